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
from tensorfill.toolkit import SliceSums, affordable_rank, cp_tensor, draw_factor, draw_precision
from tensorfill.toolkit.sampling import Draws, Sampler


@tensorfill.register("bgcp")
@dataclass(frozen=True, kw_only=True)
class Bgcp(Sampler):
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
    level: float = 10.0
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank")

    def draws(self, data: Array, mask: Mask) -> Draws:
        rng, count = np.random.default_rng(self.seed), int(mask.sum())
        rank = self.rank or affordable_rank(lambda r: r * sum(data.shape), count / 4, 30)
        values, seen = SliceSums(data), SliceSums(mask.astype(data.dtype))
        factors = [0.1 * rng.standard_normal((rank, n), data.dtype) for n in data.shape]
        tau = 1.0

        while True:
            for k, factor in enumerate(factors):
                grams, linear = seen.quadratic(factors, k), values.linear(factors, k)
                factors[k] = draw_factor(factor, tau * grams, tau * linear, rng)
            x = cp_tensor(factors)
            tau = float(draw_precision(count, squared_norm((data - x) * mask), rng))
            yield x, np.asarray(tau)
