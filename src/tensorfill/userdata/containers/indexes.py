"""What a pandas index says: which level orders the rows, and where each row lies in time."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.containers.grid import Grid, find_grid, steady_clock

_TIME = re.compile(r"t|.*(time|date|stamp)s?|step|year|month|week|day|hour|minute|second", re.I)
_SENSOR = re.compile(r"(.*[ _])?(id|station|sensor|detector|device|site|node|channel)s?", re.I)
_OFF_GRID = "The rows are taken without a time grid or a daily period. Mend that, or resample."


def levels(index: pd.Index) -> list[pd.Index]:
    """The labels of each level, as times if they spell dates."""
    found = [_without_arrow(index.get_level_values(level)) for level in range(index.nlevels)]
    return list(map(_parsed, found)) if len(found) > 1 or index.is_unique else found


def with_step_level(index: pd.Index) -> pd.Index:
    """Stacked rows that only name their station get a level that numbers them."""
    if index.nlevels > 1 or index.is_unique or not _SENSOR.fullmatch(str(index.name)):
        return index
    steps = index.to_series().groupby(index.factorize()[0]).cumcount()
    return pd.MultiIndex.from_arrays([index, steps], names=[index.name, "step"])


def is_time(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) or index.dtype.kind in "mM"


def is_named_time(index: pd.Index) -> bool:
    return bool(_TIME.fullmatch(str(index.name)))


def is_coordinate(index: pd.Index) -> bool:
    """Whether the labels are times or places along a line, and not names or row numbers."""
    if index.dtype.kind not in "fiu":
        return is_time(index)
    if index.has_duplicates or index.hasnans or _SENSOR.fullmatch(str(index.name)):
        return False
    if index.dtype.kind == "f" or index.name is not None:
        return True
    return is_ordered(index) and int(index.max()) - int(index.min()) >= len(index)


def is_ordered(index: pd.Index) -> bool:
    return bool(index.is_monotonic_increasing or index.is_monotonic_decreasing)


def likeliest_time(candidates: list[pd.Index]) -> int:
    """The one along which readings follow each other. The rest identify the series."""

    def likelihood(number: int) -> tuple[object, ...]:
        level = candidates[number]
        is_number = level.dtype.kind in "fiu" and not _SENSOR.fullmatch(str(level.name))
        return is_time(level), is_named_time(level), is_number, level.nunique(), number

    return max(range(len(candidates)), key=likelihood)


def grid_of(index: pd.Index) -> Grid:
    """Dates lie on a regular grid if they can. Words keep the order in which they first occur."""
    require(not index.hasnans, "the index has a missing time (NaT or NaN). Drop that row.")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        times = steady_clock(index.tz_localize(None).as_unit("us").asi8, index.as_unit("us").asi8)
        try:
            if len(np.unique(times)) == index.nunique():  # Not finer than microseconds.
                return find_grid(times, lambda row: str(index[row]), _OFF_GRID)
        except TensorfillError as error:
            return replace(Grid.uneven(index.asi8), notice=str(error))
    if is_time(index):
        return Grid.uneven(index.asi8)
    return Grid.uneven(index.to_numpy() if index.dtype.kind in "fiu" else index.factorize()[0])


def _without_arrow(level: pd.Index) -> pd.Index:
    if not (isinstance(level.dtype, pd.ArrowDtype) and is_time(level)):
        return level
    return (pd.DatetimeIndex if level.dtype.kind == "M" else pd.TimedeltaIndex)(level)


def _parsed(level: pd.Index) -> pd.Index:
    if isinstance(level, pd.IntervalIndex):  # Bins lie at their middles.
        return level.mid.rename(level.name)
    if isinstance(level, pd.CategoricalIndex):
        level = pd.Index(level.to_numpy(), name=level.name)
    if level.dtype.kind == "O" and re.match(r"\d{4}-\d\d-\d\d", str(level[0])):
        with suppress(ValueError, TypeError):
            return pd.to_datetime(level, format="ISO8601", utc=True)
    return level
