"""A pandas DataFrame or Series, as time by sensor."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.contract import checked_mask
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.containers import indexes
from tensorfill.userdata.containers.columns import Columns
from tensorfill.userdata.containers.folding import Unpacked, unpack_array
from tensorfill.userdata.containers.grid import Grid, positions

_SPARSEST = 1000  # Entries of a large table for each cell that was given.
_REPEATS = (
    "the index repeats labels, so the rows count as one series with even steps. If several "
    "series are stacked, give a MultiIndex such as (station, time)."
)


def unpack_frame(data: Any, mask: Any, kind: str | None, period: int | None) -> Unpacked:
    """The result has the same labels. Times absent from the index are gaps to the method only."""
    is_series = isinstance(data, pd.Series)
    frame = data.to_frame() if is_series else data
    require(frame.size, f"the data is empty: its shape is {data.shape}.")
    values = _numbers(frame)
    if isinstance(mask, pd.DataFrame | pd.Series):
        same = mask.ndim == data.ndim and all(map(pd.Index.equals, mask.axes, data.axes))
        require(same, "the mask's labels differ from the data's, or are in another order.")
        mask = np.array(mask.to_numpy().tolist()) if mask.to_numpy().dtype == object else mask
    if mask is not None:
        mask = checked_mask(mask, data.shape).reshape(values.shape)
    if not is_series and _is_transposed(frame):
        mask = None if mask is None else mask.T
        unpacked = unpack_table(values.T, mask, frame.columns, frame.index, kind, period)
        unpacked = unpacked.then(np.transpose)
    else:
        kind = kind or ("traffic" if is_series else None)
        unpacked = unpack_table(values, mask, frame.index, frame.columns, kind, period)
    if is_series:
        return unpacked.then(lambda filled: pd.Series(filled[:, 0], data.index, name=data.name))
    return unpacked.then(lambda filled: pd.DataFrame(filled, data.index, data.columns))


def unpack_table(
    values: Array, mask: Any, index: pd.Index, names: pd.Index, kind: str | None, period: int | None
) -> Unpacked:
    """A matrix with labels. Each column becomes a sensor for every series that `index` stacks."""
    levels = indexes.levels(indexes.with_step_level(index))
    time, labels = levels.pop(indexes.likeliest_time(levels)), names.tolist()
    is_placed = kind in (None, "traffic") and indexes.is_coordinate(time)
    if not (levels or is_placed or indexes.is_time(time)):
        unpacked = _labelled(unpack_array(values, mask, kind, period), labels)
        return replace(unpacked, notices=(_REPEATS,) * index.has_duplicates)

    grid, series, count = indexes.grid_of(time), np.zeros(len(index), int), 1
    if levels:
        series, keys = _stacked(levels)
        labels = [_label(key, name, labels) for key in keys for name in labels]
        count = len(keys)
    _check_cells(index, grid, series, count)

    def spread(cells: Array, absent: float) -> Array:
        table = np.full((grid.length, count, len(names)), absent, cells.dtype)
        table[grid.index, series] = cells
        return table.reshape(grid.length, -1)

    def gather(table: Array) -> Array:
        return table.reshape(grid.length, count, -1)[grid.index, series]

    mask = None if mask is None else spread(mask, False)
    slots = (grid.period or grid.length) if period is None else period
    unpacked = _labelled(unpack_array(spread(values, np.nan), mask, kind, slots), labels)
    notices = [grid.notice] if grid.notice else []
    is_text = time.dtype.kind == "O" and not indexes.is_time(time)
    if is_text and (pd.Series(grid.index).groupby(series).diff() < 0).any():
        notices.append(
            f"times such as {time[0]!r} are text, and are taken in the order of their first use, "
            "which not every series follows. Convert them, as with pd.to_datetime."
        )
    if absent := grid.length * count - len(index):
        notices.append(
            f"the rows are unevenly spaced, as {absent} are absent from the time grid. The method "
            "sees them as gaps, but they are not returned. To get them, reindex the data first."
        )
    if (rows := np.bincount(series)).min() < rows.max() / 10:
        notices.append(
            f"the series of {index[series == rows.argmin()][0]} has only {rows.min()} of "
            f"{rows.max()} rows. Is a name misspelled?"
        )
    if time.dtype.kind == "M" and grid.times is None and not (period or grid.period):
        notices.append("the times give no daily period. If the data has one, give period=.")
    unpacked = replace(unpacked, positions=positions(grid.times), notices=tuple(notices))
    return unpacked.then(gather)


def _labelled(unpacked: Unpacked, labels: list[Any]) -> Unpacked:
    if unpacked.kind in PIXEL_KINDS:
        return unpacked
    return replace(unpacked, columns=Columns(unpacked.folding.column_axis, labels, True))


def _is_transposed(frame: pd.DataFrame) -> bool:
    """Whether time runs along the columns."""
    rows, columns = (indexes.levels(axis) for axis in frame.axes)
    for is_time in (indexes.is_time, indexes.is_named_time):
        if any(map(is_time, rows + columns)):
            return not any(map(is_time, rows))
    # With no times on either side, series that are stacked along the columns have many steps.
    steps = [level.nunique() for level in columns if level.dtype.kind in "fiu"]
    are_rows_named = all(level.dtype.kind not in "fiu" for level in rows)
    return len(columns) > 1 and are_rows_named and max(steps, default=0) > len(frame)


def _stacked(levels: list[pd.Index]) -> tuple[Array, list[tuple[Any, ...]]]:
    """Each row's series, and their labels. They are sorted, so that no order changes the fill."""
    levels = sorted(levels, key=lambda level: str(level.name))
    codes = [level.factorize(sort=True, use_na_sentinel=False) for level in levels]
    keys = np.ravel_multi_index([code for code, _ in codes], [len(names) for _, names in codes])
    _, firsts, series = np.unique(keys, return_index=True, return_inverse=True)
    return series, list(zip(*(level[firsts].tolist() for level in levels), strict=True))


def _label(key: tuple[Any, ...], name: Any, names: list[Any]) -> tuple[Any, ...]:
    if names == [0]:  # A Series without a name.
        return key
    return (*key, *name) if isinstance(name, tuple) else (*key, name)


def _check_cells(index: pd.Index, grid: Grid, series: Array, count: int) -> None:
    if (repeated := pd.Index(grid.index * count + series).duplicated()).any():
        raise TensorfillError(
            f"the time {index[repeated][0]} is repeated in the index. Merge such rows first, as "
            f"with groupby(level={list(range(index.nlevels))}).mean(). If they are of different "
            "stations, add a level that names them."
        )
    require(
        grid.length * count <= max(_SPARSEST * len(index), 1 << 24),
        f"the {count} stacked series share too few times to be filled together. Fill each apart, "
        "as with groupby(...).transform(tensorfill.complete).",
    )


def _numbers(frame: pd.DataFrame) -> Array:
    for name, column in frame.items():
        require(column.dtype.kind != "c", f"column {name!r} is complex, not real numbers.")
        require(
            column.dtype.kind in "fiub"
            or pd.api.types.infer_dtype(column.dropna().tolist())
            in ("empty", "floating", "integer", "mixed-integer-float", "decimal"),
            f"column {name!r} holds {column.dtype}, not numbers. Make it the index, or drop it.",
        )
    dtype = np.float32 if (frame.dtypes == np.float32).all() else np.float64
    if any(isinstance(each, np.dtypes.ObjectDType) for each in frame.dtypes):
        frame = frame.where(frame.notna(), np.nan)
    return frame.to_numpy(dtype, na_value=np.nan)
