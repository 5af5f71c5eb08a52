"""How far a fill may be off, judged by entries that were held back."""

from collections.abc import Callable

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.holdout import folds
from tensorfill.progress import Bounds


def held_back_bounds(
    solve: Callable[[Mask], Array], filled: Array, mask: Mask, kind: str | None = None
) -> Bounds:
    """`solve` fills the tensor from the entries of a smaller mask."""
    errors = [(filled - solve(mask & ~held))[held] for held in folds(mask, 2) if held.any()]
    require(errors, "an interval needs at least two observed entries.")
    sizes = np.abs(np.concatenate(errors))

    def bounds(level: float) -> tuple[Array, Array]:
        reach = np.quantile(sizes, level)
        return filled - reach, filled + reach

    return bounds
