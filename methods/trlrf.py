"""Tensor ring low-rank factors (Yuan, Li, Mandic, Cao and Zhao 2019).

Departures: the data is rescaled, and the rank follows from the data. The stop on two equal norms
can fire by accident, so it is off unless `tol` is given.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import parallel_map, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import (
    Estimates,
    Iterative,
    affordable_rank,
    network_tensor,
    refit_cores,
    svt_unfolding,
)

LARGEST_MU = 100


@tensorfill.register("trlrf")
@dataclass(frozen=True, kw_only=True)
class Trlrf(Iterative):
    """A ring of cores, with nuclear norms on the three unfoldings of each core."""

    title: ClassVar[str] = "TRLRF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Yuan, Li, Mandic, Cao and Zhao 2019"
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "capacity": (0.15, 0.5, 1.0),
        "lam": (0.7, 2.0, 6.0),
    }

    rank: int | None = None  # r
    capacity: float = 0.5  # Without `rank`: parameters for each observed entry, up to rank 12.
    lam: float = 2.0  # λ, the weight of the fit.
    mu: float = 1.0  # The first penalty of ADMM.
    growth: float = 1.015  # Of μ.
    tol: float = 0.0  # For the relative change in the estimate's norm. 0: never stop early.
    max_iter: int = 300
    level: float = 0.5
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "capacity", "lam", "mu", "growth", "max_iter")
        require_positive(self, "tol", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, order, budget = np.random.RandomState(self.seed), data.ndim, self.capacity * mask.sum()
        rank = self.rank or affordable_rank(lambda r: r * r * sum(data.shape), budget, 12)
        x, gaps, mu = rng.rand(*data.shape).astype(data.dtype), ~mask, self.mu
        legs = [((k - 1) % order, k, (k + 1) % order) for k in range(order)]  # Of r × nₖ × r.
        cores = [
            np.moveaxis(rng.randn(rank, n, rank, *[1] * (order - 3)), range(3), axes)
            for n, axes in zip(data.shape, legs, strict=True)
        ]
        m = [np.zeros((3, *core.shape)) for core in cores]
        y = [np.stack(3 * [np.sign(core)]) for core in cores]

        def shrink(k: int) -> None:
            for j, axis in enumerate(legs[k]):
                m[k][j] = svt_unfolding(cores[k] - y[k][j] / mu, axis, 1 / mu)
            y[k] += mu * (m[k] - cores[k])

        for _ in range(self.max_iter):
            anchors = [(m[k] + y[k] / mu).mean(0) for k in range(order)]
            refit_cores(x, cores, anchors, 3 * mu / self.lam)
            parallel_map(shrink, range(order))
            before, x = x, network_tensor(cores, x.dtype)
            x *= gaps
            x += data
            mu = min(self.growth * mu, LARGEST_MU)
            yield x
            if self.tol and abs(1 - (squared_norm(before) / squared_norm(x)) ** 0.5) < self.tol:
                return
