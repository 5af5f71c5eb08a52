"""Which container a caller holds."""

import sys
from dataclasses import replace
from typing import Any

from tensorfill.errors import require
from tensorfill.userdata.containers.folding import Unpacked, unpack_array


def unpack(data: Any, mask: Any, kind: str | None, period: int | None) -> Unpacked:
    unpacked = _unpacked(data, mask, kind, period)
    if not period or (times := unpacked.folding.shape[0]) > period:
        return unpacked
    notice = f"the {times} times make at most one period. If rows are sensors, transpose the data."
    return replace(unpacked, notices=(*unpacked.notices, notice))


def _unpacked(data: Any, mask: Any, kind: str | None, period: int | None) -> Unpacked:
    """Only who holds a container of pandas or xarray pays for importing them."""
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pandas and isinstance(data, pandas.DataFrame | pandas.Series):
        from tensorfill.userdata.containers.dataframes import unpack_frame

        return unpack_frame(data, mask, kind, period)
    if xarray and isinstance(data, xarray.DataArray):
        from tensorfill.userdata.containers.dataarrays import unpack_data_array

        return unpack_data_array(data, mask, kind, period)
    require(
        not (xarray and isinstance(data, xarray.Dataset)),
        "the data is a Dataset. Give a variable that has gaps, as in "
        "dataset[name] = tensorfill.complete(dataset[name]).",
    )
    require(
        not hasattr(data, "toarray") and not getattr(data, "is_sparse", False),
        "the data is a sparse array. Make it dense, as with toarray(), and mark its gaps with NaN "
        "or a mask. If they are the entries that it does not store, give mask=dense != 0.",
    )
    return unpack_array(data, mask, kind, period)
