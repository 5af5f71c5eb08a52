"""Least-squares autoregression for many series at once."""

from functools import reduce
from operator import iadd

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tensorfill.arrays import Array

_PIECE = 16


class Autoregression:
    """Predicts z[t] from x[t − lag], from the largest lag on, in blocks of day × sensor × slot."""

    def __init__(self, lags: list[int], length: int) -> None:
        self.lags, self.length, self.start = np.array(lags), length, max(lags)
        self.covered = length + -length % (2 * _PIECE)
        distances = np.abs(self.lags[:, None] - self.lags)
        shifts, self.shift_of_pair = np.unique(distances, return_inverse=True)
        self.shift_runs, self.lag_runs = _runs(shifts), _runs(self.lags)

    def predict(self, x: Array, z: Array, factor: float) -> Array:
        """`factor` times the best prediction, as sensor × time, with 0 before the start."""
        (days, sensors, slots), start = x.shape, self.start
        padded = np.empty((sensors, 2 * start + self.covered), x.dtype)
        padded[:, :start] = padded[:, start + self.length :] = 0
        target = np.empty((sensors, self.length), x.dtype)
        for block, series in ((x, padded[:, start : start + self.length]), (z, target)):
            series.reshape(sensors, days, slots)[:] = block.swapaxes(0, 1)
        # Sums of squares of the raw series would spend all of float32's digits on its level.
        level = _total(target)[:, None] / self.length
        padded[:, start : start + self.length] -= level.astype(x.dtype)
        target -= level.astype(x.dtype)

        weights = factor * self._fit(padded, target[:, start:], level)
        del target  # The convolution needs the room.
        prediction = self._convolve(padded, weights)
        prediction += (level * weights.sum(1, keepdims=True)).astype(x.dtype)
        prediction[:, :start] = 0
        return prediction[:, : self.length]

    def _fit(self, padded: Array, target: Array, level: Array) -> Array:
        """Solve the normal equations, which are built from a few inner products.

        Over all time, an entry of the Gram matrix is an autocorrelation, and few pairs of lags
        differ by distinct amounts. So take those, less what the two short ends contributed.
        """
        count, series = target.shape[1], padded[:, self.start :]
        ahead = sliding_window_view(series, self.length, axis=1)  # [:, k] is x[t + k].
        behind = sliding_window_view(series[:, : self.length], count, axis=1)[:, ::-1]
        correlations = [np.vecdot(ahead[:, run], ahead[:, :1]) for run in self.shift_runs]
        cross = np.hstack([np.vecdot(behind[:, run], target[:, None]) for run in self.lag_runs])
        firsts = self.start - self.lags[:, None] + [0, self.length]
        ends = sliding_window_view(padded, self.start, axis=1)[
            np.arange(len(padded))[:, None, None], firsts
        ]
        ends = ends.reshape(len(padded), len(self.lags), -1)
        gram = np.hstack(correlations, dtype=float)[:, self.shift_of_pair]
        gram -= ends @ ends.copy().mT  # For so few rows, BLAS's symmetric product is the slower.
        sums = _total(series)[:, None] - _total(ends)

        ridge = np.finfo(padded.dtype).eps * gram[:, :1, :1] + 1e-12 * count
        gram += level[..., None] * (sums[:, None] + sums[..., None] + count * level[..., None])
        cross = cross + level * (sums + _total(target)[:, None] + count * level)
        return np.linalg.solve(gram + ridge * np.eye(len(self.lags)), cross[..., None])[..., 0]

    def _convolve(self, padded: Array, weights: Array) -> Array:
        """Piece by piece this is a few products with Toeplitz matrices, at which BLAS is quick."""
        sensors = len(padded)
        kernel = np.zeros((sensors, self.start + 1), padded.dtype)
        kernel[:, self.lags] = weights
        terms = np.empty((len(self.lag_runs), sensors, self.covered), padded.dtype)
        for run, term in zip(self.lag_runs, terms, strict=True):
            width = _PIECE + run.stop - run.start - 1
            lags = run.stop - 1 + np.arange(_PIECE) - np.arange(width)[:, None]
            toeplitz = kernel.take(
                np.where((run.start <= lags) & (lags < run.stop), lags, 0), axis=1
            )
            windows = sliding_window_view(padded[:, self.start - run.stop + 1 :], width, axis=1)
            for phase in (0, 1):  # BLAS takes no windows that overlap.
                pieces = windows[:, phase * _PIECE : self.covered : 2 * _PIECE]
                np.matmul(pieces, toeplitz, out=term.reshape(sensors, -1, 2, _PIECE)[:, :, phase])
        return reduce(iadd, terms)


def _runs(numbers: Array) -> list[slice]:
    """Ascending whole numbers as ranges."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [slice(run[0], run[-1] + 1) for run in runs]


def _total(array: Array) -> Array:
    """The sum along the last axis, by BLAS."""
    return (array @ np.ones(array.shape[-1], array.dtype)).astype(np.float64)
