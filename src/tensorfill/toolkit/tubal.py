"""The ADMM that LATC-Tubal and LSTC-Tubal share. They differ in how they treat time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from math import ceil

import numpy as np

from tensorfill.algebra import (
    Problem,
    Rows,
    learned_transform,
    single_threaded_blas,
    squared_norm,
    svt_slices,
)
from tensorfill.algebra.driver import Estimates
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive

GROWTH = 1.05
LARGEST_RHO = 1e5
RELEARN_EVERY = 10

# From X + Y/ρ, X and Z of some sensors, and the first ρ over ρ, to their next Z. It changes none.
TemporalStep = Callable[[Array, Array, Array, float], Array]


@dataclass(frozen=True)
class TubalAdmm(ABC):
    rho: float | None = None  # The first penalty, in the data's unit.
    threshold: float = 3.0  # Without `rho`: 1/rho, in units of `Problem.noise_level`.
    tol: float = 1e-3
    max_iter: int = 200
    dtype: str = "float32"

    def __post_init__(self) -> None:
        require_positive(self, "rho", "threshold", "max_iter")
        require_positive(self, "tol", or_zero=True)

    @abstractmethod
    def temporal_step(self, days: int, slots: int) -> TemporalStep: ...

    @single_threaded_blas()
    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        first = self.rho * problem.scale if self.rho else 1 / (self.threshold * problem.noise_level)
        return problem.solve(self._estimates(problem, first), self.max_iter, self.rho)

    def _estimates(self, problem: Problem, first: float) -> Estimates:
        x, z = problem.data.copy(), problem.data  # Z is the data where observed: no third copy.
        z[:] = problem.filled_with(problem.mean)
        u, spectrum = np.zeros(z.shape, z.dtype), np.empty_like(z)  # U is Y/ρ.
        phi = learned_transform(z)
        temporal_step = self.temporal_step(len(z), z.shape[2])
        rho, largest = first, LARGEST_RHO * (problem.scale if self.rho else first)
        enough = self.tol**2 * (problem.count if self.rho else problem.energy)
        # NumPy keeps the GIL through a batch of under 500 inner products, however long they are.
        block = min(max(ceil(z.shape[1] / 2) * z[:, 0].size, 1 << 15), 1 << 20)

        def transform(rows: Rows) -> None:
            u[rows] *= before / rho
            phi.forward(z[rows] - u[rows], spectrum[rows])

        def update(rows: Rows) -> float:
            estimate, target = phi.inverse(spectrum[rows]), u[rows]
            target += estimate
            x[rows] -= estimate
            change, x[rows] = squared_norm(x[rows]), estimate
            del estimate  # The step needs the room.
            step = temporal_step(target, x[rows], z[rows], first / rho)
            z[rows] += (step - z[rows]) * ~problem.observed[rows]
            target -= z[rows]
            return change

        for iteration in count():
            if iteration and iteration % RELEARN_EVERY == 0:
                problem.for_rows(lambda rows: np.subtract(z[rows], u[rows], out=spectrum[rows]))
                phi = learned_transform(spectrum)
            before, rho = rho, min(GROWTH * rho, largest)
            problem.for_rows(transform)
            # Not `TrackedSvt`: this loop stops far from its optimum, so early errors would last.
            svt_slices(spectrum, 1 / rho)
            change = sum(problem.for_rows(update, block))
            yield x
            if 0 < change < enough:  # 0: the threshold still removes everything.
                return


def from_series(series: Array, days: int) -> Array:
    """A view of sensor × time as day × sensor × slot."""
    return series.reshape(len(series), days, -1).swapaxes(0, 1)
