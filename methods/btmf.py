"""Bayesian temporal matrix factorization (Chen and Sun 2022).

Departures: the data is rescaled, the rank follows from the data, and the chain is shorter than the
authors' 1000 + 200 sweeps. Times that share no equation are drawn together. Each is drawn from its
exact conditional, where the notebook adds terms near both ends of the series.
"""

from dataclasses import dataclass
from itertools import combinations, count, pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_choice, require_positive
from tensorfill.toolkit import (
    Cholesky,
    SliceSums,
    as_series,
    by_day,
    check_lags,
    chosen_lags,
    draw_factor,
    draw_precision,
    lag_windows,
    wishart_root,
)
from tensorfill.toolkit.sampling import Draws, Sampler


@tensorfill.register("btmf")
@dataclass(frozen=True, kw_only=True)
class Btmf(Sampler):
    """Average a Gibbs chain of sensor × time factors, with a vector autoregression in time."""

    title: ClassVar[str] = "BTMF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen and Sun 2022"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (10, 20, 30),
        "noise": ("sensor", "shared"),
        "level": (1.0, 10.0, 100.0),
    }

    rank: int | None = None  # By default two thirds of the sensors, up to 20.
    lags: tuple[int, ...] | None = None  # By default 1, 2 and one day.
    noise: str = "sensor"  # One precision for each "sensor", or a "shared" one.
    burn_in: int = 400
    start: float = 0.01  # The deviation of the first factors. The authors take 0.1 for most masks.
    level: float = 10.0
    dtype: str = "float64"  # One sensor's precision can dwarf the rest, and stall float32.
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "start")
        require_choice("noise", self.noise, ("sensor", "shared"))
        check_lags(self.lags)

    def draws(self, data: Array, mask: Mask) -> Draws:
        rng, slots = np.random.default_rng(self.seed), data.shape[1]
        m, seen = as_series(data), as_series(mask).astype(data.dtype)
        lags = chosen_lags(self.lags, (1, 2, slots), m.shape[1])
        rank = self.rank or min(20, -(-2 * min(m.shape) // 3))
        values, grams = SliceSums(m), SliceSums(seen)
        w, x = (self.start * rng.standard_normal((rank, n), m.dtype) for n in m.shape)
        tau = np.ones(len(m), m.dtype)
        over = 1 if self.noise == "sensor" else None
        counts = seen.sum(over, float)

        while True:
            w = draw_factor(
                w, tau * grams.quadratic((w, x), 0), tau * values.linear((w, x), 0), rng
            )
            taps = _draw_dynamics(x, lags, rng)
            precisions = grams.quadratic((w * np.sqrt(tau), x), 1)
            pull = (tau * w) @ m - np.einsum("ijt,jt->it", precisions, x)
            _draw_times(x, precisions, pull, taps, lags, rng)
            fit = w.T @ x
            misfit = (m - fit) * seen
            tau[:] = draw_precision(counts, np.vecdot(misfit, misfit)[:, None].sum(over), rng)
            yield by_day(fit, slots), tau[:, None, None]


def _draw_dynamics(x: Array, lags: list[int], rng: Generator) -> list[Array]:
    """Σ and the Aₖ, as the matrices Cₖ for which Σₖ Cₖ x[t − lagₖ] is standard normal."""
    rank, stacked = (
        len(x),
        np.vstack([x[:, at] for at in lag_windows(lags, x.shape[1])], dtype=float),
    )
    products = np.eye(len(stacked)) + stacked @ stacked.T  # [[I + ZᵀZ, ZᵀQ], [QᵀZ, G]]
    lower = np.linalg.cholesky(products[rank:, rank:])
    explained = np.linalg.solve(lower, products[rank:, :rank])
    scatter = products[:rank, :rank] - explained.T @ explained
    root = wishart_root(rank + stacked.shape[1], scatter, rng)  # Of Σ⁻¹.
    weights = np.linalg.solve(lower.T, explained @ root + rng.standard_normal(explained.shape))
    return np.hsplit(np.vstack([root, -weights]).T.astype(x.dtype), 1 + len(lags))


def _draw_times(
    x: Array, precisions: Array, pull: Array, taps: list[Array], lags: list[int], rng: Generator
) -> None:
    """Redraw every xₜ in place. `precisions` and `pull` are the data's Hessian and gradient."""
    windows = lag_windows(lags, x.shape[1])
    terms, start = list(zip(taps, windows, strict=True)), windows[0].start
    edges = {edge for at in windows for edge in (at.start, at.stop)}  # The prior changes here.
    for first, last in pairwise(sorted(edges)):
        prior = np.eye(len(x), dtype=x.dtype) * (first < start)
        prior += sum(tap.T @ tap for tap, at in terms if at.start <= first < at.stop)
        precisions[:, :, first:last] += prior[:, :, None]
    pull[:, :start] -= x[:, :start]
    lower = Cholesky.of(precisions).lower

    (rank, length), joined = x.shape, np.vstack(taps)
    residuals = np.zeros((rank, length + start), x.dtype)  # 0 at the times that have no equation.
    residuals[:, start:length] = sum(tap @ x[:, at] for tap, at in terms)
    distances = [b - a for a, b in combinations((0, *lags), 2)]
    step = next(step for step in count(1) if all(distance % step for distance in distances))
    for offset in range(min(step, length)):
        times = np.s_[..., offset::step]
        theirs = [residuals[:, offset + lag : length + lag : step] for lag in (0, *lags)]
        gradient = pull[times] - joined.T @ np.concatenate(theirs)
        move = Cholesky(np.ascontiguousarray(lower[times])).solve(gradient, rng)
        x[times] += move
        for residual, tap in zip(theirs, taps, strict=True):
            residual += tap @ move
        residuals[:, :start] = residuals[:, length:] = 0
