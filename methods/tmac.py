"""Tensor completion by parallel matrix factorization (Xu, Hao, Yin and Su 2015).

Departures: the data is rescaled, and the largest ranks follow from the data and not from the truth.
An unfolding that cannot afford rank 1, such as that of three colours, is then left out.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import orthonormal_basis, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, unfold

Ranks = int | tuple[int, ...]  # For all unfoldings, or for each.


@tensorfill.register("tmac")
@dataclass(frozen=True, kw_only=True)
class Tmac(Iterative):
    """Each unfolding gets a factorisation whose rank grows. Those that fit best count most."""

    title: ClassVar[str] = "TMac"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Xu, Hao, Yin and Su 2015"
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "capacity": (0.15, 0.3, 0.6, 1.0),
        "tol": (1e-4, 1e-3),
    }

    rank: Ranks = 1  # At the start.
    rank_max: Ranks | None = None  # With `rank`, the ranks stay fixed. Keep each below its side.
    capacity: float = 0.6  # Without `rank_max`: an unfolding's parameters for each observed entry.
    rank_step: int = 1
    tol: float = 1e-4
    max_iter: int = 500
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "capacity", "rank_step", "max_iter")
        require_positive(self, "tol", or_zero=True)
        for name in ("rank", "rank_max"):
            given = np.ravel(1 if getattr(self, name) is None else getattr(self, name))
            require(
                given.dtype.kind in "iu" and (given > 0).all(), f"{name} must be whole and above 0."
            )

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, size = np.random.RandomState(self.seed), squared_norm(data) ** 0.5
        first, most = self._ranks(mask)
        axes, seen = np.flatnonzero(most).tolist(), mask.astype(data.dtype)

        def random_rows(k: int, count: int) -> Array:
            """Drawn in the order of the authors' unfolding."""
            others = np.roll(range(data.ndim), -k)[1:]
            rows = rng.randn(count, data.size // data.shape[k])
            rows = rows.reshape(count, *np.take(data.shape, others), order="F")
            return unfold(rows.transpose(0, *others.argsort() + 1), 0).astype(data.dtype)

        def folded(matrix: Array, k: int) -> Array:
            return np.moveaxis(matrix.reshape(np.moveaxis(data, k, 0).shape), 0, k)

        def misfit(fit: Array) -> float:
            return squared_norm(fit * seen - data) ** 0.5 + 1e-12 * size

        a = {k: rng.randn(data.shape[k], first[k]) for k in axes}
        b = {k: random_rows(k, first[k]) for k in axes}
        norms = {k: np.linalg.norm(a[k]) * np.linalg.norm(b[k]) * mask.mean() ** 0.5 for k in axes}
        errors = np.array([misfit(folded(a[k] @ b[k] * (size / norms[k]), k)) for k in axes])
        x, total, stalls, weights = data, errors.sum(), 0, np.full(len(axes), 1 / len(axes))

        def blend() -> Array:
            return np.asarray(sum(w * fit for w, fit in zip(weights.tolist(), fits, strict=True)))

        for _ in range(self.max_iter):
            fits = []
            for k in axes:  # Only the span of A counts, and a basis of it needs no inverse.
                basis = orthonormal_basis((matrix := unfold(x, k)) @ b[k].T)[0]
                b[k] = basis.T @ matrix
                fits.append(folded(basis @ b[k], k))
            x = blend() * (1 - seen) + data
            before, errors = errors, np.array([misfit(fit) for fit in fits])
            for k, change in zip(axes, np.abs(1 - errors / before), strict=True):
                if (room := most[k] - len(b[k])) > 0 and change < max(0.01, 10 * self.tol):
                    added = [random_rows(k, 1) for _ in range(min(self.rank_step, room))]
                    b[k] = orthonormal_basis(np.vstack([b[k], *added]).T)[0].T
                    stalls *= any(len(b[j]) < most[j] for j in axes)
            weights = errors**-2 / np.sum(errors**-2)
            yield blend

            last, total = total, errors @ errors
            stalls = (stalls + 1) * (abs(total - last) / (last + 1) < self.tol)
            if stalls >= 3 or weights @ errors < self.tol * size:
                return

    def _ranks(self, mask: Mask) -> tuple[Array, Array]:
        """The first and the largest of each unfolding."""
        sides = np.array(mask.shape)
        for given in (self.rank, self.rank_max):
            require(
                np.size(given or 1) in (1, mask.ndim), f"give 1 or {mask.ndim} ranks, not {given}."
            )
        most: Any = self.rank_max
        if most is None:
            afforded = self.capacity * mask.sum() / (sides + mask.size / sides)
            most = np.minimum(afforded, sides - 1).astype(int).clip(0, 50)
            most = np.maximum(most, afforded == afforded.max())
            most = np.maximum(most, self.rank) if self.rank != 1 else most
        most = np.minimum(most, np.minimum(sides, mask.size // sides))
        return np.minimum(self.rank, most), most
