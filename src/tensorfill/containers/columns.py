"""Columns in different units, which a method would otherwise mix."""

import numpy as np

from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask
from tensorfill.contract import Solver, checked_result, erased

NOTE = "the columns differ in level or spread, so each is standardised for the solve"
_UNLIKE = 10  # A ratio between the bulk's extremes.
_OUTLYING = 100  # A ratio between any one column and the typical one.


def are_unlike(values: Array, observed: Mask) -> bool:
    """Of time × column. A few odd sensors among many do not count, unless they are far out."""
    rows = slice(None, None, 1 + len(values) // 2000)
    units = Units.of(erased(values[rows], observed[rows]), observed[rows], axis=1)
    levels, spreads = units.centre[observed[rows].any(axis=0)], units.spread[units.spread > 0]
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
        units = Units.of(tensor, mask, axis)
        standard = units.standardise(tensor, mask, tensor.dtype)
        filled = checked_result(solver(standard.copy(), mask.copy()), standard, mask)
        return units.restore(filled, np.float64)

    return solve


def _bulk(values: Array) -> tuple[float, float]:
    """The least and the greatest, but for a tenth at each end."""
    ordered, skipped = np.sort(values), len(values) // 10
    return ordered[skipped], ordered[-1 - skipped]
