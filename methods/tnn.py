"""Tensor nuclear norm minimisation (Zhang and Aeron 2017)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.algebra import TrackedSvt, check_transform, make_transform
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import RELAXATION, Problem, Splitting, penalty_growth


@tensorfill.register("tnn")
@dataclass(frozen=True)
class Tnn:
    """Minimise the sum of the slices' nuclear norms in the transform domain, by ADMM."""

    title: ClassVar[str] = "TNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Zhang and Aeron 2017"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"transform": ("dft", "dct", "learned")}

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
        return problem.restore(problem.check_rho(self._solve(problem), self.rho))

    def _solve(self, problem: Problem) -> Array:
        start = problem.filled_with(0.0 if self.rho else problem.mean)
        admm = Splitting(problem, start, make_transform(self.transform, start))
        if self.rho:
            threshold, relaxation = 1 / (self.rho * problem.scale), 1.0
        else:
            threshold = 0.8 * problem.noise_level * admm.transform.gain
            relaxation = RELAXATION
        fixed_growth = self.growth or (1.1 if self.rho else None)

        svt, misfit, movement = TrackedSvt(), 1.0, 0.0
        for _ in range(self.max_iter):
            growth = fixed_growth or penalty_growth(problem, misfit, movement)
            svt(admm.spectrum, threshold)
            misfit, movement = admm.advance(growth, relaxation)
            threshold /= growth
            tensorfill.report_iteration(lambda: problem.restore(admm.state))
            if misfit + movement < self.tol**2 * problem.variance * problem.count:
                break
        return admm.state
