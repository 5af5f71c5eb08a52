"""Bayesian robust tensor factorization (Zhao, Zhou, Zhang, Cichocki and Amari 2016).

Departures: the data is rescaled, which the result depends on strongly. It starts from a lower rank
than the longest side, and runs all its iterations, where the authors' code may stop earlier on the
lower bound. The shape of the outliers' prior is solved for exactly.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import digamma, polygamma

import tensorfill
from tensorfill.algebra import single_threaded_blas
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, cp_tensor, unfold

from .posterior import VAGUE, Posterior, precision


@tensorfill.register("brtf")
@dataclass(frozen=True, kw_only=True)
class Brtf(Iterative):
    """BCPF with an outlier at each reading, whose precision is learned."""

    title: ClassVar[str] = "BRTF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Zhao, Zhou, Zhang, Cichocki and Amari 2016"
    any_order: ClassVar[bool] = True
    denoises: ClassVar[bool] = True
    by_spread: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (20, 40),
        "level": (2.5, 5.0, 10.0, 20.0),
    }

    rank: int = 40  # At the start.
    init_var: float = 1.0  # The outliers' first variance.
    learn_prior: bool = True  # Of their precisions, from the sixth iteration on.
    max_iter: int = 40
    level: float = 5.0  # Without `scale`: the standard deviation that the data is given.
    dtype: str = "float64"  # The first systems are too ill-conditioned for less.
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "init_var", "max_iter")
        require(self.dtype == "float64", "brtf needs dtype=float64.")

    @single_threaded_blas()  # Its many small inverses are slower on several threads.
    def complete(self, tensor: Array, mask: Mask) -> Array:
        return super().complete(tensor, mask)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, seen = np.random.RandomState(self.seed), np.flatnonzero(mask)
        first = self.init_var**0.5 * rng.randn(*data.shape)
        y, e, fill = data.take(seen), first.take(seen), np.where(mask, data, data[mask].mean())
        z = [_factor(unfold(fill, axis), self.rank, rng) for axis in range(data.ndim)]
        posterior, cleaned = Posterior(z, mask, knows_means=True), np.zeros_like(data)
        v: Any = np.full(len(y), self.init_var)
        alpha, beta, shape, rate = 1 / v, 1.0, VAGUE, VAGUE

        for iteration in range(self.max_iter):
            cleaned.put(seen, y - e)
            error = posterior.refit(cleaned, beta) + v.sum()
            x = cp_tensor(posterior.z)
            if not iteration:  # The authors' first outliers lie in the gaps too.
                error = max(error + 2 * np.vdot(x, first * ~mask), v.sum())
            beta = precision(len(y), error)
            v = 1 / (alpha + beta)
            e = beta * v * (y - x.take(seen))
            a, b = shape + 0.5, rate + (e**2 + v) / 2
            alpha = a / b
            if self.learn_prior and iteration >= 5:
                shape = _gamma_shape(np.log(alpha.mean()) - digamma(a) + np.log(b).mean())
                rate = shape / alpha.mean()
            if iteration:
                posterior.prune()
            tensorfill.note(rank=len(posterior.gamma))
            yield x


def _factor(unfolding: Array, rank: int, rng: np.random.RandomState) -> Array:
    """The rows of (U√Σ)ᵀ, and random ones where there are too few."""
    left, values, _ = np.linalg.svd(unfolding, full_matrices=False)
    found = (left * np.sqrt(values))[:, :rank]
    return np.hstack([found, rng.randn(len(found), rank - found.shape[1])]).T


def _gamma_shape(gap: float) -> float:
    """The a with log a − ψ(a) = gap, by Minka's Newton steps."""
    a = 0.5 / gap
    for _ in range(8):
        a = 1 / (1 / a + (np.log(a) - digamma(a) - gap) / (a - a * a * polygamma(1, a)))
    return float(a)
