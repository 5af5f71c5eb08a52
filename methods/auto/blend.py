"""The weighted mean of several fills that errs least on held-back entries."""

import numpy as np

from tensorfill.arrays import Array

Weights = dict[str, float]

_RESAMPLINGS = 24
_FEW_GAPS = 20  # With so many or fewer, the trials count as much as the usual weights.
_BEATEN = 1.2  # Times the best RMSE.
_MOST_SAY = 0.02  # The share of all squared errors that one gap can count for.
_LEAST = 0.03  # A smaller weight is not worth a run.


def tempered(errors: dict[str, Array], gaps: Array) -> dict[str, Array]:
    """Scaled down in the gaps that every fill misses by far, or those few would decide all."""
    if not len(gaps):
        return errors
    gaps = np.unique(gaps, return_inverse=True)[1]
    squares = [np.bincount(gaps, np.square(one, dtype=float)) for one in errors.values()]
    typical = np.median(squares, 0)
    scales = (1 + typical / (_MOST_SAY * typical.sum() + 1e-300)) ** -0.5
    return {name: one * scales[gaps] for name, one in errors.items()}


def worthwhile(errors: dict[str, Array], worth: dict[str, float], first: str) -> list[str]:
    """`first`, and in turn the fills that lower the blend's RMSE by their share `worth`."""
    names, stacked = list(errors), np.array(list(errors.values()), np.float64)
    products, chosen = stacked @ stacked.T, [names.index(first)]
    while True:
        error = _convex_fit(products, chosen)[1]
        others = (index for index in range(len(names)) if index not in chosen)
        offers = sorted((_convex_fit(products, [*chosen, index])[1], index) for index in others)
        if not (good := [i for offer, i in offers if offer < (1 - worth[names[i]]) * error]):
            return [names[index] for index in chosen]
        chosen.append(good[0])


def leaning(errors: dict[str, Array], gaps: Array, usual: Weights) -> Weights:
    """The `usual` weights of the fills that are not clearly beaten: the fewer gaps, the larger."""
    if not len(gaps):
        return {}
    misses, sizes = {x: np.linalg.norm(errors[x]) for x in errors}, np.unique_counts(gaps).counts
    kept = {x: usual[x] for x in usual if misses[x] < _BEATEN * min(misses.values())}
    count = sizes.sum() ** 2 / (sizes @ sizes)  # Small gaps beside large ones count for little.
    pull = min(_FEW_GAPS / count, 1) ** 2 / (sum(kept.values()) or 1)
    return {name: pull * weight for name, weight in kept.items() if pull * weight > _LEAST}


def best_blend(errors: dict[str, Array], gaps: Array, usual: Weights, seed: int) -> Weights:
    """Weights that sum to 1: the best ones over resamplings of the gaps, and their `leaning`."""
    rng = np.random.default_rng(seed)
    gaps = np.unique(gaps, return_inverse=True)[1]
    stacked = np.array(list(errors.values()), np.float64)
    draws = []
    for _ in range(_RESAMPLINGS):
        products = stacked * rng.exponential(size=gaps.max() + 1)[gaps] @ stacked.T
        draws.append(_convex_fit(products, list(range(len(errors))))[0])
    prior = leaning(errors, gaps, usual)
    weights = np.mean(draws, 0) + [prior.get(name, 0) for name in errors]
    weights *= weights >= _LEAST * weights.sum()
    return {name: float(w / weights.sum()) for name, w in zip(errors, weights, strict=True) if w}


def blended(fills: dict[str, Array], weights: Weights) -> Array:
    return np.asarray(sum(weight * fills[name] for name, weight in weights.items()))


def _convex_fit(products: Array, chosen: list[int]) -> tuple[Array, float]:
    """Minimise wᵀPw over the simplex. Rescaled, the least of wᵀPw + (Σw − 1)² does that."""
    products = products[np.ix_(chosen, chosen)]
    norms = np.sqrt(products.diagonal()) + 1e-30  # The errors can differ by many orders.
    values, vectors = np.linalg.eigh(products / np.outer(norms, norms))
    root = (vectors * np.sqrt(values.clip(0))).T
    system = np.vstack([root, norms.min() / norms])

    from scipy.optimize import nnls  # At the top, it would cost every method 12 MB.

    weights = nnls(system, np.eye(len(system))[-1], maxiter=1000)[0] / norms
    weights /= weights.sum()
    return weights, max(float(weights @ products @ weights), 0.0) ** 0.5
