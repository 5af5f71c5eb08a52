"""Kronecker-basis representation (Xie, Zhao, Meng and Xu 2018).

Departures: the data is rescaled, and by default the ranks weigh more. Along an axis longer
than the others' product, the factor has only that many columns.
"""

from dataclasses import dataclass
from math import prod
from typing import Any, ClassVar

import numpy as np
import scipy.linalg

import tensorfill
from tensorfill.algebra import single_threaded_blas, squared_norm
from tensorfill.algebra.thresholding import right_singular_pairs
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, unfold


@tensorfill.register("kbr")
@dataclass(frozen=True, kw_only=True)
class Kbr(Iterative):
    """A sparse Tucker core, and a small product of the unfoldings' ranks, under log penalties."""

    title: ClassVar[str] = "KBR"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Xie, Zhao, Meng and Xu 2018"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "lam": (0.1, 1.0, 3.0, 10.0),
        "growth": (1.05, 1.1),
    }

    lam: float = 3.0  # The weight of the ranks, against that of the core. The authors' is 0.1.
    mu: float = 1e-5  # The first penalty, for each unit of the ranks' weights.
    growth: float = 1.05  # Of the penalties.
    tol: float = 1e-4  # For a step's norm, against the observed data's. The authors' is 1e-5.
    max_iter: int = 1000
    level: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "lam", "mu", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth >= 1, f"growth is below 1: {self.growth}.")

    @single_threaded_blas()  # The threads of NumPy's BLAS and of SciPy's would fight for the cores.
    def complete(self, tensor: Array, mask: Mask) -> Array:
        return super().complete(tensor, mask)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        x, seen = np.where(mask, data, data[mask].mean()), mask.astype(data.dtype)
        u = [_svd(unfold(x, k))[0] for k in range(3)]
        ranks = [float(factor.shape[1]) for factor in u]
        mu = self.mu * sum(prod(ranks) / rank for rank in ranks)
        core = _shrunk(_times(x, [factor.T for factor in u]), 100 / mu)
        # Each multiplier is kept divided by its penalty. That of the core, ν, is μ/100.
        (of_core, of_data), of_ranks = (
            np.zeros((2, *x.shape), x.dtype),
            np.zeros((3, *x.shape), x.dtype),
        )
        m, enough = np.empty_like(of_ranks), self.tol**2 * squared_norm(data)

        for _ in range(self.max_iter):
            a = x + of_core
            for k in range(3):
                q = _times(core, [None if j == k else u[j] for j in range(3)])
                left, _, right = _svd(unfold(a, k) @ unfold(q, k).T)
                u[k] = left @ right
            core = _shrunk(_times(a, [factor.T for factor in u]), 100 / mu)
            v = _times(core, list(u))
            for k in range(3):
                weight = self.lam * prod(ranks[:k] + ranks[k + 1 :]) / mu
                m[k], values = _low_rank(x + of_ranks[k], k, weight)
                ranks[k] = float(np.sum(np.log(values) + 36.04)) / 43.04
            before, x = x, (v - of_core) / 100 + (m - of_ranks).sum(0) + data - of_data
            x /= 3.01 + seen
            yield x

            if squared_norm(x - before) < enough and core.any():
                return
            of_core = (of_core + x - v) / self.growth
            of_ranks = (of_ranks + x - m) / self.growth
            of_data, mu = (of_data + x * seen - data) / self.growth, mu * self.growth


def _shrunk(values: Array, threshold: float) -> Array:
    """The proximal step of the log penalty."""
    rest = np.maximum(values * values - 4 * threshold, 0)
    return (values + np.copysign(np.sqrt(rest), values)) * (rest > 0) / 2


def _low_rank(tensor: Array, axis: int, threshold: float) -> tuple[Array, Array]:
    """With the singular values of one unfolding shrunk, and those of them that are left."""
    matrix, shape = unfold(tensor, axis), np.moveaxis(tensor, axis, 0).shape
    tall = matrix.T if (is_wide := len(matrix) < matrix.shape[1]) else matrix
    old, vectors = right_singular_pairs(tall, 2 * threshold**0.5)
    new = _shrunk(old, threshold)
    vectors, gains = vectors[:, new > 0], new[new > 0] / old[new > 0]
    mix = ((vectors * gains) @ vectors.T).astype(tensor.dtype)
    return np.moveaxis((mix @ matrix if is_wide else matrix @ mix).reshape(shape), 0, axis), new[
        new > 0
    ]


def _times(tensor: Array, matrices: list[Array | None]) -> Array:
    """The product along each axis that has a matrix."""
    first, second, third = matrices
    tensor = tensor if first is None else np.tensordot(first, tensor, 1)
    if second is not None:
        tensor = np.tensordot(second, tensor, (1, 1)).swapaxes(0, 1)
    return tensor if third is None else np.tensordot(tensor, third, (2, 1))


def _svd(matrix: Array) -> tuple[Array, Array, Array]:
    try:
        return scipy.linalg.svd(matrix, full_matrices=False, check_finite=False)
    except np.linalg.LinAlgError:  # Divide and conquer fails on rare matrices.
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
