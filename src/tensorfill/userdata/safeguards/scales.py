"""Showing a method the data in a unit that suits it."""

from collections.abc import Callable

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.contract import Completion
from tensorfill.userdata.safeguards.readings import Readings

Solve = Callable[..., Completion]  # Takes a tensor, its mask, and maybe an `unlike_axis`.
_FAR = 30  # Standard deviations from 0, beyond which a level drowns what varies around it.
_FEWEST = 10  # Readings from which a column has a level of its own.


def distant_levels(readings: Readings) -> Array | None:
    """The mean, if it is far from 0 for the spread. Columns that lie far apart have their own."""
    is_read = readings.counts > 0
    if not (peak := np.nanmax(np.abs(readings.sample), initial=0)):
        return None
    sample = readings.sample[is_read] / peak
    means = np.nanmean(sample, axis=1, keepdims=True)
    if np.median(readings.counts) < _FEWEST or np.ptp(means) <= _FAR * np.nanstd(sample - means):
        means[:] = np.nanmean(sample)
    if not np.abs(means).max() > _FAR * np.nanstd(sample - means) > 0:
        return None
    levels = np.interp(np.arange(len(is_read)), np.flatnonzero(is_read), means[:, 0])
    return readings.across(peak * levels).astype(readings.tensor.dtype)


def centring(solve: Solve, level: Array) -> Solve:
    """`solve`, shown the data less `level`."""

    def solve_centred(tensor: Array, mask: Mask) -> Completion:
        return solve(tensor - level, mask).mapped(lambda x: np.add(x, level, out=x))

    return solve_centred
