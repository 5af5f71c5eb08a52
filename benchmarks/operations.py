"""A lower bound on a solve's floating-point operations: those of its shared matrix routines.

Element-wise passes, FFTs and the autoregression are not counted.
"""

import sys
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from tensorfill import algebra
from tensorfill.algebra import thresholding, tracking
from tensorfill.arrays import Array


def product(matrices: Array, width: float) -> float:
    """Of `matrices` with others of this width. A complex one costs four real ones."""
    return 2 * matrices.size * width * (4 if np.iscomplexobj(matrices) else 1)


def by_matrix(self: algebra.Transform, source: Array, **_: object) -> float:
    is_fft = not isinstance(self, algebra.MatrixTransform) and self.size > 96
    return 0 if is_fft else 2 * self.size**2 * source[0].size


def shrunk(tall: Array, values: Array, threshold: float, **_: object) -> float:
    return product(tall, min(2 * np.count_nonzero(values > threshold), tall.shape[1]))


def of_gram(matrix: Array, **_: object) -> float:
    is_passed_on = np.iscomplexobj(matrix) and matrix.flags.c_contiguous  # As a real one.
    return 0 if is_passed_on else product(matrix, matrix.shape[1] / 2)


COSTS: dict[Callable, Callable[..., float]] = {
    algebra.facewise: lambda a, b, **_: product(a, b.shape[2]),
    algebra.eigh: lambda matrix, **_: product(matrix, 1.5 * len(matrix)),
    algebra.gram: of_gram,
    algebra.Transform._by_blocks: by_matrix,
    thresholding.shrink: shrunk,
    tracking._follow: lambda last, tall, **_: product(tall, 2 * last.width + last.rank),
}


def counted(solve: Callable[[], object]) -> float:
    costs, counts = {function.__code__: cost for function, cost in COSTS.items()}, []

    def count(frame, event, _) -> None:
        if event == "call" and frame.f_code in costs:
            counts.append(costs[frame.f_code](**frame.f_locals))

    with threadpool_limits(1):
        sys.setprofile(count)
        try:
            solve()
        finally:
            sys.setprofile(None)
    return sum(counts)
