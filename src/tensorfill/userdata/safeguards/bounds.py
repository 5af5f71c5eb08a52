"""The range in which a fill must lie: as given, or as the readings show it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask, blocks
from tensorfill.userdata.safeguards.readings import Readings
from tensorfill.userdata.safeguards.settings import as_bounds, assigned

_FEWEST = 10  # Readings from which a column's sign can be judged apart from the others'.
_WHOLES = (1, 100)  # Shares and percentages.
_WHITES = (1, 255, 65535)
_NEGLIGIBLE = 1e-6  # Of a column's range: an overshoot by rounding is worth no note.


@dataclass(frozen=True)
class Bounds:
    """Each array has one entry for each column."""

    readings: Readings
    low: Array
    high: Array
    are_given: Mask

    @classmethod
    def of(cls, readings: Readings, setting: Any, are_angles: Mask) -> "Bounds":
        low, high = _inferred(readings)
        are_given = np.zeros(len(low), bool)
        for columns, value in assigned(setting, readings.columns):
            if pair := as_bounds(value):
                (low[columns], high[columns]), are_given[columns] = pair, True
        low[are_angles], high[are_angles] = -np.inf, np.inf
        return cls(readings, low, high, are_given)

    def contradictions(self) -> list[str]:
        least, most = self.readings.extremes
        outside = np.flatnonzero((least < self.low) | (most > self.high))
        if not (outside.size and self.readings.stay):
            return []
        return [f"readings in {self.readings.named(outside)} lie outside the bounds, and stay."]

    def overshoots(self, filled: Array) -> list[str]:
        """A note if bounds that the user did not give change this fill."""
        readings = self.readings
        if (self.are_given | (np.isinf(self.low) & np.isinf(self.high))).all():
            return []
        others = tuple(range(1, readings.by_column(filled).ndim))
        least, most = (end(readings.by_column(filled), others) for end in (np.min, np.max))
        slack = np.nan_to_num(np.ptp(_NEGLIGIBLE * np.array(readings.extremes), axis=0))
        crossed = (least < self.low - slack) | (most > self.high + slack)
        if not (columns := np.flatnonzero(crossed & ~self.are_given)).size:
            return []
        ranges = dict.fromkeys(map(_spelled, self.low[columns], self.high[columns]))
        where = " or ".join(ranges) if len(ranges) < 3 else "within their bounds"
        how = readings.advice("--bounds LOW,HIGH or --bounds none", "bounds=(low, high) or None")
        return [
            f"the readings in {readings.named(columns)} stay {where}, so fills beyond that are "
            f"clipped. To set or lift the bounds, give {how}."
        ]

    def clip(self, array: Array) -> Array:
        """In place."""
        if np.isfinite([self.low, self.high]).any():
            low, high = (
                np.broadcast_to(self.readings.across(_inward(end, array.dtype, sign)), array.shape)
                for end, sign in ((self.low, 1), (self.high, -1))
            )
            for rows in blocks(array):
                np.clip(array[rows], low[rows], high[rows], out=array[rows])
        return array


def _inferred(readings: Readings) -> tuple[Array, Array]:
    """Zero for what is never negative, a whole for shares, and an extreme that keeps recurring."""
    (least, most), sample, counts = readings.extremes, readings.sample, readings.counts
    low, high = np.full((2, len(counts)), [[-np.inf], [np.inf]])
    is_positive = (least >= 0) & (counts >= _FEWEST) | (np.nanmin(least) >= 0)
    low[is_positive] = 0
    for whole in _WHITES[::-1] if readings.are_pixels else _WHOLES[::-1]:
        is_reached = np.count_nonzero(sample >= 0.99 * whole, axis=1) >= np.maximum(2, counts / 200)
        # Like sensors share a whole, even if only some of them reach it.
        is_shared = is_reached.any() and np.nanmax(most) <= whole and not readings.are_unlike
        high[is_positive & (most <= whole) & (is_reached | is_shared | readings.are_pixels)] = whole
    for bound, extreme in ((low, least), (high, most)):
        ties = np.count_nonzero(sample == extreme[:, None], axis=1)
        rests = (ties >= np.maximum(5, counts / 50)) & (least < most)
        bound[rests] = extreme[rests]
    is_silent = np.isnan(least)  # It is guessed from the others.
    low[is_silent], high[is_silent] = low[~is_silent].min(), high[~is_silent].max()
    return low, high


def _inward(bound: Array, dtype: Any, sign: int) -> Array:
    """The nearest numbers of this type that are not outside the bound."""
    with np.errstate(over="ignore"):
        rounded = bound.astype(dtype)
    is_outside = rounded < bound if sign > 0 else rounded > bound
    return np.where(is_outside, np.nextafter(rounded, dtype.type(sign * np.inf)), rounded)


def _spelled(low: float, high: float) -> str:
    low, high = low + 0.0, high + 0.0  # Not -0.
    if np.isinf(high):
        return f"at or above {low:g}" if low else "at or above 0 (never negative)"
    return f"at or below {high:g}" if np.isinf(low) else f"between {low:g} and {high:g}"
