"""The baseline that every completion method should have to beat."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.toolkit import as_series, by_day, fill_in_space, neighbour_fill


@tensorfill.register("interp")
@dataclass(frozen=True)
class Interpolation:
    """Straight lines in time for traffic, and a harmonic fill of an image, frame or cube."""

    title: ClassVar[str] = "Interpolation"
    origin: ClassVar[str] = "baseline"
    kinds: ClassVar[tuple[str, ...]] = KINDS

    kind: str = "generic"

    def complete(self, tensor: Array, mask: Mask) -> Array:
        if self.kind == "video":
            return fill_in_space(tensor, mask)
        return neighbour_fill(tensor, mask, self.kind)

    def complete_at(self, tensor: Array, mask: Mask, positions: Array) -> Array:
        """For sensor × slot × day at uneven `positions` in time. The last day may be padded."""
        series, known = as_series(tensor).copy(), as_series(mask)
        times = np.pad(positions, (0, series.shape[1] - len(positions)), "edge")
        for sensor in np.flatnonzero(heard := known.any(axis=1)):
            series[sensor] = np.interp(times, times[known[sensor]], series[sensor, known[sensor]])
        series[~heard] = series[heard].mean(axis=0)
        return by_day(series, tensor.shape[1])
