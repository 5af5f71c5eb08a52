"""Data in a unit of its own, so that a fill does not depend on the caller's."""

from dataclasses import dataclass

import numpy as np

from tensorfill.algebra import for_blocks, squared_norm
from tensorfill.arrays import Array, Mask


@dataclass(frozen=True)
class Units:
    """The mean and standard deviation of the observed entries, as shares of their peak."""

    peak: float
    centre: float
    spread: float

    @classmethod
    def of(cls, tensor: Array, mask: Mask) -> "Units":
        peak = max(float(tensor.max()), -float(tensor.min())) or 1.0
        count = np.count_nonzero(mask)

        def moments(centre: float) -> Array:
            def of_rows(rows: slice) -> tuple[float, float]:
                values = np.divide(tensor[rows][mask[rows]], peak, dtype=np.float64) - centre
                return values.sum(), squared_norm(values)

            return np.sum(for_blocks(of_rows, len(tensor), tensor[0].size), 0) / count

        centre = float(moments(0.0)[0])
        return cls(peak, centre, float(moments(centre)[1]) ** 0.5)

    def standardise(self, tensor: Array, mask: Mask) -> Array:
        """In float32, with 0 in the gaps."""
        data = np.empty(tensor.shape, np.float32)

        def convert(rows: slice) -> None:
            values = np.divide(tensor[rows], self.peak, dtype=np.float64) - self.centre
            data[rows] = values * mask[rows] / (self.spread or 1)

        for_blocks(convert, len(tensor), tensor[0].size)
        return data

    def restore(self, data: Array, dtype: np.dtype) -> Array:
        result = np.multiply(data, self.spread, dtype=dtype)
        result += self.centre
        result *= self.peak
        return result
