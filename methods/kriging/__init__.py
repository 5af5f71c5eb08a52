"""Spectral kriging: the conditional mean of a Gaussian field fitted to the observed entries."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Units, by_tiles, gap_cell, ordered_axes

from .field import first_field
from .start import first_fill


@tensorfill.register("kriging")
@dataclass(frozen=True)
class Kriging:
    """Alternate between the field's spectrum and the gaps' conditional mean under it."""

    title: ClassVar[str] = "Kriging"
    origin: ClassVar[str] = "ours"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "resolution": (1.5, 3.0, 6.0),
        "max_iter": (3, 6, 12),
        "learn_all": (False, True),
    }

    max_iter: int | None = None  # By default from 4 to 9, growing with the gaps.
    steps: int | None = None  # Of conjugate gradients in an iteration: by default from 2 to 5.
    resolution: float = 3.0  # The spectrum is averaged over about 1/resolution of a frequency.
    learn_all: bool = False  # Replace the cosines too by principal components.
    kind: str = "generic"

    def __post_init__(self) -> None:
        require_positive(self, "max_iter", "steps", "resolution")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        units = Units.of(tensor, mask)
        restore = partial(units.restore, dtype=tensor.dtype)

        def fill_tile(data: Array, mask: Mask) -> Array:
            ordered = ordered_axes(data, mask, self.kind)
            learned = tuple(axis for axis in range(3) if self.learn_all or axis not in ordered)
            fill = first_fill(data, mask, ordered)
            field = first_field(fill, mask, ordered, self.resolution)
            iterations, steps = _effort(mask, ordered)
            for done in range(self.max_iter or iterations):
                if done:
                    field = field.refitted(fill, learned)
                fill = field.condition(fill, mask, self.steps or steps)
                whole = fill.shape == tensor.shape
                tensorfill.report_iteration(partial(restore, fill) if whole else None)
            return fill

        return restore(by_tiles(fill_tile, units.standardise(tensor, mask), mask))


def _effort(mask: Mask, ordered: tuple[int, ...]) -> tuple[int, int]:
    """Iterations and steps: the farther a gap lies from observed entries, the more it takes."""
    observed, cell = np.count_nonzero(mask) / mask.size, gap_cell(mask)
    if observed < 0.2 or not ordered or any(cell[axis] > 1 for axis in ordered):
        return 9, 5
    return (6, 3) if observed < 0.4 else (5, 2) if observed < 0.6 else (4, 2)
