"""Sensors' readings on a scale where their noise is about even."""

from dataclasses import dataclass

import numpy as np

from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.series import as_series

_LEVELS = 8  # The bins in which the steps are averaged.
_PRIOR = 5  # The typical spread counts as so many more readings of each sensor.


@dataclass(frozen=True)
class EvenScale:
    """A power of the readings, standardised for each sensor. Other data is only standardised."""

    power: float
    units: Units

    @classmethod
    def of(cls, tensor: Array, mask: Mask, kind: str, keeps_rank: bool = False) -> "EvenScale":
        """The scale for this data.

        Parameters
        ----------
        tensor, mask : array
            The data with 0 in its gaps, and True where it is observed.
        kind : str
            Only `"traffic"` gets a power, from ½ to 1, and a unit for each sensor.
        keeps_rank : bool
            If true, all sensors share a unit, and only a very high level is taken off.
        """
        power = _evening_power(tensor, mask) if kind == "traffic" else 1.0
        tensor = tensor if power == 1 else tensor**power
        if keeps_rank or kind != "traffic":
            units = Units.of(tensor, mask)
            return cls(power, units.keeping_level() if keeps_rank else units)
        own = Units.of(tensor, mask, axis=0)
        if not own.spread.any():
            return cls(power, own)
        counts = np.count_nonzero(mask, tuple(range(1, mask.ndim)), keepdims=True)
        typical = np.median(own.spread[own.spread > 0])
        spread = (counts * own.spread + _PRIOR * typical) / (counts + _PRIOR)
        return cls(power, Units(own.centre, spread))

    def standardise(self, tensor: Array, mask: Mask) -> Array:
        """The tensor on this scale, with 0 in its gaps."""
        return self.units.standardise(tensor if self.power == 1 else tensor**self.power, mask)

    def restore(self, data: Array, dtype: np.dtype) -> Array:
        """Back in the caller's unit, as `dtype`."""
        result = self.units.restore(data, dtype)
        return result if self.power == 1 else result.clip(0) ** (1 / self.power)


def _evening_power(tensor: Array, mask: Mask) -> float:
    """From 1 down to ½, as far as the steps between a sensor's readings grow with their level."""
    if tensor.min() < 0:
        return 1.0
    some = slice(None, None, 1 + tensor.size // 1_000_000)
    levels, steps = [], []
    for series, seen in zip(as_series(tensor[some]), as_series(mask[some]), strict=True):
        readings = series[seen].astype(np.float64)
        if (step := np.abs(np.diff(readings))).any():
            levels.append((readings[1:] + readings[:-1]) / readings.mean())
            steps.append(step / step.mean())
    if sum(map(len, steps)) < 20 * _LEVELS:
        return 1.0
    pairs = np.array([np.concatenate(levels), np.concatenate(steps)])
    bins = np.array_split(pairs[:, np.float32(pairs[0]).argsort(kind="stable")], _LEVELS, axis=1)
    level, step = np.log(np.array([part.mean(1) for part in bins]) + 1e-3).T
    if np.ptp(level) < 0.5:  # No power would change the shape of such readings.
        return 1.0
    return float(np.clip(np.round(4 * (1 - np.polyfit(level, step, 1)[0])) / 4, 0.5, 1))
