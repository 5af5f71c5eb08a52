"""Representative coefficient total variation (Peng, Wang, Cao, Liu, Rui and Meng 2022).

Departures: the data is rescaled. The authors' code has no mask: the gaps start at the observed
mean, and the outliers S take up whatever they hold.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import eigh, from_stack, squared_norm, to_stack
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, difference, soft, solve_circulant

AXES = 1, 2  # A stack's rows and columns.


@tensorfill.register("rctv")
@dataclass(frozen=True, kw_only=True)
class Rctv(Iterative):
    """A few piecewise smooth images, each with its spectrum, plus noise and outliers."""

    title: ClassVar[str] = "RCTV"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Peng, Wang, Cao, Liu, Rui and Meng 2022"
    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS
    denoises: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (5, 13),
        "tau": (0.15, 0.3, 0.5, 0.8),
    }

    rank: int = 13  # The images, at most one for each band.
    tau: float = 0.3  # The weight of their total variation. The authors' is 0.8.
    beta: float = 50.0  # The weight of the squared noise.
    lam: float = 1.0  # The weight of the outliers' sizes. Above 100 there are none.
    growth: float = 1.5  # Of μ.
    tol: float = 1e-5  # For the constraints' norms, against the data's.
    max_iter: int = 100
    level: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "beta", "lam", "max_iter")
        require_positive(self, "tau", "tol", or_zero=True)
        require(self.growth >= 1, f"growth is below 1: {self.growth}.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        n1, n2, n3 = data.shape
        rank = min(self.rank, n3, n1 * n2)
        y = to_stack(np.where(mask, data, data[mask].mean())).reshape(n3, -1)
        price = to_stack(mask, y.dtype).reshape(n3, -1) * (self.lam if self.lam <= 100 else 1e30)
        squares, vectors = eigh(y @ y.T)
        v, mu = vectors[:, : -rank - 1 : -1], float(squares[-1]) ** -0.5
        u = (v.T @ y).reshape(rank, n1, n2)
        # Each multiplier is kept divided by μ.
        s, e, multiplier = np.zeros((3, *y.shape), y.dtype)
        gammas = np.zeros((2, *u.shape), y.dtype)
        slopes, enough = np.array([difference(u, k) for k in AXES]), self.tol**2 * squared_norm(y)

        for _ in range(self.max_iter):
            g = soft(slopes + gammas, self.tau / mu)
            shifted = y + multiplier
            r = shifted - e - s
            pulls = (difference(x, k, adjoint=True) for x, k in zip(g - gammas, AXES, strict=True))
            u = solve_circulant(sum(pulls, (v.T @ r).reshape(u.shape)), AXES, 1.0001)
            left, _, right = np.linalg.svd(r @ u.reshape(rank, -1).T, full_matrices=False)
            v = left @ right
            x = v @ u.reshape(rank, -1)
            shifted -= x
            e = (shifted - s) * (mu / (2 * self.beta + mu))
            shifted -= e
            kept = np.minimum(np.maximum(shifted, -(limit := price / mu)), limit)
            s = shifted - kept
            yield from_stack(x.reshape(n3, n1, n2))

            slopes = np.array([difference(u, k) for k in AXES])
            if max(map(squared_norm, (kept - multiplier, *(slopes - g)))) < enough:
                return
            growth = min(self.growth, 1e6 / mu)
            multiplier, gammas, mu = kept / growth, (gammas + slopes - g) / growth, mu * growth
