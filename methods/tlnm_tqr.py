"""Tensor L2,1-norm minimisation by the tensor QR decomposition (Zheng and Xu 2021).

The article could not be consulted, so these steps are a reconstruction.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import Fourier, adjoint, orthonormal_basis, parallel_map
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_choice, require_positive
from tensorfill.toolkit import Estimates, Problem, Splitting


@tensorfill.register("tlnm_tqr")
@dataclass(frozen=True)
class TlnmTqr:
    """Factor the tensor as L * D * R by two QR steps per iteration, and shrink D's columns."""

    title: ClassVar[str] = "TLNM-TQR"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Zheng and Xu 2021, reconstructed without the article"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (2, 4, 8, 12, 24, 48, 96, 192),
    }

    rank: int | None = None  # By default 60% of the short side, less on huge slices, at least 48.
    rho: float | None = None  # The first μ, in the data's unit.
    growth: float | None = None  # Of μ. By default it adapts, or is 1.5 with `rho`.
    start: str = "mean"  # What the gaps first hold: "mean" or "zero".
    tol: float = 5e-4  # For a step's norm, against the observed data's about its mean.
    max_iter: int = 200
    dtype: str = "float32"

    def __post_init__(self) -> None:
        require_positive(self, "rank", "rho", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth is None or self.growth >= 1, f"growth is below 1: {self.growth}.")
        require_choice("start", self.start, ("zero", "mean"))

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        return problem.solve(self._estimates(problem), self.max_iter, self.rho)

    def _estimates(self, problem: Problem) -> Estimates:
        start = problem.filled_with(problem.mean if self.start == "mean" else 0.0)
        n3, _, n2 = start.shape
        admm = Splitting(problem, start, Fourier(n3))
        rank = min(self.rank or max(problem.tubal_rank(None, share=0.6), 48), *start.shape[1:])
        rights = [np.eye(rank, n2, dtype=admm.spectrum.dtype) for _ in admm.spectrum]
        noise_level = problem.noise_level * admm.transform.gain
        energy = problem.variance * start.size

        def shrink(spectrum: Array, threshold: float) -> None:
            slices = zip(spectrum, rights, strict=True)
            rights[:] = parallel_map(partial(_factor_and_shrink, threshold=threshold), slices)

        def is_spent(threshold: float, misfit: float) -> bool:
            """Once the shrinkage is below the misfit that the rank forces, more steps overfit."""
            return (threshold / noise_level) ** 2 < misfit / energy

        if self.rho:
            threshold = 1 / (self.rho * problem.scale)
            return admm.iterate(shrink, threshold, self.tol, self.growth or 1.5)
        return admm.iterate(shrink, noise_level, self.tol, self.growth, is_spent=is_spent)


def _factor_and_shrink(pair: tuple[Array, Array], threshold: float) -> Array:
    """Replace a Fourier slice C by L·D·R, starting from the last R, and return the new R."""
    c, right = pair
    left, _ = orthonormal_basis(c @ adjoint(right))
    q, s = orthonormal_basis(adjoint(adjoint(left) @ c))
    core, right = adjoint(s), adjoint(q)
    norms = np.linalg.norm(core, axis=0)
    core *= np.maximum(norms - threshold, 0) / np.where(norms > 0, norms, 1)
    np.matmul(left, core @ right, out=c)
    return right
