"""Bayesian CP factorization by variational inference (Zhao, Zhang and Cichocki 2015).

Departures: the data is rescaled. It runs all its iterations, where the authors' code may stop
earlier on the lower bound. They take 20, or 30 with the mixture prior.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, SliceSums, cp_tensor, triangle

VAGUE = 1e-6  # ε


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
        rng, count, sides = np.random.RandomState(self.seed), int(mask.sum()), sum(data.shape)
        mixture = self.kind == "image" if self.mixture is None else self.mixture
        values, seen = SliceSums(data), SliceSums(mask.astype(data.dtype))
        z = [(rng.rand if mixture else rng.randn)(n, self.rank).T for n in data.shape]
        mixing = [5 * self.nd * _neighbours(n, mask.mean()) for n in data.shape[: 2 * mixture]]
        for k, weights in enumerate(mixing):
            z[k] = z[k] + z[k] @ weights.T
        rows, columns, places = triangle(self.rank)
        h = [np.outer(rows == columns, np.ones(n)) for n in data.shape]  # Upper halves.
        gamma: Any = np.ones(self.rank)
        beta = self.beta

        for iteration in range(self.max_iter):
            for k, grams in enumerate(seen.in_turn(h)):
                linear = values.linear(z, k)
                precisions = np.ascontiguousarray(beta * grams.T)
                precisions[:, places.diagonal()] += gamma
                covariances = _inverses(precisions, places)
                z[k] = beta * (covariances.take(places, 1) @ linear.T[:, :, None])[..., 0].T
                if k < len(mixing):
                    z[k] = z[k] + z[k] @ mixing[k].T
                h[k] = z[k][rows] * z[k][columns] + covariances.T
            energies = sum(moments[places.diagonal()].sum(1) for moments in h)
            gamma = (VAGUE + sides / 2) / (VAGUE + energies / 2)
            second = np.vecdot(grams, h[-1])[places].sum()
            error = squared_norm(data) - 2 * np.vdot(linear, z[-1]) + second
            beta = (VAGUE + count / 2) / (VAGUE + max(error, 1e-12 * second) / 2)

            power = np.square(np.hstack(z)).sum(1)
            kept = power > sides * np.spacing(power.sum() ** 0.5)
            if iteration and kept.any() and not kept.all():
                z, h = (
                    [means[kept] for means in z],
                    [pairs[kept[rows] & kept[columns]] for pairs in h],
                )
                gamma, (rows, columns, places) = gamma[kept], triangle(int(kept.sum()))
            tensorfill.note(rank=len(gamma))
            yield partial(cp_tensor, z)


def _inverses(halves: Array, places: Array) -> Array:
    """Invert positive definite matrices, each of which is a row that holds its upper half."""
    matrices = halves.take(places, 1)
    for matrix, half in zip(matrices, halves, strict=True):
        if dpotrf(matrix.T, lower=True, overwrite_a=True)[1]:  # Rounding has made it indefinite.
            matrix[:] = np.linalg.inv(half[places])
        else:
            dpotri(matrix.T, lower=True, overwrite_c=True)
    return matrices[:, *triangle(len(places))[:2]]


def _neighbours(n: int, observed: float) -> Array:
    """W: the weights of a row's neighbours, which reach further the less is observed."""
    weights = np.exp(-2 * observed * np.subtract.outer(range(n), range(n)) ** 2) - np.eye(n)
    return weights / weights.sum(1, keepdims=True).clip(1e-300)
