"""The ADMM on the three unfoldings that HaLRTC, LRTC-TNN and LATC share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from math import ceil

import numpy as np

from tensorfill.algebra import Problem, Rows, for_blocks, parallel_map, squared_norm, svt
from tensorfill.algebra.driver import Estimates
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive

GROWTH = 1.05
LARGEST_GROWTH = 1e10


def svt_unfolding(tensor: Array, axis: int, threshold: float, keep: int = 0) -> Array:
    """`svt` on the unfolding along one axis, folded back."""
    moved = tensor.swapaxes(0, axis)
    return (
        svt(moved.reshape(len(moved), -1), threshold, keep).reshape(moved.shape).swapaxes(0, axis)
    )


def falling(first: float) -> Iterator[float]:
    """The thresholds 1/(3ρ) of a penalty that grows as the authors' does."""
    return (first * max(GROWTH**-step, 1 / LARGEST_GROWTH) for step in count(1))


def unfolding_admm(
    z: Array,
    thresholds: Iterable[float],
    keep: Sequence[int],
    next_z: Callable[[Array, Rows, float], Array],
    one_multiplier: bool = False,
) -> Iterator[Array]:
    """Yield the mean of the low-rank X_k after each step. The stack `z` is updated in place.

    `keep[k]` singular values of unfolding k go unpenalised. `next_z(target, rows, threshold)` gives
    some rows of Z from those of the mean of X_k + Y_k/ρ, which it may change.
    """
    x, y = np.zeros((3, *z.shape), z.dtype), np.zeros((3 - 2 * one_multiplier, *z.shape), z.dtype)

    def shrink(mode: int) -> None:
        x[mode] = svt_unfolding(z - threshold * y[mode % len(y)], mode, threshold, keep[mode])

    def update(part: slice) -> None:
        rows = slice(None), part
        xs, ys = x[:, *rows], y[:, *rows]  # y is 3Y.
        low_rank[rows] = xs.mean(0)
        z[rows] = next_z(low_rank[rows] + threshold * ys.mean(0), rows, threshold)
        ys += ((low_rank[rows] if one_multiplier else xs) - z[rows]) / threshold

    for threshold in thresholds:  # noqa: B007
        low_rank = np.empty_like(z)
        parallel_map(shrink, np.argsort(z.shape)[::-1].tolist())  # The slowest mode first.
        for_blocks(update, z.shape[1], z[:, 0].size)
        yield low_rank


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
        return problem.solve(self._estimates(problem, truncation), self.max_iter, self.rho)

    def _estimates(self, problem: Problem, truncation: float | None) -> Estimates:
        z, estimate = problem.data.copy(), problem.data
        rho = self.rho and self.rho * problem.scale
        first = 1 / (3 * rho) if rho else self.threshold * problem.count**0.5
        enough = self.tol**2 * (problem.count if rho else problem.energy)
        keep = [ceil((truncation or 0) * side) for side in z.shape]
        steps = unfolding_admm(z, falling(first), keep, lambda x, rows, _: problem.project(x, rows))
        for low_rank in steps:
            before, estimate = estimate, z.copy() if truncation is None else low_rank
            yield estimate
            # While the threshold removes most of the data, the estimate is still, but not settled.
            has_started = squared_norm(low_rank) > problem.count / 4
            if has_started and squared_norm(estimate - before) < enough:
                return
