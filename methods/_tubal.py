"""The ADMM that LATC-Tubal and LSTC-Tubal share. They differ in how they treat time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np

import tensorfill
from tensorfill.algebra import Problem, Rows, learned_transform, squared_norm, svt_slices
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive

GROWTH = 1.05
LARGEST_RHO = 1e5
RELEARN_EVERY = 10


@dataclass(frozen=True)
class TubalAdmm(ABC):
    rho: float | None = None  # The first penalty, in the data's unit.
    threshold: float = 1.0  # Without `rho`: 1/rho, in units of `Problem.noise_level`.
    tol: float = 1e-3
    max_iter: int = 200
    dtype: str = "float32"

    def __post_init__(self) -> None:
        require_positive(self, "rho", "threshold", "max_iter")
        require_positive(self, "tol", or_zero=True)

    @abstractmethod
    def temporal_step(self, target: Array, x: Array, z: Array, first_share: float) -> Array:
        """The next Z of some sensors, from `target` = X + Y/ρ. `first_share` is the first ρ / ρ."""

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        first = self.rho * problem.scale if self.rho else 1 / (self.threshold * problem.noise_level)
        return problem.restore(self._solve(problem, first))

    def _solve(self, problem: Problem, first: float) -> Array:
        x, z = problem.data.copy(), problem.filled_with(problem.mean)
        y, spectrum = np.zeros(z.shape, z.dtype), np.empty_like(z)
        phi, rho = learned_transform(z), first
        largest = LARGEST_RHO * (problem.scale if self.rho else first)

        def transform(rows: Rows) -> None:
            phi.forward(z[rows] - y[rows] / rho, spectrum[rows])

        def update(rows: Rows, relearn: bool) -> float:
            estimate = phi.inverse(spectrum[rows])
            change, x[rows] = squared_norm(estimate - x[rows]), estimate
            target = self.temporal_step(estimate + y[rows] / rho, estimate, z[rows], first / rho)
            z[rows] = problem.project(target, rows)
            y[rows] += rho * (estimate - target)
            if relearn:
                spectrum[rows] = target - y[rows] / rho
            return change

        for iteration in range(1, self.max_iter + 1):
            rho = min(GROWTH * rho, largest)
            problem.for_rows(transform)
            svt_slices(spectrum, 1 / rho)
            relearn = iteration % RELEARN_EVERY == 0
            change = sum(problem.for_rows(partial(update, relearn=relearn)))
            tensorfill.report_iteration(lambda: problem.restore(x))
            if change < self.tol**2 * problem.count:
                break
            if relearn:
                phi = learned_transform(spectrum)
        return x


def to_series(block: Array) -> Array:
    """Day × sensor × slot as a new sensor × time matrix."""
    return block.swapaxes(0, 1).copy().reshape(block.shape[1], -1)


def from_series(series: Array, days: int) -> Array:
    return series.reshape(len(series), days, -1).swapaxes(0, 1)
