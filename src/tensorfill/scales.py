"""Columns in different units, which a method would otherwise mix."""

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.contract import Solver, checked_result, erased

NOTE = "the columns differ in level or spread, so each is standardised for the solve"
_UNLIKE = 10  # A ratio between the bulk's extremes.
_OUTLYING = 100  # A ratio between any one column and the typical one.


def are_unlike(values: Array, observed: Mask) -> bool:
    """Of time × column. A few odd sensors among many do not count, unless they are far out."""
    rows = slice(None, None, 1 + len(values) // 2000)
    levels, spreads = (each.ravel() for each in _moments(values[rows], observed[rows], axis=1))
    levels, spreads = levels[observed[rows].any(axis=0)], spreads[spreads > 0]
    if len(levels) < 2 or not len(spreads):
        return False
    (low, high), (narrow, wide) = _bulk(levels), _bulk(spreads)
    furthest = max(spreads.max(), np.abs(levels - np.median(levels)).max())
    return bool(
        wide > _UNLIKE * narrow
        or high - low > _UNLIKE * wide
        or furthest > _OUTLYING * np.median(spreads)
    )


def standardising(solver: Solver, axis: int) -> Solver:
    """`solver`, shown each slice along `axis` with mean 0 and standard deviation 1."""

    def solve(tensor: Array, mask: Mask) -> Array:
        level, spread = _moments(tensor, mask, axis)
        standard = ((tensor - level) / np.where(spread > 0, spread, 1)).astype(tensor.dtype)
        filled = checked_result(solver(erased(standard, mask), mask.copy()), standard, mask)
        return np.asarray(filled * spread + level)

    return solve


def _moments(values: Array, observed: Mask, axis: int) -> tuple[Array, Array]:
    """The mean and deviation of each slice. One with no reading gets the typical level."""
    others = tuple(other for other in range(values.ndim) if other != axis)
    counts = observed.sum(others, keepdims=True)
    # Counting from a reading keeps the deviation of a constant column at exactly 0.
    top = np.where(observed, values, -np.inf).max(others, keepdims=True).astype(np.float64)
    top[counts == 0] = np.median(top[counts > 0]) if counts.any() else 0
    below = np.where(observed, values, top) - top
    mean = below.sum(others, keepdims=True) / counts.clip(1)
    squares = np.square((below - mean) * observed).sum(others, keepdims=True)
    return top + mean, np.sqrt(squares / counts.clip(1))


def _bulk(values: Array) -> tuple[float, float]:
    """The least and the greatest, but for a tenth at each end."""
    ordered, skipped = np.sort(values), len(values) // 10
    return ordered[skipped], ordered[-1 - skipped]
