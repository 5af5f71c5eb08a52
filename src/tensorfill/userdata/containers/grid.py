"""The regular time grid on which a table's rows lie."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.errors import require

DAY = 86_400_000_000  # Times are counted in microseconds.
POSITION = re.compile(r"depth|altitude|distance|position|wavelength", re.IGNORECASE)
_SPARSEST = 50  # Grid points for each time that is present.
_LONGEST_JUMP = 5  # As a multiple of the rest of the span.
_ROUNDING = 0.01  # Of a step, as in 0.333, 0.667, 1.


@dataclass(frozen=True)
class Grid:
    index: Array  # Of each row on the grid.
    start: int
    step: int
    period: int | None = None
    day_of_month: int | None = None  # From 0, if start and step count months. -1 is the day before.
    times: Array | None = None  # Of each point, if they are unevenly spaced.
    notice: str = ""  # What kept nearly regular times off a grid.

    @classmethod
    def uneven(cls, times: Array) -> "Grid":
        """A point for each time that is present, and no other."""
        distinct, index = np.unique(times, return_inverse=True)
        return cls(index, 0, 1, times=distinct)

    @property
    def length(self) -> int:
        return int(self.index.max()) + 1

    def time(self, index: int) -> int:
        tick = self.start + self.step * index if self.times is None else int(self.times[index])
        if self.day_of_month is None:
            return tick
        first = np.datetime64(tick, "M").astype("M8[us]")
        return int(first.astype(np.int64)) + self.day_of_month * DAY


def find_grid(
    times: Array,
    name: Callable[[int], str],
    advice: str,
    step: int | None = None,
    dated: bool = True,
) -> Grid:
    """Place `times` on a grid, rounding them only if `step` is given.

    `name(row)` and `advice` word the error for a time that does not fit. Times that have
    no regular step at all are no mistake, and get an uneven grid.
    """
    if dated and step is None and (months := _months(times)):
        grid = find_grid(months[0], name, advice, dated=False)
        period = 12 // grid.step if grid.step in (1, 2, 3) else None
        period = period if grid.times is None else None
        return replace(grid, period=period, day_of_month=months[1])
    distinct = np.unique(times)
    if step is None:
        step = _natural_step(distinct)
        if problem := _grid_problem(times, distinct, step, name):
            require(_are_irregular(distinct), f"{problem}. {advice}")
            return Grid.uneven(times)
    phase = _commonest(distinct % step)
    if np.mean(distinct % step == phase) < 0.5:  # Jitter: round to whole multiples of the step.
        phase = 0
    index = (times - phase + step // 2) // step
    first = int(index.min())
    return Grid(index - first, phase + first * step, step, _period(step) if dated else None)


def parse_step(step: str | float, dated: bool, ticks_per_unit: int) -> int:
    try:
        has_unit = dated and not str(step).replace(".", "").isdigit()
        ticks = pd.Timedelta(step).value // 1000 if has_unit else float(step) * ticks_per_unit
    except ValueError:
        ticks = 0
    example = "a length of time such as 5min, 1h or 1D" if dated else "a number above 0"
    require(ticks >= 1 and has_unit == dated, f"--step must be {example}, not {step!r}.")
    return round(ticks)


def steady_clock(wall: Array, utc: Array) -> Array:
    """Of the two, the clock on which times stay regular when summer time starts or ends."""
    return wall if len(np.unique(wall % DAY)) == 1 else utc


def positions(times: Array | None) -> Array | None:
    """How far each of these ordered times is from the first, unless the steps are even."""
    if times is None or len(times) < 3:
        return None
    steps = np.abs(np.diff(times)).astype(np.float64)
    is_even = np.ptp(steps) <= _ROUNDING * steps.mean()
    return None if is_even else np.append(0, steps.cumsum())


def _period(step: int) -> int | None:
    """A day, or a week for daily data."""
    return 7 if step == DAY else DAY // step if DAY % step == 0 else None


def _months(times: Array) -> tuple[Array, int] | None:
    """Month numbers and the day of the month, if every time is on that day of its month."""
    for shift in (0, 1):
        moments = (times + shift * DAY).astype("M8[us]")
        months = moments.astype("M8[M]")
        days, rest = np.divmod((moments - months).astype(np.int64), DAY)
        if not rest.any() and np.ptp(times) and not np.ptp(days):
            return months.astype(np.int64), int(days[0]) - shift
    return None


def _commonest(values: Array) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _natural_step(distinct: Array) -> int:
    """The commonest interval, or a finer one too frequent to come from a stray time."""
    intervals = np.diff(distinct)
    if not len(intervals):
        return 1
    finest = int(intervals.min())
    is_frequent = np.count_nonzero(intervals == finest) > max(2, len(intervals) / 10)
    return finest if is_frequent and not (intervals % finest).any() else _commonest(intervals)


def _grid_problem(times: Array, distinct: Array, step: int, name: Callable[[int], str]) -> str:
    if (stray := times % step != _commonest(distinct % step)).any():
        return f"{name(int(stray.argmax()))} is off the regular grid of the other times"
    span, intervals = int(np.ptp(distinct)), np.diff(distinct)
    jump = int(intervals.max(initial=0))
    if span > _SPARSEST * step * len(distinct) or jump > _LONGEST_JUMP * max(span - jump, 4 * step):
        around = distinct[intervals.argmax() :][:2]
        before, after = (name(int((times == time).argmax())) for time in around)
        return (
            f"time jumps by {jump // step:,} steps from {before} to {after}, so most rows would "
            "be made up"
        )
    return ""


def _are_irregular(distinct: Array) -> bool:
    """Whether more than jitter, or a stray time or two, keeps the times off a grid."""
    intervals = np.diff(distinct)
    steps = intervals / np.quantile(intervals, 0.5, method="lower")
    odd = np.count_nonzero(np.abs(steps - steps.round().clip(1)) > 0.25)
    return bool(odd > max(2, len(steps) / 5))
