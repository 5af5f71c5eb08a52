"""Tensor nuclear norm minimisation (Zhang and Aeron 2017)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.algebra import TrackedSvt, check_transform, make_transform
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import RELAXATION, Estimates, Problem, Splitting


@tensorfill.register("tnn")
@dataclass(frozen=True)
class Tnn:
    """Minimise the sum of the slices' nuclear norms in the transform domain, by ADMM."""

    title: ClassVar[str] = "TNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Zhang and Aeron 2017"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "transform": ("dft", "dct", "learned"),
        "tol": (0.0005, 0.005, 0.03),
    }

    transform: Any = "dft"
    rho: float | None = None  # The first μ, in the data's unit. It selects plain ADMM from zeros.
    growth: float | None = None  # Of μ. By default it adapts, or is 1.1 with `rho`.
    tol: float = 5e-4  # For a step's norm, against the observed data's about its mean.
    max_iter: int = 300
    dtype: str = "float32"

    def __post_init__(self) -> None:
        check_transform(self.transform)
        require_positive(self, "rho", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth is None or self.growth >= 1, f"growth is below 1: {self.growth}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        return problem.solve(self._estimates(problem), self.max_iter, self.rho)

    def _estimates(self, problem: Problem) -> Estimates:
        start = problem.filled_with(0.0 if self.rho else problem.mean)
        admm = Splitting(problem, start, make_transform(self.transform, start))
        if self.rho:
            threshold = 1 / (self.rho * problem.scale)
            return admm.iterate(TrackedSvt(), threshold, self.tol, self.growth or 1.1)
        threshold = 0.8 * problem.noise_level * admm.transform.gain
        return admm.iterate(TrackedSvt(), threshold, self.tol, self.growth, RELAXATION)
