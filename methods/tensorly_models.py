"""CP and Tucker completion by TensorLy: the example of wrapping another library."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Problem, affordable_rank


@dataclass(frozen=True)
class Decomposition(ABC):
    """Refit a model to the current fill, fill the gaps from the model, and repeat."""

    requires: ClassVar[dict[str, str]] = {"tensorly": "tensorly"}
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"rank": (2, 3, 5, 8, 12, 20, 30, 50)}

    rank: int | None = None
    max_iter: int = 200
    seed: int = 0
    capacity: float = 0.15  # Without `rank`: parameters for each observed entry, up to rank 30.

    def __post_init__(self) -> None:
        require_positive(self, "rank", "max_iter", "capacity")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask)
        if np.ptp(fill := problem.filled_with(problem.mean)) <= 1e-6:
            return problem.restore(fill)
        return problem.solve(self._estimates(problem, fill), self.max_iter)

    def _estimates(self, problem: Problem, fill: Array) -> Estimates:
        import tensorly

        parameters, model = partial(self.parameters, fill.shape), None
        rank = self.rank or affordable_rank(parameters, self.capacity * problem.count, 30)
        with tensorly.backend_context("numpy"):
            while True:
                model = self.refit(tensorly, fill, rank, model)
                yield (fill := problem.filled_with(model.to_tensor()))

    def parameters(self, shape: tuple[int, ...], rank: int) -> int:
        return rank * sum(shape)

    @abstractmethod
    def refit(self, tensorly: Any, fill: Array, rank: int, model: Any) -> Any:
        """One sweep over the factors of `model`, which is None at first."""


@tensorfill.register("cp")
@dataclass(frozen=True)
class Cp(Decomposition):
    """A sum of `rank` outer products, by TensorLy's alternating least squares."""

    title: ClassVar[str] = "CP"
    origin: ClassVar[str] = "baseline"
    citation: ClassVar[str] = "TensorLy: Kossaifi, Panagakis, Anandkumar and Pantic 2019"

    def refit(self, tensorly: Any, fill: Array, rank: int, model: Any) -> Any:
        ridge = 1e-4 * fill.size ** (2 / 3)  # Keeps surplus components from cancelling out.
        with warnings.catch_warnings(action="ignore"):  # Of a rank above a side, which is allowed.
            more = {"svd": "randomized_svd", "tol": 0, "l2_reg": ridge, "random_state": self.seed}
            return tensorly.decomposition.parafac(fill, rank, 1, model or "svd", **more)


@tensorfill.register("tucker")
@dataclass(frozen=True)
class Tucker(Decomposition):
    """A core of side `rank` times one basis per axis, by TensorLy's orthogonal iteration."""

    title: ClassVar[str] = "Tucker"
    origin: ClassVar[str] = "baseline"
    citation: ClassVar[str] = "TensorLy: Kossaifi, Panagakis, Anandkumar and Pantic 2019"

    capacity: float = 0.07  # Without `rank`: parameters for each observed entry, up to rank 30.

    def parameters(self, shape: tuple[int, ...], rank: int) -> int:
        sides = np.minimum(shape, rank)
        return int(sides @ shape + sides.prod())

    def refit(self, tensorly: Any, fill: Array, rank: int, model: Any) -> Any:
        sides = np.minimum(fill.shape, rank)
        sides = np.minimum(sides, sides.prod() // sides)  # No side can exceed the others' product.
        return tensorly.decomposition.tucker(
            fill, sides.tolist(), n_iter_max=1, init=model or "random", random_state=self.seed
        )
