"""A pandas DataFrame or Series, as time by sensor."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.containers.columns import are_unlike
from tensorfill.containers.folding import Folding, Unpacked, unpack_array
from tensorfill.containers.grid import Grid, find_grid, steady_clock
from tensorfill.contract import checked_mask
from tensorfill.errors import TensorfillError, require

_ADVICE = "Resample the data, or drop its index with reset_index(drop=True) and give period=."


def unpack_frame(data: Any, mask: Any, kind: str | None, period: int | None) -> Unpacked:
    """The result has the same labels. Times absent from the index are gaps to the method only."""
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    require(frame.size, f"the data is empty: its shape is {data.shape}.")
    values = _numbers(frame)
    if isinstance(mask, pd.DataFrame | pd.Series):
        same = mask.ndim == data.ndim and all(map(pd.Index.equals, mask.axes, data.axes))
        require(same, "the mask's labels differ from the data's, or are in another order.")
        mask = np.array(mask.to_numpy().tolist()) if mask.to_numpy().dtype == object else mask
    if mask is not None:
        mask = checked_mask(mask, data.shape).reshape(values.shape)
    rows: Array | slice = slice(None)
    if grid := _grid(frame.index):
        rows, period = grid.index, grid.period if period is None else period
        values = _on_grid(values, grid, np.nan)
        mask = None if mask is None else _on_grid(mask, grid, False)
    if grid or data.ndim == 1:
        period = len(values) if period is None else period

    def wrap(filled: Array) -> Any:
        if isinstance(data, pd.Series):
            return pd.Series(filled[rows, 0], data.index, name=data.name)
        return pd.DataFrame(filled[rows], data.index, data.columns)

    unpacked = unpack_array(values, mask, kind, period).then(wrap)
    observed = np.isfinite(values) & (True if mask is None else mask)
    if kind in PIXEL_KINDS or not are_unlike(values, observed):
        return unpacked
    return replace(unpacked, unlike_axis=Folding.of(values.shape, kind, period).column_axis)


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


def _grid(index: pd.Index) -> Grid | None:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        return None
    require(not index.hasnans, "the index has a missing time (NaT). Drop that row.")
    if index.has_duplicates:
        raise TensorfillError(
            f"the time {index[index.duplicated()][0]} is repeated in the index. Merge such rows "
            "first, as with groupby(level=0).mean()."
        )
    times = steady_clock(index.tz_localize(None).as_unit("us").asi8, index.as_unit("us").asi8)
    return find_grid(times, lambda row: str(index[row]), _ADVICE)


def _on_grid(values: Array, grid: Grid, absent: float) -> Array:
    spread = np.full((grid.length, values.shape[1]), absent, values.dtype)
    spread[grid.index] = values
    return spread
