"""Gaussian fields with a spectrum that is fitted to the observed entries."""

from collections.abc import Iterator

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.holdout import gap_cell
from tensorfill.toolkit.fields.basis import Basis
from tensorfill.toolkit.fields.field import Field
from tensorfill.toolkit.fields.start import first_fill

__all__ = ["Basis", "Field", "first_fill", "krige"]

_SMALL = 200_000  # Entries. Less data affords more steps.


def krige(
    data: Array,
    mask: Mask,
    ordered: tuple[int, ...],
    learned: tuple[int, ...] = (),
    resolution: float = 3.0,
    iterations: int | None = None,
    steps: int | None = None,
) -> Iterator[Array]:
    """Alternate between a Gaussian field's spectrum and the gaps' conditional mean under it.

    Parameters
    ----------
    data, mask : array
        The standardised float32 tensor with 0 in its gaps, and True where it is observed.
    ordered : tuple of int
        The axes that get the DCT as their basis. Those of the others are learned.
    learned : tuple of int
        Ordered axes whose bases are learned too.
    resolution : float
        The spectrum is averaged over windows of about 1 / `resolution` of their frequency.
    iterations, steps : int, optional
        The rounds, and the conjugate-gradient steps in each. By default they follow from the mask.

    Yields
    ------
    array
        The fill after each round.
    """
    learned = tuple(axis for axis in range(data.ndim) if axis in learned or axis not in ordered)
    fill = first_fill(data, mask, ordered)
    field = Field.of(fill, mask, Basis.of(fill, ordered), resolution)
    usual_iterations, usual_steps, pinned = _effort(mask, ordered)
    for done in range(iterations or usual_iterations):
        if done:
            field = field.refitted(fill, learned)
        fill = field.condition(fill, mask, steps or usual_steps, pinned)
        yield fill


def _effort(mask: Mask, ordered: tuple[int, ...]) -> tuple[int, int, float]:
    """Iterations, steps and `pinned`: the farther a gap lies from observed entries, the harder."""
    observed, cell = np.count_nonzero(mask) / mask.size, gap_cell(mask)
    times = int(np.clip(_SMALL / mask.size, 1, 4))
    if any(cell[axis] > 1 for axis in ordered):
        return 6, 8 * min(times, 2), 0.02
    if observed < 0.2 or not ordered:
        return 9, 5, 0.2
    iterations, steps = (6, 3) if observed < 0.4 else (5, 2) if observed < 0.6 else (4, 2)
    return iterations, steps * times, 0.2
