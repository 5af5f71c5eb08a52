"""Stuck columns. Their readings vouch for each other, so no test of one reading finds them."""

import warnings

import numpy as np
from scipy.ndimage import median_filter

from tensorfill.arrays import Array, Mask, folded

_FEWEST = 8  # Readings in a column.
_REACH = 7  # Columns on either side.
_MOST = 0.3  # If more of the columns look stuck, the data is like that.


def stuck_columns(data: Array, mask: Mask, estimate: Array) -> Mask:
    """Those that keep one level, far from the columns on either side, in only some slices."""
    readings = folded(np.where(mask, data, np.nan))
    with warnings.catch_warnings(action="ignore"):  # Of columns with no reading.
        level = np.nanmedian(readings, axis=0)
    spread, counts = _usual(np.abs(readings - level)), folded(mask).sum(axis=0)
    # Without a trend or a shape along it, its steps are √2 times its spread.
    is_flat = spread <= _usual(np.abs(np.diff(readings, axis=0, append=np.nan)))
    shift, columns = _REACH // 2 + 1, data.shape[1]
    padded = np.pad(folded(estimate), [(0, 0), (shift, shift), (0, 0)], "reflect")
    around = median_filter(padded, (1, _REACH, 1))
    left, right = around[:, :columns], around[:, -columns:]
    sides = left, right, (left + right) / 2
    distance = np.min([np.median(np.abs(side - level), axis=0) for side in sides], axis=0)
    stuck = (
        (counts >= _FEWEST)
        & is_flat
        & (distance > 2 * spread + np.where(spread, 0.3, 0.05) * estimate.std())
    )
    stuck &= stuck.sum(axis=1, keepdims=True) <= max(1, stuck.shape[1] / 2)
    return mask & (stuck.reshape(data.shape[1:]) & (stuck.mean() < _MOST))


def _usual(sizes: Array) -> Array:
    """For each column, the size that 70% of its known ones stay within. 0 if none is known."""
    rank = (0.7 * np.count_nonzero(~np.isnan(sizes), axis=0, keepdims=True)).astype(int)
    return np.nan_to_num(np.take_along_axis(np.sort(sizes, axis=0), rank, axis=0)[0])
