"""Robust completion by the gradient tensor nuclear ℓ1−ℓ2 norm (Shu, Li, Lei and Sun 2025).

Departures: the data is rescaled, its mean is taken off, and by default the penalty starts higher
and grows faster. Like the authors' code, it sets a first singular value below the threshold to 1.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import eigh, parallel_map
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, difference, soft, solve_circulant

TIME = 1


@tensorfill.register("gtnln")
@dataclass(frozen=True, kw_only=True)
class Gtnln(Iterative):
    """The steps in time have a low rank in each unfolding, and the rest is outliers."""

    title: ClassVar[str] = "RTC-GTNLN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Shu, Li, Lei and Sun 2025"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    denoises: ClassVar[bool] = True
    centred: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "weight": (0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0)
    }

    lam: float | None = None  # The weight of the outliers' sizes.
    weight: float = 2.0  # Without `lam`: that over the authors' rule, 1/√(max(n1, n2)·n3).
    mu: float = 1e-5  # The first penalty. The authors' is 1e-6.
    growth: float = 1.15  # Of μ. The authors' is 1.1.
    tol: float = 0.1  # For the largest change of an entry, after scaling. The authors' is 1e-3.
    max_iter: int = 200
    level: float = 14.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "lam", "weight", "mu", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth >= 1, f"growth is below 1: {self.growth}.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        lam = self.lam or self.weight / (max(data.shape[:2]) * data.shape[2]) ** 0.5
        x, mu, gaps = data, self.mu, (~mask).astype(data.dtype)
        # Each multiplier is kept divided by μ.
        g, e, k, m, multiplier = np.zeros((5, *data.shape), data.dtype)
        z, q = np.zeros((2, 3, *data.shape), data.dtype)

        def shrink(axis: int, threshold: float) -> None:
            moved = (g - q[axis]).swapaxes(0, axis)
            matrix = _l1_minus_l2(moved.reshape(len(moved), -1), threshold)
            z[axis] = matrix.reshape(moved.shape).swapaxes(0, axis)

        for _ in range(self.max_iter):
            before, shifted = (x, k), data + multiplier
            x = solve_circulant(shifted - k - e + difference(g - m, TIME, adjoint=True), [TIME])
            m += difference(x, TIME)
            g = (m + z.sum(0) + q.sum(0)) / 4
            parallel_map(partial(shrink, threshold=1 / (3 * mu)), range(3))
            shifted -= x
            e = soft(shifted - k, lam / mu)
            shifted -= e
            k = shifted * gaps
            shifted -= k
            yield x

            changes = x - before[0], k - before[1], shifted - multiplier
            if all(np.abs(change).max() < self.tol for change in changes):
                return
            growth = min(self.growth, 1e10 / mu)
            m, multiplier, mu = (m - g) / growth, shifted / growth, mu * growth
            q += z
            q -= g
            q /= growth


def _l1_minus_l2(matrix: Array, threshold: float) -> Array:
    """The proximal step of the nuclear norm less the Frobenius norm."""
    if len(matrix) > matrix.shape[1]:
        return _l1_minus_l2(matrix.T, threshold).T
    squares, vectors = eigh(matrix @ matrix.T)
    old = np.sqrt(squares.clip(1e-20))
    if (new := (old - threshold).clip(0)).any():
        new *= 1 + threshold / np.linalg.norm(new)
    else:
        new[-1] = 1
    kept = vectors[:, new > 0]
    shrunk = kept * (new / old)[new > 0]
    is_thin = 2 * kept.shape[1] < len(kept)
    return shrunk @ (kept.T @ matrix) if is_thin else shrunk @ kept.T @ matrix
