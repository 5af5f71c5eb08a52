"""Fully connected tensor network decomposition (Zheng, Huang, Zhao, Zhao and Jiang 2021).

It follows the authors' code, which halves θ, and not the article. Departures: the data is rescaled,
the bonds follow from the data and not from the truth, and it stops before their 1000 iterations.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, affordable_rank, network_tensor, refit_cores

Bonds = dict[tuple[int, int], int]


@tensorfill.register("fctn")
@dataclass(frozen=True, kw_only=True)
class Fctn(Iterative):
    """One core for each axis, with a bond between every two, fitted by proximal steps."""

    title: ClassVar[str] = "FCTN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Zheng, Huang, Zhao, Zhao and Jiang 2021"
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "capacity": (0.05, 0.1, 0.2, 0.4),
        "level": (0.012, 0.025, 0.05),
    }

    R_max: int | tuple[int, ...] | None = None  # For all bonds, or as R12, R13, … R23, …
    capacity: float = 0.2  # Without `R_max`: parameters for each observed entry.
    rho: float = 0.1  # The weight that holds each update near the last.
    tol: float = 1e-5  # For the estimate's relative change.
    max_iter: int = 300
    level: float = 0.025
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "capacity", "rho", "max_iter")
        require_positive(self, "tol", or_zero=True)
        given = np.ravel(1 if self.R_max is None else self.R_max)
        require(
            given.dtype.kind in "iu" and (given > 0).all(),
            f"R_max must be whole and above 0, not {self.R_max}.",
        )

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng = np.random.RandomState(self.seed)
        largest = self._largest(data.shape, int(mask.sum()))
        bonds = {pair: min(size, max(2, size - 5)) for pair, size in largest.items()}
        cores = [rng.rand(*shape) for shape in _core_shapes(data.shape, bonds)]
        x, gaps, theta = data.copy(), ~mask / data.dtype.type(1 + self.rho), 0.01

        for _ in range(self.max_iter):
            refit_cores(x, cores, cores.copy(), self.rho)
            step = network_tensor(cores, x.dtype)
            step -= x
            step *= gaps
            change = (squared_norm(step) / squared_norm(x)) ** 0.5
            x += step
            yield x
            if change < self.tol:
                return
            if change < theta:
                bonds = {pair: min(size + 1, largest[pair]) for pair, size in bonds.items()}
                for k, shape in enumerate(_core_shapes(data.shape, bonds)):
                    widths = [(0, more) for more in np.subtract(shape, cores[k].shape)]
                    cores[k] = np.pad(cores[k], widths, constant_values=rng.rand())
                theta /= 2

    def _largest(self, shape: tuple[int, ...], count: int) -> Bonds:
        pairs = list(combinations(range(len(shape)), 2))
        if self.R_max is not None:
            sizes = np.ravel(self.R_max).tolist()
            require(len(sizes) in (1, len(pairs)), f"R_max needs 1 or {len(pairs)} sizes here.")
            return dict(zip(pairs, sizes * (len(pairs) // len(sizes)), strict=True))
        sides = {(j, k): min(shape[j], shape[k]) for j, k in pairs}

        def bonds(widest: int) -> Bonds:
            """As in the authors' choices, the bond of two long axes is the widest."""
            shares = {pair: (side / max(sides.values())) ** 0.7 for pair, side in sides.items()}
            return {p: min(sides[p], max(2, round(widest * shares[p]))) for p in pairs}

        def parameters(widest: int) -> int:
            return sum(map(math.prod, _core_shapes(shape, bonds(widest))))

        return bonds(affordable_rank(parameters, self.capacity * count, 30))


def _core_shapes(shape: tuple[int, ...], bonds: Bonds) -> list[list[int]]:
    axes = range(len(shape))
    return [[bonds.get((min(j, k), max(j, k)), shape[k]) for j in axes] for k in axes]
