"""Recovering corrupt readings with any way to fill gaps: drop outliers, and shrink the noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.progress import relay
from tensorfill.toolkit import Units, by_tiles, ordered_axes

from .outliers import shared_axes, showers
from .residuals import Axes, Residuals
from .stripes import stuck_columns

Fill = Callable[[Mask], Array]  # The whole tensor, from the readings that are shown.

_FEWEST = 50  # Readings among which outliers can be told.
_ROUNDS, _STRICT_ROUNDS, _QUICK_FOLDS = 4, 2, 4
_GROSS = 30  # Times the usual distance from the median.


@dataclass(frozen=True)
class Recovery:
    # It is given the trusted readings once, and whether they are noisy.
    plan: Callable[[Array, Mask, bool], Fill]
    kind: str
    folds: int
    seed: int

    def __call__(self, tensor: Array, mask: Mask) -> Array:
        return by_tiles(self._recovered, tensor, mask)

    def _recovered(self, tensor: Array, observed: Mask) -> Array:
        units, rng = Units.of(tensor, observed), np.random.default_rng(self.seed)
        data = units.standardise(tensor, observed, np.float64)
        series = set(range(data.ndim)) - set(ordered_axes(data, observed, self.kind))
        spared = showers(data, observed, {"traffic": [0], "generic": series}.get(self.kind, ()))
        if np.count_nonzero(mask := observed & ~spared) < _FEWEST or not np.ptp(data[mask]):
            return np.where(observed, tensor, self.plan(tensor, observed, False)(observed))
        mask, trusted, shared = self._first_guess(data * mask, mask)
        residuals = self._screened(data * mask, mask, trusted, shared, rng)
        trusted, readings = residuals.trusted(mask) | spared, tensor.copy()
        readings[mask] -= units.spread * residuals.excess
        fill = self.plan(readings * trusted, trusted, residuals.noise > 0)
        result, everywhere = fill(trusted), np.ones_like(mask)
        estimate = units.standardise(result, everywhere, np.float64)
        if residuals.noise:
            predicted = _cross_predicted(fill, trusted, self.folds, rng)
            predicted = np.where(trusted, (predicted - units.centre) / units.spread, estimate)
            ordered = ordered_axes(data * trusted, trusted, self.kind)
            residuals = Residuals.fit(data, mask, predicted, ordered, shared, residuals.outlier)
        else:  # The dropped readings now have a better prediction.
            values = np.where(trusted[mask], residuals.values, (data - estimate)[mask])
            residuals = replace(residuals, values=values)
        result[spared] = tensor[spared]
        result[mask] = tensor[mask] - units.spread * residuals.errors
        dropped = 1 - np.count_nonzero(trusted) / np.count_nonzero(observed)
        tensorfill.note(outliers=round(dropped, 4), noise=units.spread * residuals.noise**0.5)
        return result

    def _screened(
        self, data: Array, mask: Mask, trusted: Mask, shared: Axes, rng: np.random.Generator
    ) -> Residuals:
        """How the readings differ from a quick prediction."""
        outlier = 1.0 - trusted[mask]
        quick = tensorfill.get_method("kriging", kind=self.kind, max_iter=4, steps=3)

        def fill(shown: Mask) -> Array:
            return quick.solve(data, shown, relay()).filled

        for done in range(_ROUNDS):
            ordered = ordered_axes(data * trusted, trusted, self.kind)
            predicted = _cross_predicted(fill, trusted, _QUICK_FOLDS, rng, () if done else shared)
            is_strict = done < _STRICT_ROUNDS
            residuals = Residuals.fit(
                data, mask, predicted, ordered, shared, outlier, not is_strict
            )
            residuals = residuals.doubting() if is_strict else residuals
            trusted, outlier = residuals.trusted(mask), residuals.outlier
        return residuals

    def _first_guess(self, data: Array, mask: Mask) -> tuple[Mask, Mask, Axes]:
        """The readings outside stuck columns, the likely ones, and the axes that share errors."""
        centre = np.median(data[mask])
        limit = _GROSS * np.quantile(np.abs(data[mask] - centre), 0.7) or np.inf
        pilot = tensorfill.get_method("rtctv", kind=self.kind, weight=1.0, tol=0.01).denoising()
        estimate = pilot.solve(data.clip(centre - limit, centre + limit), mask, relay()).filled
        ranks = np.searchsorted(np.sort(data[mask]), data) * (mask / mask.size)
        ordered = ordered_axes(ranks, mask, self.kind)  # No outlier moves a rank far.
        if 0 in ordered:
            mask = mask & ~stuck_columns(data, mask, estimate)

        def near(estimate: Array) -> Mask:
            distances = np.abs(data - estimate).clip(0, limit)
            return mask & (distances <= _cut(distances[mask]))

        if {0, 1} <= set(ordered):  # A wrong pixel's channels vouch for each other.
            trusted = near(median_filter(estimate, (3, 3) + (1,) * (data.ndim - 2)))
            if shared := shared_axes(mask & ~trusted, mask):
                return mask, trusted, shared
        return mask, near(estimate), ()


def _cut(distances: Array) -> float:
    """Between the near and the far ones, by two means."""
    cut = distances.mean()
    for _ in range(20):
        if (far := distances > cut).any() and not far.all():
            cut = (distances[far].mean() + distances[~far].mean()) / 2
    return float(max(cut, np.median(distances)))


def _cross_predicted(
    fill: Fill, trusted: Mask, folds: int, rng: np.random.Generator, shared: Axes = ()
) -> Array:
    """Each trusted reading from a fill that was not shown it, and the rest from all the fills."""
    groups = trusted.any(shared, keepdims=True)
    fold = np.full(groups.shape, -1)
    fold[groups] = rng.permutation(np.count_nonzero(groups)) % folds
    weights = (np.where(trusted, fold == k, 1 / folds) for k in range(folds))
    return np.asarray(sum(x * fill(trusted & (fold != k)) for k, x in enumerate(weights)))
