"""Tensor nuclear norm minimisation (Zhang and Aeron 2017)."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import tensorfill
from tensorfill.algebra import (
    Problem,
    Rows,
    check_transform,
    make_transform,
    squared_norm,
    svt_slices,
)
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive


@tensorfill.register("tnn")
@dataclass(frozen=True)
class Tnn:
    """Minimise the sum of the slices' nuclear norms in the transform domain, by ADMM."""

    title: ClassVar[str] = "TNN"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"transform": ("dft", "dct", "learned")}

    transform: Any = "dft"
    rho: float | None = None
    growth: float = 1.1
    tol: float = 5e-4
    max_iter: int = 300
    dtype: str = "float32"
    c0: float = 1.0
    c1: float = 0.1
    g: float = 1.3
    alpha: float = 1.6

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        shifted = problem.filled_with(problem.mean)  # X + Y/μ
        transform = make_transform(self.transform, shifted)
        spectrum = transform.forward(shifted)
        unit = problem.noise_level * transform.gain
        threshold = self.c0 * unit
        def update(rows, decay):
            low_rank = transform.inverse(spectrum[rows])
            step = problem.project(2 * low_rank - shifted[rows], rows) - low_rank
            shifted[rows] += self.alpha * step
            shifted[rows] += (1 - decay) * problem.observed[rows] * (problem.data[rows] - shifted[rows])
            transform.forward(shifted[rows], spectrum[rows])
            return squared_norm(step)
        for _ in range(self.max_iter):
            svt_slices(spectrum, threshold)
            nxt = max(threshold / self.g, self.c1 * unit)
            change = sum(problem.for_rows(partial(update, decay=nxt / threshold)))
            threshold = nxt
            self.__dict__["change"] = (change / shifted.size) ** .5
            tensorfill.report_iteration(lambda: problem.restore(shifted))
            if change < self.tol**2 * shifted.size:
                break
        return problem.restore(shifted)
