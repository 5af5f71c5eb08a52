"""Traffic as one series for each sensor, and autoregressions along such series."""

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from numbers import Integral

import numpy as np

from tensorfill.arrays import Array
from tensorfill.errors import require


def as_series(tensor: Array) -> Array:
    """Sensor × slot × day as sensor × time.

    Examples
    --------
    >>> from tensorfill.toolkit import as_series, by_day
    >>> series = as_series(np.zeros((5, 24, 7)))
    >>> series.shape, by_day(series, 24).shape
    ((5, 168), (5, 24, 7))
    """
    return tensor.swapaxes(1, 2).reshape(len(tensor), -1)


def by_day(series: Array, slots: int) -> Array:
    """A view of sensor × time as sensor × slot × day."""
    return series.reshape(len(series), -1, slots).swapaxes(1, 2)


def check_lags(lags: Iterable[int] | None) -> None:
    """Raise a `TensorfillError` unless `lags` is None or holds only whole numbers above 0."""
    valid = lags is None or all(isinstance(lag, Integral) and lag > 0 for lag in lags)
    require(valid, f"lags must be whole numbers above 0, not {lags}.")


def chosen_lags(asked: Sequence[int] | None, usual: Iterable[int], length: int) -> list[int]:
    """The lags asked for, or else the usual ones that leave half of the series to learn from."""
    if asked is None:
        return sorted({lag for lag in usual if 0 < lag <= length // 2})
    require(max(asked, default=0) < length, f"lags must be below the {length} time steps.")
    return sorted(set(asked))


def lag_windows(lags: Sequence[int], length: int) -> list[slice]:
    """The times t − lag, for every t from the largest lag on: for lag 0, and then for each lag."""
    return [slice(max(lags, default=0) - lag, length - lag) for lag in (0, *lags)]


def residual_bands(weights: Array, lags: Sequence[int], length: int) -> dict[int, Array]:
    """The diagonals of DᵀD, where D maps each series to x[t] − Σ weights[k]·x[t − lags[k]].

    Parameters
    ----------
    weights : array of lags × series
        Each series' autoregression.
    lags : sequence of int
        In rising order.
    length : int
        The time steps of a series.

    Returns
    -------
    dict
        Diagonal d holds the entries (t, t + d), as series × time.
    """
    taps = np.vstack([np.ones(weights.shape[1], weights.dtype), -weights])
    windows, bands = lag_windows(lags, length), {}
    for j, k in combinations_with_replacement(range(len(taps)), 2):
        if (distance := windows[j].start - windows[k].start) not in bands:
            bands[distance] = np.zeros((weights.shape[1], length), weights.dtype)
        bands[distance][:, windows[k]] += (taps[j] * taps[k])[:, None]
    return bands
