"""The size of an error as a function of its features."""

from dataclasses import dataclass

import numpy as np

from tensorfill.arrays import Array

_PENALTIES = (10.0, 1.0, 0.1, 0.01)
_FOLDS = 4
_STEPS = 6
_LEAST = 1e-3  # Of the mean error. An exact fill would pull its scale down for ever.
_OUTLIER = 12  # An error counts as at most so many times its scale.


@dataclass(frozen=True)
class Regression:
    """log scale = offset + weights · features, with each feature kept to the range seen."""

    offset: float
    weights: Array
    lowest: Array
    highest: Array
    ratios: Array  # Of errors to scales that were fitted without their gap, in rising order.
    by_gap: Array  # Three rows: each gap's entries, squared errors and squared scales, summed.

    def mean_square(self, entries: int) -> float:
        """The typical mean square of so many errors, over that of their scales."""
        counts, errors, scales = self.by_gap
        gaps = max(1.01, entries / np.average(counts, weights=counts))
        # Many gaps average out. A single one is more often near the geometric mean.
        power = 1 - 1 / gaps
        return float(np.average((errors / scales) ** power, weights=scales) ** (1 / power))

    def quantile(self, level: float) -> float:
        """The multiple of the scale within which a new error lies with probability `level`."""
        # A new error exceeds the k-th of n with probability 1 − k/(n + 1). Beyond the last, the
        # tail is taken as exponential.
        count = len(self.ratios)
        levels = np.arange(count + 1) / (count + 1)
        tail = max(1.0, np.log(1 - level) / np.log(1 - levels[-1]))
        return float(tail * np.interp(level, levels, np.append(0, self.ratios)))


def regress(features: Array, sizes: Array, gaps: Array) -> Regression:
    """Fit entries × features to the errors' `sizes`. Entries of one gap count as one example."""
    lowest, highest = np.quantile(features, [0.002, 0.998], axis=0)
    x = np.clip(features, lowest, highest).astype(float)
    mean, spread = x.mean(axis=0), np.maximum(x.std(axis=0), 0.1)
    x = np.column_stack([np.ones(len(x)), (x - mean) / spread])
    gaps = np.unique(gaps, return_inverse=True)[1]
    folds = np.bincount(gaps).argsort(kind="stable").argsort()[gaps] % _FOLDS  # Dealt by size.
    if not folds.any():
        folds = np.arange(len(x)) * _FOLDS // len(x)
    unseen = np.zeros((len(_PENALTIES), len(x)))
    for fold in np.unique(folds) if len(x) > 1 else ():
        out = folds == fold
        unseen[:, out] = _path(x[~out], sizes[~out]) @ x[out].T
    losses = unseen + np.minimum(sizes * np.exp(-unseen), 2 * _OUTLIER)
    best = losses.mean(axis=1).argmin()
    fitted = _path(x, sizes)[best]
    weights, squares = fitted[1:] / spread, np.square(np.maximum(sizes, _LEAST))
    return Regression(
        float(fitted[0] - weights @ mean),
        weights.astype(np.float32),
        lowest.astype(np.float32),
        highest.astype(np.float32),
        ratios=np.sort(sizes * np.exp(-unseen[best])),
        by_gap=np.array(
            [np.bincount(gaps, part) for part in (None, squares, np.exp(2 * x @ fitted))]
        ),
    )


def _path(x: Array, sizes: Array) -> Array:
    """Ridge fits of a Laplace law's log scale by Fisher scoring, one for each penalty."""
    sizes = np.maximum(sizes, _LEAST)
    gram, fitted, path = x.T @ x / len(x), np.zeros(x.shape[1]), []
    fitted[0] = np.log(sizes.mean())
    for penalty in _PENALTIES:
        ridge = np.append(0, np.full(len(fitted) - 1, penalty + 3 / len(x)))
        inverse = np.linalg.inv(gram + np.diag(ridge))
        for _ in range(_STEPS):
            excess = np.minimum(sizes * np.exp(-x @ fitted), _OUTLIER) - 1
            fitted = fitted + 0.7 * inverse @ (excess @ x / len(x) - ridge * fitted)
        path.append(fitted)
    return np.array(path)
