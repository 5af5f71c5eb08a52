"""The weighted mean of several fills that errs least on held-back entries."""

import numpy as np
import scipy.optimize

from tensorfill.arrays import Array

_RESAMPLINGS = 24
_FEW_GAPS = 8  # With so many, the trials count as much as the preference for safe fills.
_BEATEN = 1.5  # Times the best RMSE.


def best_blend(errors: dict[str, Array], worth: float) -> dict[str, float]:
    """Weights that sum to 1, for the fills that each lower the RMSE by the share `worth`."""
    names = list(errors)
    stacked = np.array(list(errors.values()), np.float64)
    products = stacked @ stacked.T
    chosen = [int(products.diagonal().argmin())]
    weights, error = _convex_fit(products, chosen)
    while others := [index for index in range(len(names)) if index not in chosen]:
        best = min(others, key=lambda index: _convex_fit(products, [*chosen, index])[1])
        new_weights, new_error = _convex_fit(products, [*chosen, best])
        if new_error >= (1 - worth) * error:
            break
        chosen, weights, error = [*chosen, best], new_weights, new_error
    return {names[i]: float(w) for i, w in zip(chosen, weights, strict=True) if w > 0}


def hedged_blend(
    errors: dict[str, Array], gaps: Array, safe: list[str], seed: int
) -> dict[str, float]:
    """The mean of the best blends over resamplings of the gaps, to hedge against luck.

    The fewer the gaps, the more it leans on those `safe` fills that were not clearly beaten.
    """
    rng = np.random.default_rng(seed)
    gaps = np.unique(gaps, return_inverse=True)[1]
    stacked = np.array(list(errors.values()), np.float64)
    draws = []
    for _ in range(_RESAMPLINGS):
        products = stacked * rng.exponential(size=gaps.max() + 1)[gaps] @ stacked.T
        draws.append(_convex_fit(products, list(range(len(errors))))[0])
    weights, limit = np.mean(draws, 0), _BEATEN * min(map(rms, errors.values()))
    prior = np.array([name in safe and rms(errors[name]) < limit for name in errors])
    weights += prior / max(prior.sum(), 1) * (_FEW_GAPS / (gaps.max() + 1)) ** 2
    weights /= weights.sum()
    weights *= weights >= 0.02
    return {name: float(w / weights.sum()) for name, w in zip(errors, weights, strict=True) if w}


def blended(fills: dict[str, Array], weights: dict[str, float]) -> Array:
    return np.asarray(sum(weight * fills[name] for name, weight in weights.items()))


def rms(errors: Array) -> float:
    return float(np.sqrt(np.square(errors, dtype=np.float64).mean()))


def _convex_fit(products: Array, chosen: list[int]) -> tuple[Array, float]:
    """Minimise wᵀPw over the simplex. Rescaled, the least of wᵀPw + (Σw − 1)² does that."""
    products = products[np.ix_(chosen, chosen)]
    norms = np.sqrt(products.diagonal()) + 1e-30  # The errors can differ by many orders.
    values, vectors = np.linalg.eigh(products / np.outer(norms, norms))
    root = (vectors * np.sqrt(values.clip(0))).T
    system = np.vstack([root, norms.min() / norms])
    weights = scipy.optimize.nnls(system, np.eye(len(system))[-1], maxiter=1000)[0] / norms
    weights /= weights.sum()
    return weights, max(float(weights @ products @ weights), 0.0) ** 0.5
