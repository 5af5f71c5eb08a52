"""How far each reading is from what the others predict, and whether it is an outlier.

A residual is Student's t, on a scale that follows its surroundings. An outlier has a chance and a
distribution that are the same everywhere. Expectation maximisation fits both.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import other_axes

from .outliers import Histogram, log_density, without_peaks

Axes = tuple[int, ...]

_FREEDOMS = (3, 5, 10, 40)
_SAMPLE = 20_000  # Readings that the fit looks at.


@dataclass(frozen=True)
class Residuals:
    """Each array has a value for each reading."""

    values: Array
    scale: Array
    outlier: Array  # The chance that it is one.
    freedom: int
    noise: float = 0.0  # The variance of what every reading has.

    @classmethod
    def fit(
        cls,
        data: Array,
        mask: Mask,
        predicted: Array,
        ordered: Axes,
        shared: Axes,
        outlier: Array,
        spare_peaks: bool = True,
    ) -> "Residuals":
        """`outlier` is a first guess. If it suspects no reading, neither does the fit.

        The readings along the axes `shared` err together, and so are not each other's surroundings.
        """
        values, histogram = data[mask] - predicted[mask], Histogram(data[mask])
        ordered = tuple(axis for axis in ordered if axis not in shared)
        surroundings = partial(
            _features, np.abs(data - predicted), mask, predicted, ordered, shared
        )
        features, some = surroundings(1 - outlier), slice(None, None, 1 + len(values) // _SAMPLE)
        weights, freedom, chances = np.zeros(features.shape[1]), _FREEDOMS[1], outlier[some]
        weights[0] = np.log(np.average(np.abs(values), weights=1 + 1e-12 - outlier) + 1e-9)
        for _ in range(8):
            weights, freedom = _refitted(
                features[some], values[some], 1 - chances, weights, freedom
            )
            scale = np.exp((features @ weights).clip(-20, 20))
            histogram.fit(some, chances)
            chances = histogram.chances(some, values[some], scale[some], freedom)
        outlier = histogram.chances(slice(None), values, scale, freedom)
        if spare_peaks and outlier.any():
            unrest = _ranks(_ranks(scale) + _ranks(surroundings(np.ones(len(values))).sum(axis=1)))
            outlier = without_peaks(outlier, values, histogram.is_atom, unrest)
        found = cls(values, scale, outlier, freedom)
        return replace(found, noise=found._floor())

    def trusted(self, mask: Mask) -> Mask:
        trusted = mask.copy()
        trusted[mask] = self._are_trusted
        return trusted

    def doubting(self) -> "Residuals":
        """With the next worst readings as outliers too.

        One that is shown spoils its neighbours' predictions, and so hides among their errors.
        """
        sizes, share = np.abs(self.values) / np.sqrt(self.scale), self.outlier.mean()
        limit = np.quantile(sizes[self._are_trusted], 1 - np.clip(share, 0.06, 0.2))
        return replace(self, outlier=np.maximum(self.outlier, sizes > limit))

    @property
    def _are_trusted(self) -> Mask:
        return self.outlier <= max(0.5, np.quantile(self.outlier, 0.3))

    def _floor(self) -> float:
        """The variance in the calmer half. It is 0 if the calmest places have little of it."""
        calmest, calmer, whole = (self._mean(self.values**2, part) for part in (0.3, 0.5, 1))
        # Rare peaks are no noise. The median size of Laplace noise is 0.49 deviations.
        most = float(np.median(np.abs(self.values[self._are_trusted])) / 0.45) ** 2
        share = min(calmest, most) / (whole + 1e-300)
        return min(calmer, most) * float(np.clip(10 * (share - 0.2), 0, 1))

    @property
    def noise_share(self) -> Array:
        """The part of each residual's variance that is noise."""
        local = self.scale**2 * self._mean((self.values / self.scale) ** 2)
        variance = np.sqrt(local * self._mean(self.values**2))  # The scale has its own errors.
        return np.minimum(self.noise / (variance + 1e-300), 1)

    @property
    def excess(self) -> Array:
        """What to take off each reading, so that least squares is right for heavy-tailed noise."""
        weight = (self.freedom + 3) / (self.freedom + (self.values / self.scale) ** 2)
        return self._as_noise((1 - weight) * self.values)

    @property
    def errors(self) -> Array:
        """How far each reading is expected to be off."""
        return self.outlier * self.values + (1 - self.outlier) * self._as_noise(self.values)

    def _as_noise(self, values: Array) -> Array:
        """A peak far above the noise stays a peak."""
        return (self.noise_share * values).clip(*np.multiply([-4, 4], self.noise**0.5))

    def _mean(self, values: Array, part: float = 1) -> float:
        """Over the readings that are no outliers, in this part of all with the lowest scale."""
        calm = self.scale <= np.quantile(self.scale, part)
        return float(np.average(values[calm], weights=1 + 1e-12 - self.outlier[calm]))


def _ranks(values: Array) -> Array:
    """From 0 to 1."""
    return values.argsort(kind="stable").argsort() / (len(values) - 1)


def _refitted(
    features: Array, values: Array, trust: Array, weights: Array, freedom: int
) -> tuple[Array, int]:
    """One step of Fisher scoring for the logarithm of the scale, and the likeliest tail."""
    z = values / np.exp((features @ weights).clip(-20, 20))

    def step(freedom: int) -> tuple[float, Array, int]:
        pull = ((freedom + 1) * z * z / (freedom + z * z) - 1) * (freedom + 3) / (2 * freedom)
        new = weights + inverse @ (weighted @ pull.clip(-2, 6))
        logs = (features @ new).clip(-20, 20)
        return float(trust @ (log_density(values / np.exp(logs), freedom) - logs)), new, freedom

    weighted = features.T * trust
    inverse = np.linalg.inv(weighted @ features + np.eye(len(weights)))
    return max(map(step, _FREEDOMS), key=lambda found: found[0])[1:]


def _features(
    sizes: Array, mask: Mask, predicted: Array, ordered: Axes, shared: Axes, trust: Array
) -> Array:
    """The logarithms of the other trusted residuals' mean size, in windows, fibres and slices."""
    seen = np.zeros(mask.shape, np.float32)
    seen[mask] = trust
    sizes = sizes * seen
    usual = float(sizes.sum() / (seen.sum() + 1e-9)) + 1e-9

    def sums(array: Array) -> Iterator[Array]:
        for side in (3, 9) if ordered else ():
            box = [side + 2 * (len(ordered) == 1) if a in ordered else 1 for a in range(mask.ndim)]
            yield uniform_filter(array, box, mode="constant") * np.prod(box)
        for axis in range(mask.ndim):
            if axis not in shared:
                yield array.sum(axis, keepdims=True)
            yield array.sum(other_axes(axis, mask.ndim), keepdims=True)

    columns = [
        ((total - sizes)[mask].clip(0) + 0.3 * usual) / ((count - seen)[mask].clip(0) + 0.3)
        for total, count in zip(sums(sizes), sums(seen), strict=True)
    ]
    level = predicted[mask]
    columns.append((level - np.quantile(level, 0.02)).clip(0) + 0.3 * usual)
    if ordered:
        steps = sum(np.square(np.gradient(predicted, axis=axis)) for axis in ordered)
        columns.append(np.sqrt(np.asarray(steps)[mask]) + 0.3 * usual)
    logs = np.log(np.transpose(columns), dtype=np.float64)
    return np.c_[np.ones(len(logs)), logs - logs.mean(0)]
