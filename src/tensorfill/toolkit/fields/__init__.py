"""Gaussian fields with a spectrum that is fitted to the observed entries."""

from collections.abc import Iterator

from tensorfill.arrays import Array, Mask
from tensorfill.holdout import gap_cell
from tensorfill.toolkit.fields.basis import Basis
from tensorfill.toolkit.fields.field import Field
from tensorfill.toolkit.fields.start import first_fill

__all__ = ["Basis", "Field", "first_fill", "krige"]

_SMALL = 440_000  # Entries. Less data affords more steps.
_CLEAR = 1.5  # A misfit of the cosines.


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
        Ordered axes whose bases are learned too. If there is none, the one is learned that
        cosines suit least, provided that the data clearly shows it.
    resolution : float
        The spectrum is averaged over windows of about 1 / `resolution` of their frequency.
    iterations, steps : int, optional
        The rounds, and the conjugate-gradient steps in each. By default they follow from the mask.

    Yields
    ------
    array
        The fill after each round.
    """
    unordered = tuple(axis for axis in range(data.ndim) if axis not in ordered)
    fill = first_fill(data, mask, ordered)
    field = Field.of(fill, mask, Basis.of(fill, ordered), resolution)
    usual_iterations, usual_steps, pinned = _effort(mask, {*ordered} - {*field.lost_along})
    rounds = iterations or usual_iterations
    settled = 1 + rounds // 3  # Until then, bases would mostly learn the start's errors.
    for done in range(rounds):
        if done == settled and not learned and (misfits := field.misfits(fill)):
            worst = max(misfits, key=misfits.__getitem__)
            learned = (worst,) if misfits[worst] > _CLEAR else ()
        if done:
            field = field.refitted(
                fill, unordered + learned * (done >= settled or len(learned) < 2)
            )
        fill = field.condition(fill, mask, steps or usual_steps, pinned)
        yield fill


def _effort(mask: Mask, ordered: set[int]) -> tuple[int, int, float]:
    """Iterations, steps and `pinned`: the farther a gap lies from observed entries, the harder."""
    observed, cell, is_small = mask.mean(), gap_cell(mask), mask.size <= _SMALL
    if any(cell[axis] > 1 for axis in ordered):
        return 6, 8 + 8 * (mask.size <= _SMALL / 4), 0.02
    if max(cell) > 1:
        return (9, 8, 0.2) if mask.size <= _SMALL / 4 else (7, 5, 0.2)
    if observed < 0.3 or not ordered:
        return 12 if is_small else 8, 5 if observed < 0.15 else 3 + is_small, 0.2
    return (7, 4, 0.2) if is_small else (5, 2, 0.2)
