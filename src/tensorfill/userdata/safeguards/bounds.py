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
_MUCH, _MANY = 0.05, 0.02  # Of a column's range, and of its gaps: less clipping is worth no note.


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
        """A note if bounds that the user did not give change this fill by much."""
        readings, columns = self.readings, []
        fills, seen = readings.by_column(filled), readings.by_column(readings.mask)
        for c in np.flatnonzero(~self.are_given & (np.isfinite(self.low) | np.isfinite(self.high))):
            some = slice(None, None, 1 + filled.size // 1_000_000 | 1)
            values = fills[c].flat[some][~seen[c].flat[some]].astype(float)
            moves = np.abs(values - values.clip(self.low[c], self.high[c]))
            least, most = (end[c] for end in readings.extremes)
            if least < most and np.sum(moves > _MUCH * most - _MUCH * least) > _MANY * len(values):
                columns.append(int(c))
        how = readings.advice("--bounds LOW,HIGH or --bounds none", "bounds=(low, high) or None")
        return [
            f"fills in {readings.named(columns)} are clipped to the range that the readings "
            f"suggest, unless you give {how}."
        ] * bool(columns)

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
