"""Bayesian Gaussian CP decomposition (Chen, He and Sun 2019).

Departures: the data is rescaled, the rank follows from the data, and the chain is shorter. The
authors discard 1000 sweeps and average 200.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import (
    Estimates,
    Iterative,
    SliceSums,
    affordable_rank,
    cp_tensor,
    draw_factor,
    draw_precision,
)


@tensorfill.register("bgcp")
@dataclass(frozen=True, kw_only=True)
class Bgcp(Iterative):
    """Average the CP tensors of a Gibbs chain, with Gaussian–Wishart priors on the factors."""

    title: ClassVar[str] = "BGCP"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen, He and Sun 2019"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (10, 20, 30, 50),
        "level": (1.0, 10.0, 100.0),
    }

    rank: int | None = None  # By default up to 30, with a parameter for every 4 observed entries.
    burn_in: int = 300
    samples: int = 200
    level: float = 100.0
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "samples")
        require_positive(self, "burn_in", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, count = np.random.default_rng(self.seed), int(mask.sum())
        rank = self.rank or affordable_rank(lambda r: r * sum(data.shape), count / 4, 30)
        values, seen = SliceSums(data), SliceSums(mask.astype(data.dtype))
        factors = [0.1 * rng.standard_normal((rank, n), data.dtype) for n in data.shape]
        tau, mean = 1.0, np.zeros_like(data)

        for sweep in range(1 - self.burn_in, 1 + self.samples):
            for k, factor in enumerate(factors):
                grams, linear = seen.quadratic(factors, k), values.linear(factors, k)
                factors[k] = draw_factor(factor, tau * grams, tau * linear, rng)
            x = cp_tensor(factors)
            tau = float(draw_precision(count, squared_norm((data - x) * mask), rng))
            mean += (x - mean) / max(sweep, 1)
            yield mean
