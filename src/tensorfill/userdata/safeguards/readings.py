"""The observed values, column by column, at a cost that stays small on large arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tensorfill.arrays import PIXEL_KINDS, Array, Mask, blocks
from tensorfill.contract import checked_input
from tensorfill.userdata.containers.columns import Columns, are_unlike
from tensorfill.userdata.containers.folding import Unpacked

_SAMPLE = 1 << 20  # Entries, of all columns together.
_STRETCH = 32  # Entries that are sampled in a row.
_FEWEST_STRETCHES = 8


@dataclass(frozen=True)
class Readings:
    """Data without columns counts as one column."""

    tensor: Array
    mask: Mask
    columns: Columns | None
    kind: str | None = None
    is_file: bool = False
    stay: bool = True  # Or else the method's own values replace them.

    @classmethod
    def of(cls, data: Unpacked) -> "Readings":
        return cls(*checked_input(data.tensor, data.mask), data.columns, data.kind, data.is_file)

    @property
    def are_pixels(self) -> bool:
        return self.kind in PIXEL_KINDS

    def by_column(self, array: Array) -> Array:
        """A view with the columns first. Along the rest, time runs in Fortran's order."""
        return np.moveaxis(array, self.columns.axis, 0) if self.columns else array[None]

    def across(self, values: Array) -> Array:
        """One value for each column, shaped to broadcast against the tensor."""
        axis = self.columns.axis if self.columns else 0
        return values.reshape(-1, *[1] * (self.tensor.ndim - 1 - axis))

    def named(self, columns: Array | list[int]) -> str:
        return self.columns.listed(map(int, columns)) if self.columns else "the data"

    def advice(self, flag: str, keyword: str) -> str:
        return flag if self.is_file else keyword

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """The least and greatest of all the readings of each column, or NaN if it has none."""
        axis = self.columns.axis if self.columns else None
        others = tuple(other for other in range(self.tensor.ndim) if other != axis)
        lows, highs = [], []
        for rows in blocks(self.tensor):
            block = np.where(self.mask[rows], self.tensor[rows], np.nan)
            lows.append(np.fmin.reduce(block, others).reshape(-1).astype(np.float64))
            highs.append(np.fmax.reduce(block, others).reshape(-1).astype(np.float64))
        if axis == 0:
            return np.concatenate(lows), np.concatenate(highs)
        return np.fmin.reduce(lows), np.fmax.reduce(highs)

    @cached_property
    def sample(self) -> Array:
        """Column × time, with NaN in the gaps: all of small data, and stretches of large data."""
        values, seen = self.by_column(self.tensor), self.by_column(self.mask)
        length = values[0].size
        stretches = -(-length // _STRETCH)
        wanted = min(stretches, max(_FEWEST_STRETCHES, _SAMPLE // _STRETCH // len(values)))
        starts = np.sort(np.random.default_rng(0).choice(stretches, wanted, replace=False))
        times = (_STRETCH * starts[:, None] + np.arange(_STRETCH)).ravel()
        where = (slice(None), *np.unravel_index(times[times < length], values.shape[1:], "F"))
        return np.where(seen[where], values[where], np.nan).astype(np.float64, order="C")

    @cached_property
    def counts(self) -> Array:
        """Of each column's readings in the sample."""
        return np.count_nonzero(~np.isnan(self.sample), axis=1)

    def ranked(self, ranks: Array) -> Array:
        """Each column's sampled reading of that rank, from 0."""
        return np.take_along_axis(self._sorted, ranks.astype(int).clip(0)[:, None], 1)[:, 0]

    @cached_property
    def are_unlike(self) -> bool:
        """Whether these are a table's columns, and differ in scale."""
        if not (self.columns and self.columns.have_own_units and self.counts.any()):
            return False
        return are_unlike(self.sample.T, ~np.isnan(self.sample.T))

    @cached_property
    def _sorted(self) -> Array:
        return np.sort(self.sample, axis=1)
