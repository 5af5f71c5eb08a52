"""Data in a unit of its own, so that a fill does not depend on the caller's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tensorfill.algebra.parallel import for_blocks
from tensorfill.arrays import Array, Mask

LARGEST_OFFSET = 5  # In standard deviations. Freeway speeds have about as much.


@dataclass(frozen=True)
class Units:
    """A solver sees x as (x − centre) / spread. Each is a float, or one for each slice."""

    centre: Any
    spread: Any

    @classmethod
    def of(cls, tensor: Array, mask: Mask, axis: int | None = None) -> "Units":
        """The mean and deviation of the observed entries: of all, or of each slice along `axis`.

        The gaps must hold 0. A slice with nothing observed gets the typical centre.
        """
        values, seen = (
            x.reshape(-1, 1)
            if axis is None
            else np.moveaxis(x, axis, -1).reshape(-1, x.shape[axis])
            for x in (tensor, mask)
        )
        # Counting from a reading keeps a constant's spread at exactly 0, and the sums accurate.
        origin = values[seen.argmax(0), np.arange(seen.shape[1])].astype(np.float64)
        peak = max(float(tensor.max()), -float(tensor.min())) or 1.0  # So that no square overflows.

        def sums(rows: slice) -> tuple[Array, ...]:
            steps = (values[rows] - origin) / peak * seen[rows]
            return np.count_nonzero(seen[rows], 0), steps.sum(0), np.vecdot(steps.T, steps.T)

        count, total, squares = np.sum(for_blocks(sums, *values.shape), 0)
        mean, square = total / count.clip(1), squares / count.clip(1)
        centre, spread = origin + peak * mean, peak * np.sqrt((square - mean**2).clip(0))
        centre[count == 0] = np.median(centre[count > 0]) if count.any() else 0
        if axis is None:
            return cls(centre.item(), spread.item())
        shape = (-1, *[1] * (tensor.ndim - 1 - axis))
        return cls(centre.reshape(shape), spread.reshape(shape))

    def keeping_level(self, most: float = LARGEST_OFFSET) -> "Units":
        """Take off only the part of the mean that lies over `most` deviations from 0.

        A low-rank model fits a level as it does a signal, but a far higher one swamps the rest.
        """
        kept = min(max(self.centre, -most * self.spread), most * self.spread)
        return Units(self.centre - kept, self.spread)

    def standardise(
        self, tensor: Array, mask: Mask, dtype: DTypeLike = np.float32, out: Array | None = None
    ) -> Array:
        """`tensor` in these units, with 0 in the gaps."""
        data = np.empty(tensor.shape, dtype) if out is None else out
        units = np.array([self.centre, np.where(self.spread, self.spread, 1)], tensor.dtype)
        centre, spread = (np.broadcast_to(each, tensor.shape) for each in units)

        def convert(rows: slice) -> None:
            data[rows] = (tensor[rows] - centre[rows]) * (mask[rows] / spread[rows])

        for_blocks(convert, len(tensor), tensor[0].size)
        return data

    def restore(
        self, data: Array, dtype: DTypeLike | None = None, out: Array | None = None
    ) -> Array:
        result = np.multiply(data, self.spread, out, dtype=dtype)
        result += self.centre
        return result
