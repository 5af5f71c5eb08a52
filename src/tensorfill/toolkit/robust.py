"""What the methods share that let the estimate leave the readings, at a price."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, ClassVar

from tensorfill.algebra import Problem, check_transform
from tensorfill.algebra.driver import Estimates
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_choice, require_positive
from tensorfill.toolkit.iterative import Iterative

# From the distances to the readings and a threshold 1/μ, to the part that counts as noise.
NoiseStep = Callable[[Array, float], Array]
Noise = Callable[[float], NoiseStep]  # For a transform with this gain.


def soft(values: Array, threshold: Any) -> Array:
    """Move each value towards 0 by `threshold`, and no further."""
    return values - values.clip(-threshold, threshold)


@dataclass(frozen=True, kw_only=True)
class RobustTubal(Iterative):
    """Minimise a tensor nuclear norm plus lam·loss(E), where X + E is the data."""

    denoises: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "loss": ("l1", "l2"),
        "weight": (0.7, 1.0, 1.4, 2.0),
    }

    loss: str = "l1"  # ‖E‖₁ for outliers, or "l2", ½‖E‖², for normal noise.
    lam: float | None = None  # For "l2" it is in 1 / (the data's unit), or in 1 / `scale`.
    weight: float = 1.4  # Without `lam`: that over the authors' rule.
    transform: Any = "dft"
    growth: float | None = None  # Of μ. By default it adapts.
    tol: float = 1e-3  # For a step's RMS, as a share of the data's standard deviation.
    max_iter: int = 500

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("loss", self.loss, ("l1", "l2"))
        check_transform(self.transform)
        require_positive(self, "lam", "weight", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth is None or self.growth >= 1, f"growth is below 1: {self.growth}.")

    @abstractmethod
    def stacks(self, problem: Problem, mask: Mask, noise: Noise) -> Iterator[Array]:
        """Yield the estimate after each iteration, as a stack."""

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        problem = Problem.of(data, mask, self.dtype)
        noise = partial(self._noise_step, problem, problem.scale * (1 if self.scale else scale))
        for stack in islice(self.stacks(problem, mask, noise), self.max_iter):
            yield partial(problem.restore, stack)

    def _noise_step(self, problem: Problem, unit: float, gain: float) -> NoiseStep:
        root = gain * (problem.count / problem.data.size) ** 0.5  # √(p·n3) under the DFT.
        if self.loss == "l1":
            lam = self.lam or self.weight / (root * max(problem.data.shape[1:]) ** 0.5)
            return lambda distances, threshold: soft(distances, lam * threshold)
        # The rule 2 / (σ·√(p·n3)·(√n1 + √n2)), for noise with a third of the data's deviation.
        lam = self.lam * unit if self.lam else self.weight * 6 / (root * problem.noise_level)
        return lambda distances, threshold: distances / (1 + lam * threshold)
