"""Least-squares autoregression for many series at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tensorfill.arrays import Array


def predict(x: Array, z: Array, lags: Array) -> Array:
    """For each row, the best fit to z[t] by x[t − lag] over the ascending `lags`, from t = lags[-1]."""
    start, count = lags[-1], x.shape[1] - lags[-1]
    # Sums of squares of the raw series would spend all of float32's digits on its level.
    level = x.mean(1, keepdims=True)
    padded = np.zeros((len(x), x.shape[1] + 2 * start), x.dtype)
    centred = np.subtract(x, level, out=padded[:, start:-start])
    target = z[:, start:] - level
    lagged = sliding_window_view(centred, count, axis=1)[:, ::-1]  # lagged[:, k] is x[t − k].

    gram, sums = _moments(padded, lags)
    cross = np.stack([np.vecdot(lagged[:, lag], target) for lag in lags], axis=1)
    mean = level.astype(np.float64)
    ridge = np.finfo(x.dtype).eps * gram[:, :1, :1] + 1e-12 * count
    gram += mean[..., None] * (sums[:, None] + sums[..., None] + count * mean[..., None])
    cross = cross + mean * (sums + target.sum(1, keepdims=True) + count * mean)
    weights = np.linalg.solve(gram + ridge * np.eye(len(lags)), cross[..., None])[..., 0]

    prediction = (mean * weights.sum(1, keepdims=True)).astype(x.dtype)
    for run in np.split(np.arange(len(lags)), np.flatnonzero(np.diff(lags) > 1) + 1):
        windows = lagged[:, lags[run[0]] : lags[run[-1]] + 1]
        prediction = prediction + np.einsum("sk,skt->st", weights[:, run].astype(x.dtype), windows)
    return prediction


def _moments(padded: Array, lags: Array) -> tuple[Array, Array]:
    """The Gram matrices and the sums of the lagged copies of series padded with lags[-1] zeros.

    Over all time a Gram entry is an autocorrelation, and few lags differ by distinct amounts. So
    take those, and subtract what the two short ends contributed.
    """
    start, length = lags[-1], padded.shape[1]
    shifts, index = np.unique(np.abs(lags[:, None] - lags), return_inverse=True)
    autocorrelation = [np.vecdot(padded[:, k:], padded[:, : length - k]) for k in shifts]
    gram = np.stack(autocorrelation, axis=1, dtype=np.float64)[:, index.reshape(len(lags), -1)]
    sums = padded.sum(1, keepdims=True).astype(np.float64)
    windows = sliding_window_view(padded, start, axis=1)
    for end in (windows[:, start - lags], windows[:, length - start - lags]):
        gram -= end @ end.swapaxes(1, 2)
        sums = sums - end.sum(2)
    return gram, sums
