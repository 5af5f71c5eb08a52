"""The high-order tensor nuclear norm (Qin, Wang, Zhang, Wang, Luo and Huang 2022).

Departures: it stops on the size of a step, once the result has settled, and the first penalty
follows from the data unless it is given. The authors' penalty grows too fast to reach the minimum,
so at order 3 this differs a little from `tnn`.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.algebra import TrackedSvt, check_transform, make_transform
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Problem, Splitting


@tensorfill.register("htnn")
@dataclass(frozen=True, kw_only=True)
class Htnn:
    """TNN at any order, with the transform along every axis from the third on."""

    title: ClassVar[str] = "HTNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Qin, Wang, Zhang, Wang, Luo and Huang 2022"
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "transform": ("dft", "dct", "learned"),
        "growth": (1.1, 1.2, 1.3),
    }

    transform: Any = "dct"
    rho: float | None = None  # The first μ, in the data's unit. The authors' is 1e-4, on 0 to 1.
    growth: float = 1.2  # Of μ.
    tol: float = 5e-4  # For a step's norm, against the observed data's about its mean.
    max_iter: int = 500
    dtype: str = "float32"

    def __post_init__(self) -> None:
        check_transform(self.transform)
        require_positive(self, "rho", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth >= 1, f"growth is below 1: {self.growth}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        transform = make_transform(self.transform, problem.data, problem.tubes)
        admm = Splitting(problem, problem.data.copy(), transform)
        # The authors' transforms lengthen a tube by the root of its size. Without `rho`, the first
        # threshold is above every singular value, as theirs is.
        first = (
            1 / (self.rho * problem.scale * transform.size**0.5) if self.rho else problem.count**0.5
        )
        estimates = admm.iterate(TrackedSvt(), first * transform.gain, self.tol, self.growth)
        return problem.solve(estimates, self.max_iter, self.rho)
