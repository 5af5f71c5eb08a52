"""An xarray DataArray, laid out by the names and coordinates of its axes."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.contract import checked_mask
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.containers import indexes
from tensorfill.userdata.containers.dataframes import unpack_table
from tensorfill.userdata.containers.folding import Unpacked, unpack_array
from tensorfill.userdata.containers.grid import POSITION, positions
from tensorfill.userdata.containers.nodata import matches

_ROWS = ("y", "lat", "latitude", "row", "height", "northing")
_COLUMNS = ("x", "lon", "longitude", "col", "column", "width", "easting")
_NODATA = ("_FillValue", "missing_value", "nodata")  # Attributes of data that was read undecoded.
# With these, `to_netcdf` would round the fills, or wrap them around.
_PACKING = {"dtype", "scale_factor", "add_offset", "_Unsigned", *_NODATA}


def unpack_data_array(data: Any, mask: Any, kind: str | None, period: int | None) -> Unpacked:
    """The result has the same name, axes, coordinates and attributes."""
    what = "the data" if data.name is None else f"the variable {data.name!r}"
    require(data.size and data.ndim, f"{what} is empty or a single value: {data.shape}.")
    require(data.dtype.kind in "fiub", f"{what} must be real numbers, not {data.dtype}.")
    axes = [_labels(data, name) for name in data.dims]
    order, is_table, kind = _layout(axes, kind, period)
    values = data.to_numpy().transpose(order)
    if mask is not None:
        mask = checked_mask(_aligned(mask, data), data.shape).transpose(order)
    elif markers := [data.attrs[name] for name in _NODATA if name in data.attrs]:
        mask = ~np.isnan(values) & ~_is_marked(values, markers)
    shape = values.shape
    if is_table:
        rows, *others = (axes[axis] for axis in order)
        if len(others) > 1:
            names = pd.MultiIndex.from_product([axis.to_flat_index() for axis in others])
        else:
            names = others[0] if others else pd.Index([data.name or 0])
        values = values.astype(np.float32 if data.dtype == np.float32 else np.float64, copy=False)
        mask = None if mask is None else mask.reshape(len(rows), -1)
        unpacked = unpack_table(values.reshape(len(rows), -1), mask, rows, names, kind, period)
    else:
        unpacked = unpack_array(values, mask, kind, period)

    def wrap(filled: Array) -> Any:
        result = data.copy(data=filled.reshape(shape).transpose(np.argsort(order)))
        result.encoding = {key: data.encoding[key] for key in data.encoding.keys() - _PACKING}
        return result

    notices = (
        f"{axes[axis].name!r} is unevenly spaced, but its steps count as even."
        for axis in order[is_table:]
        if axes[axis].nlevels == 1 and indexes.is_coordinate(axes[axis])
        if indexes.is_ordered(axes[axis]) and _is_uneven(axes[axis])
    )
    return replace(unpacked, notices=(*unpacked.notices, *notices)).then(wrap)


def _is_marked(values: Array, markers: list[Any]) -> Mask:
    """An attribute may hold several numbers, or text that marks nothing."""
    numbers = pd.to_numeric(np.hstack(markers), errors="coerce")
    return np.logical_or.reduce([matches(values, float(number)) for number in numbers])


def _labels(data: Any, name: Any) -> pd.Index:
    """Its index. If no axis is indexed by times, a coordinate of times or depths will do."""
    index, along = data.get_index(name), [x for x in data.coords.values() if x.dims == (name,)]
    is_timed = any(_has_times(data.get_index(axis)) for axis in data.dims)
    for side in () if is_timed else (x.to_index().rename(x.name) for x in along):
        is_place = _has_times(side) or (name not in data.coords and POSITION.match(str(side.name)))
        is_usable = side.is_unique and not side.hasnans
        if is_place and is_usable and (data.ndim == 1 or indexes.is_ordered(side)):
            return side
    return index if index.nlevels > 1 else index.rename(name)


def _layout(
    axes: list[pd.Index], kind: str | None, period: int | None
) -> tuple[list[int], bool, str | None]:
    """The order in which to take the axes, whether they then form a table, and the kind."""
    every, names = range(len(axes)), [str(axis.name).lower() for axis in axes]
    if len(axes) == 3 and {"slot", "day"} < set(names):
        last = [names.index("slot"), names.index("day")]
        return [*(axis for axis in every if axis not in last), *last], False, kind or "traffic"
    plane = [names.index(name) for name in (*_ROWS, *_COLUMNS) if name in names]
    plane = plane if len(plane) == 2 else []
    time = _time_axis(axes, plane)
    timeline = [] if time is None else [time]
    rest = [axis for axis in every if axis not in plane + timeline]
    if kind in PIXEL_KINDS and not plane:
        return rest + timeline, False, kind
    if time is None:
        return plane + rest, False, kind
    if plane and (kind in PIXEL_KINDS or not (period or kind or _is_uneven(axes[time]))):
        return plane + rest + timeline, False, kind
    rest = sorted(plane + rest, key=names.__getitem__)
    return timeline + rest, True, kind or "traffic"


def _time_axis(axes: list[pd.Index], plane: list[int]) -> int | None:
    """Times, or else the only axis of a vector or matrix that has places along a line."""

    def has_places(axis: pd.Index) -> bool:
        return not isinstance(axis, pd.RangeIndex) and indexes.is_coordinate(axis)

    if timed := [number for number, axis in enumerate(axes) if _has_times(axis)]:
        return timed[indexes.likeliest_time([axes[at].get_level_values(-1) for at in timed])]
    placed = [number for number, axis in enumerate(axes) if has_places(axis) or len(axes) == 1]
    return placed[0] if len(placed) == 1 and len(axes) <= 2 and not plane else None


def _has_times(axis: pd.Index) -> bool:
    return any(indexes.is_time(x) or indexes.is_named_time(x) for x in indexes.levels(axis))


def _is_uneven(times: pd.Index) -> bool:
    if times.nlevels > 1:
        return True
    grid = indexes.grid_of(times)
    return bool((np.abs(np.diff(grid.index)) != 1).any()) or positions(grid.times) is not None


def _aligned(mask: Any, data: Any) -> Any:
    """A mask with named axes may have them in any order, and lack some."""
    xarray = sys.modules["xarray"]
    if not isinstance(mask, xarray.DataArray):
        return mask
    try:
        return xarray.align(mask, data, join="exact")[0].broadcast_like(data).transpose(*data.dims)
    except ValueError as error:
        raise TensorfillError("the mask's axes or coordinates differ from the data's.") from error
