"""Arrays of any number of axes as tensors of at least three."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.contract import checked_mask
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.containers.columns import Columns

_WIDEST = 1 << 14  # Columns, beyond which a bare matrix is no table of quantities.


@dataclass(frozen=True)
class Folding:
    """How an array of any number of axes lies in a tensor.

    A series (time × sensor) becomes sensor × slot × day, with the last day padded. Any other matrix
    gets a third axis of length 1.
    """

    shape: tuple[int, ...]
    slots: int | None = None  # In a day. Only a series has them.

    @classmethod
    def of(cls, shape: tuple[int, ...], kind: str | None, period: int | None) -> "Folding":
        require(shape, "the data is a single value, not an array.")
        require(all(shape), f"the data is empty: its shape is {shape}.")
        if period is None:
            is_series = len(shape) == 1 or (len(shape) == 2 and kind == "traffic")
            return cls(shape, shape[0] if is_series else None)
        require(
            isinstance(period, numbers.Integral) and period > 0,
            f"period must be a whole number of time steps above 0, not {period!r}.",
        )
        require(len(shape) <= 2, f"period folds a table of time by sensor, not shape {shape}.")
        return cls(shape, min(period, shape[0]))

    @property
    def column_axis(self) -> int:
        """Where a table's columns lie in the tensor."""
        return 0 if self.slots else 1

    def columns(self, kind: str | None, first: int = 0) -> Columns | None:
        """An array's columns or sensors, if it has any, numbered from `first`."""
        if len(self.shape) <= 2 and kind not in PIXEL_KINDS:
            labels = range(first, first + (*self.shape, 1)[1])
            return (
                Columns(self.column_axis, labels) if self.slots or len(labels) < _WIDEST else None
            )
        sensors = range(first, first + self.shape[0])
        return Columns(0, sensors, noun="sensor") if kind == "traffic" else None

    def fold(self, array: Array, padding: float = np.nan) -> Array:
        if self.slots is None:
            return array if array.ndim >= 3 else array[..., None]
        series = array.reshape(len(array), -1)
        if short := -len(series) % self.slots:
            dtype = np.result_type(series, padding)
            series = np.concatenate([series, np.full((short, series.shape[1]), padding, dtype)])
        return series.reshape(-1, self.slots, series.shape[1]).transpose(2, 1, 0)

    def unfold(self, tensor: Array) -> Array:
        if self.slots is not None:
            tensor = tensor.transpose(2, 1, 0).reshape(-1, len(tensor))[: self.shape[0]]
        return tensor if tensor.shape == self.shape else tensor.reshape(self.shape)


@dataclass(frozen=True)
class Unpacked:
    tensor: Array
    mask: Array | None
    kind: str | None  # The caller's, or else what the container says of its axes.
    repack: Callable[[Array], Any]
    folding: Folding
    columns: Columns | None = None
    positions: Array | None = None  # The rising times of a series, if they are unevenly spaced.
    notices: tuple[str, ...] = ()  # On how the container was read.
    is_file: bool = False  # Advice then names flags, and not keywords.

    def then(self, wrap: Callable[[Array], Any]) -> "Unpacked":
        """Add a last step to the way back."""
        return replace(self, repack=lambda filled: wrap(self.repack(filled)))


def unpack_array(data: Any, mask: Any, kind: str | None, period: int | None) -> Unpacked:
    """A plain tensor passes through as it is, with no copy."""
    if isinstance(data, np.ma.MaskedArray):
        values = np.asarray(data.data)
        given = values == values if mask is None else checked_mask(mask, values.shape)  # Not NaN.
        unpacked = unpack_array(values, given & ~np.ma.getmaskarray(data), kind, period)
        return unpacked.then(lambda filled: np.ma.MaskedArray(filled, mask=False))
    try:
        array = np.asarray(data.detach().cpu() if hasattr(data, "detach") else data)  # PyTorch's.
    except ValueError as error:
        raise TensorfillError("the data is not an array: its rows differ in length.") from error
    if array.dtype == object and all(isinstance(x, numbers.Real | None) for x in array.flat):
        array = array.astype(float)  # None becomes NaN.
    require(array.dtype.kind in "fiubc", f"the data must be numbers, not {array.dtype}.")
    folding = Folding.of(array.shape, kind, period)
    if mask is not None and array.ndim < 3:
        mask = folding.fold(checked_mask(mask, array.shape), padding=False)
    elif getattr(mask, "shape", None) == array.shape[:2] and (
        kind in PIXEL_KINDS or array.shape[2:] == (3,)
    ):
        mask = np.broadcast_to(np.asarray(mask).T, array.shape[::-1]).T  # For every colour.
    kind = kind or ("traffic" if folding.slots else None)
    tensor, columns = folding.fold(array), folding.columns(kind)
    unpacked = Unpacked(tensor, mask, kind, folding.unfold, folding, columns)
    return unpacked.then(np.asmatrix) if isinstance(data, np.matrix) else unpacked
