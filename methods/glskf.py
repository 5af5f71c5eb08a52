"""Generalized least squares kernelized tensor factorization (Lei and Sun 2024).

Departures: the data is rescaled, and its mean counts every observed value. The field's solver ends
at a relative residual. The loop is shorter, and cannot stop before the field has begun.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Iterative, SliceSums, conjugate_gradients, cp_tensor

_ROWS = 32  # Of a tapered kernel in one product.


@tensorfill.register("glskf")
@dataclass(frozen=True, kw_only=True)
class Glskf(Iterative):
    """A smooth CP tensor, plus a short-range Gaussian field for the detail."""

    title: ClassVar[str] = "GLSKF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Lei and Sun 2024"
    kinds: ClassVar[tuple[str, ...]] = ("image", "video", "cube", "volume")
    centred: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "local_length": (1.2, 1.8, 2.5, 4.0),
        "gamma": (0.5, 2.0, 8.0),
    }

    rank: int = 20
    length: float = 30.0  # Of the factors' kernel, in pixels.
    local_length: float = 1.8  # Of the field's.
    taper: int = 20  # The distance at which the field's kernel ends.
    rho: float = 20.0  # The weight of the factors' prior.
    gamma: float = 2.0  # The variance of the noise.
    warm_up: int = 20  # Iterations without the field.
    tol: float = 1e-4  # For a step's norm, against the observed data's.
    max_iter: int = 30
    level: float = 50.0
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(
            self, "rank", "length", "local_length", "taper", "rho", "gamma", "max_iter"
        )
        require_positive(self, "warm_up", "tol", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, (n1, n2, n3) = np.random.RandomState(self.seed), data.shape
        factors = [0.1 * rng.randn(n, self.rank).T.astype(data.dtype) for n in data.shape]
        priors = [np.linalg.inv(_matern(n, self.length)) for n in (n1, n2)] + [np.eye(n3)]
        kernels = [
            (_matern(n, self.local_length) * _taper(n, self.taper)).astype(data.dtype)
            for n in (n1, n2)
        ]
        seen, values = SliceSums(mask.astype(data.dtype)), SliceSums(data)
        where, pixels = np.flatnonzero(mask.mT), mask.any(2)
        colours, weights = np.eye(n3, dtype=data.dtype), np.zeros(len(where), data.dtype)
        x, spread = data, np.zeros((n1, n3, n2), data.dtype)

        def field(weights: Array) -> Array:
            """(C1 ⊗ C2 ⊗ C3)·a. With axis 2 in the middle, C1 and C2 each act on one matrix."""
            spread.ravel()[where] = weights
            down = _tapered(kernels[0], (colours @ spread).reshape(n1, -1), self.taper)
            return _tapered(kernels[1], down.reshape(-1, n2).T, self.taper).T.reshape(spread.shape)

        def covariance(weights: Array) -> Array:
            return field(weights).take(where) + self.gamma * weights

        for iteration in range(self.max_iter):
            for k, prior in enumerate(priors):
                grams = np.ascontiguousarray(seen.quadratic(factors, k).T, float)
                normal = partial(_normal, grams, self.rho * prior)
                right, start = values.linear(factors, k).T, factors[k].T.astype(float)
                solution = conjugate_gradients(normal, np.copy, right, start, 30, 1e-7)
                factors[k] = solution.T.astype(data.dtype, order="C")
            before, x = x, cp_tensor(factors)
            if iteration >= self.warm_up:
                misfit = (data - x).mT.take(where)
                weights = conjugate_gradients(covariance, np.copy, misfit, weights, 100, 1e-3)
                detail = field(weights).mT
                colours = np.cov(detail[pixels].T, ddof=pixels.sum() > 1, dtype=data.dtype)
                colours = colours.reshape(n3, n3)
                x, values = x + detail, SliceSums((data - detail) * mask)
            yield x
            step = squared_norm((x - before) * ~mask)
            if iteration > self.warm_up and step < self.tol**2 * squared_norm(data):
                return


def _matern(n: int, length: float) -> Array:
    distances = 3**0.5 / length * np.abs(np.subtract.outer(range(n), range(n)))
    return (1 + distances) * np.exp(-distances)


def _taper(n: int, reach: int) -> Array:
    u = np.abs(np.subtract.outer(range(n), range(n))) / reach
    return (u < 1) * ((1 - u) * np.cos(np.pi * u) + np.sin(np.pi * u) / np.pi)


def _tapered(kernel: Array, matrix: Array, reach: int) -> Array:
    """kernel @ matrix, without the zeros that lie `reach` or more from the diagonal."""
    product = np.empty_like(matrix)
    for at in range(0, len(kernel), _ROWS):
        rows, near = slice(at, at + _ROWS), slice(max(0, at - reach), at + _ROWS + reach)
        np.matmul(kernel[rows, near], matrix[near], out=product[rows])
    return product


def _normal(grams: Array, prior: Array, factor: Array) -> Array:
    return (grams @ factor[:, :, None])[..., 0] + prior @ factor
