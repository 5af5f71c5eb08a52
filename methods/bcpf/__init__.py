"""Bayesian CP factorization by variational inference (Zhao, Zhang and Cichocki 2015).

Departures: the data is rescaled. It runs all its iterations, where the authors' code may stop
earlier on the lower bound. They take 20, or 30 with the mixture prior.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, cp_tensor

from . import brtf as brtf
from .posterior import Posterior, precision


@tensorfill.register("bcpf")
@dataclass(frozen=True, kw_only=True)
class Bcpf(Iterative):
    """A CP model that drops the components it does not need. Images get the mixture prior."""

    title: ClassVar[str] = "BCPF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Zhao, Zhang and Cichocki 2015"
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (20, 60),
        "level": (1.0, 3.0, 13.0, 130.0),
    }

    rank: int = 60  # At the start.
    mixture: bool | None = None  # BCPF-MP. By default for images.
    nd: float = 1.0  # The strength of the mixture prior.
    beta: float = 1.0  # The first precision of the noise.
    max_iter: int = 40
    level: float = 3.0
    dtype: str = "float64"  # The first systems are too ill-conditioned for less.
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "nd", "beta", "max_iter")
        require(self.dtype == "float64", "bcpf needs dtype=float64.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, count = np.random.RandomState(self.seed), int(mask.sum())
        mixture = self.kind == "image" if self.mixture is None else self.mixture
        z = [(rng.rand if mixture else rng.randn)(n, self.rank).T for n in data.shape]
        mixing = [5 * self.nd * _neighbours(n, mask.mean()) for n in data.shape[: 2 * mixture]]
        for k, weights in enumerate(mixing):
            z[k] = z[k] + z[k] @ weights.T
        posterior, beta = Posterior(z, mask, knows_means=False), self.beta

        for iteration in range(self.max_iter):
            beta = precision(count, posterior.refit(data, beta, mixing))
            if iteration:
                posterior.prune()
            tensorfill.note(rank=len(posterior.gamma))
            yield partial(cp_tensor, posterior.z)


def _neighbours(n: int, observed: float) -> Array:
    """W: the weights of a row's neighbours, which reach further the less is observed."""
    weights = np.exp(-2 * observed * np.subtract.outer(range(n), range(n)) ** 2) - np.eye(n)
    return weights / weights.sum(1, keepdims=True).clip(1e-300)
