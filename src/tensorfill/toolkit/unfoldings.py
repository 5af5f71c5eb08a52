"""The ADMM on the three unfoldings that HaLRTC and LRTC-TNN share."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from tensorfill.algebra import Problem, Rows, parallel_map, squared_norm, svt
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.progress import report_iteration

GROWTH = 1.05
LARGEST_GROWTH = 1e10


def svt_unfolding(tensor: Array, axis: int, threshold: float, keep: int = 0) -> Array:
    """`svt` on the unfolding along one axis, folded back."""
    moved = tensor.swapaxes(0, axis)
    return (
        svt(moved.reshape(len(moved), -1), threshold, keep).reshape(moved.shape).swapaxes(0, axis)
    )


@dataclass(frozen=True)
class UnfoldingAdmm:
    rho: float | None = None  # The first penalty, in the data's unit.
    threshold: float = 0.3  # Without `rho`: 1/(3·rho), as a share of the observed data's norm.
    tol: float = 1e-4
    max_iter: int = 200
    dtype: str = "float32"

    def __post_init__(self) -> None:
        require_positive(self, "rho", "threshold", "max_iter")
        require_positive(self, "tol", or_zero=True)

    def solve(self, tensor: Array, mask: Mask, truncation: float | None) -> Array:
        """The estimate is Z without truncation, and the mean of the X_k with it."""
        problem = Problem.of(tensor, mask, self.dtype)
        z, estimate = problem.data.copy(), problem.data.copy()
        x, y = np.zeros((2, 3, *z.shape), z.dtype)
        first = 3 * self.threshold * problem.count**0.5
        rho = self.rho * problem.scale if self.rho else 1 / first
        largest = LARGEST_GROWTH * rho
        enough = self.tol**2 * (problem.count if self.rho else problem.energy)

        def shrink(mode: int) -> None:
            keep = ceil((truncation or 0) * z.shape[mode])
            x[mode] = svt_unfolding(z - y[mode] / rho, mode, 1 / (3 * rho), keep)

        def update(rows: Rows) -> float:
            xs, ys = x[:, *rows], y[:, *rows]
            low_rank = xs.mean(0)
            z[rows] = problem.project(low_rank + ys.mean(0) / rho, rows)
            ys += rho * (xs - z[rows])
            latest = z[rows] if truncation is None else low_rank
            change, estimate[rows] = squared_norm(latest - estimate[rows]), latest
            return change

        for _ in range(self.max_iter):
            rho = min(GROWTH * rho, largest)
            parallel_map(shrink, np.argsort(z.shape)[::-1].tolist())  # The slowest mode first.
            change = sum(problem.for_rows(update))
            report_iteration(lambda: problem.restore(estimate))
            if change < enough and x.any():  # All 0: it has yet to start.
                break
        return problem.restore(problem.check_rho(estimate, self.rho))
