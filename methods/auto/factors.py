"""A CP model that finds its own rank and noise, by variational Bayes.

The model is that of Zhao, Zhang and Cichocki (2015), with broad priors.
"""

import numpy as np

from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask

LARGEST_RANK = 24
SWEEPS = 40
_NOISE_FLOOR = 1e-13  # Of the mean square: what float32 data resolves.


def bayesian_cp(data: Array, mask: Mask, seed: int) -> Array:
    order = np.argsort(data.shape, kind="stable")  # Sums over the longest axis are shared.
    values = np.ascontiguousarray(data.transpose(order), np.float64)
    seen = np.ascontiguousarray(mask.transpose(order), np.float64)
    count = seen.sum()
    scale = (squared_norm(values) / count) ** 0.5 or 1.0
    means = _fit(values / scale, seen, np.random.default_rng(seed))
    model = (_pairs(means[0], means[1]) @ means[2].T).reshape(values.shape)
    return (scale * model).astype(np.float32).transpose(np.argsort(order))


def _fit(values: Array, seen: Array, rng: np.random.Generator) -> list[Array]:
    """The posterior means of the three factors."""
    shape, count = values.shape, seen.sum()
    values, seen = values.reshape(-1, shape[2]), seen.reshape(-1, shape[2])
    rank = int(np.clip(count / (2 * sum(shape)), 1, min(LARGEST_RANK, len(values))))
    means = [rng.standard_normal((length, rank)) * rank ** (-1 / 6) for length in shape]
    squares = [mean[:, :, None] * mean[:, None, :] for mean in means]  # Second moments of rows.
    prior, noise = np.full(rank, rank ** (1 / 3)), 1e-2
    for sweep in range(SWEEPS):
        upper = np.triu_indices(len(prior))
        packed = [square[:, *upper] for square in squares]
        grams = (seen @ packed[2]).reshape(*shape[:2], -1)
        sums = (values @ means[2]).reshape(*shape[:2], -1)
        for axis in range(3):
            if axis == 2:
                gram, right = seen.T @ _pairs(*packed[:2]), values.T @ _pairs(*means[:2])
            else:
                subscripts = ("ijr,jr->ir", "ijr,ir->jr")[axis]
                gram = np.einsum(subscripts, grams, packed[1 - axis])
                right = np.einsum(subscripts, sums, means[1 - axis])
            gram = _unpacked(gram, upper)
            inverse = np.linalg.inv(gram + np.diag(noise * prior + 1e-13 * gram.max()))
            means[axis] = np.einsum("irs,is->ir", inverse, right)
            squares[axis] = means[axis][:, :, None] * means[axis][:, None, :] + noise * inverse
            packed[axis] = squares[axis][:, *upper]
        error = squared_norm(values) - 2 * np.vdot(means[2], right) + np.vdot(gram, squares[2])
        # Early on the misfit is not noise, and taking it for noise would switch off components.
        noise = max(min(error / count, 1e-2 * 1.5**sweep), _NOISE_FLOOR)
        prior = sum(shape) / (np.einsum("irr->r", np.concatenate(squares)) + 1e-30)
        strength = np.prod([np.square(mean).mean(0) for mean in means], 0)
        alive = strength >= min(1e-6 * noise, strength.max())
        prior, means = prior[alive], [mean[:, alive] for mean in means]
        squares = [square[:, alive][:, :, alive] for square in squares]
    return means


def _pairs(first: Array, second: Array) -> Array:
    """The Khatri–Rao product: every row of one times every row of the other."""
    return (first[:, None] * second).reshape(-1, first.shape[1])


def _unpacked(packed: Array, upper: tuple[Array, ...]) -> Array:
    """Symmetric matrices from their upper triangles."""
    rank = upper[0][-1] + 1
    places = np.empty((rank, rank), int)
    places[upper] = places.T[upper] = np.arange(len(upper[0]))
    return packed[:, places]
