"""Tensor correlated total variation (Wang, Peng, Qin, Wang and Meng 2023)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy.fft

import tensorfill
from tensorfill.algebra import (
    Problem,
    check_transform,
    make_transform,
    squared_norm,
    svt_slices,
    thread_count,
)
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive

SMOOTH_AXES = {"image": (0, 1), "video": (0, 1, 2), "traffic": (1, 2), "generic": (0, 1, 2)}


@tensorfill.register("tctv")
@dataclass(frozen=True)
class Tctv:
    """Minimise the tensor nuclear norms of the differences along the smooth axes, by ADMM."""

    title: ClassVar[str] = "t-CTV"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "transform": ("dft", "dct", "learned"),
        "axes": ((1,), (0, 1), (1, 2), (0, 1, 2)),
    }

    axes: tuple[int, ...] | None = None  # The smooth axes. By default they follow from `kind`.
    transform: Any = "dft"
    tol: float = 5e-4
    max_iter: int = 200
    dtype: str = "float32"
    kind: str = "generic"
    c0: float = 0.3
    c1: float = 0.03
    g: float = 1.3
    alpha: float = 1.6
    w: float = 1.0

    def __post_init__(self) -> None:
        check_transform(self.transform)
        require_positive(self, "max_iter")
        require_positive(self, "tol", or_zero=True)
        valid = self.axes is None or (self.axes and set(self.axes) <= {0, 1, 2})
        require(valid, f"axes must be some of 0, 1 and 2, not {self.axes}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        x = problem.filled_with(problem.mean)
        axes = [(axis + 1) % 3 for axis in self.axes or SMOOTH_AXES[self.kind]]  # As a stack's.
        transform = make_transform(self.transform, x)
        system = _eigenvalues(x.shape, axes).astype(x.dtype) + self.w
        shifted = [_difference(x, axis) for axis in axes]
        v = x.copy()
        unit = problem.noise_level * transform.gain
        threshold = self.c0 * unit
        for _ in range(self.max_iter):
            spectra = [transform.forward(g) for g in shifted]
            svt_slices([m for s in spectra for m in s], threshold)
            gs = [transform.inverse(s) for s in spectra]
            nxt = max(threshold / self.g, self.c1 * unit)
            z = problem.project(v.copy())
            d = nxt / threshold
            threshold = nxt
            shifted = [g + d * (s - g) for g, s in zip(gs, shifted)]
            v = z + d * (v - z)
            right = self.w * (2 * z - v)
            for axis, g, s in zip(axes, gs, shifted):
                right += _difference(2 * g - s, axis, -1)
            with scipy.fft.set_workers(thread_count()):
                x = scipy.fft.irfftn(scipy.fft.rfftn(right, axes=axes) / system, [x.shape[a] for a in axes], axes)
            step = x - z
            v += self.alpha * step
            change = squared_norm(step)
            for axis, g, s in zip(axes, gs, shifted):
                step = _difference(x, axis) - g
                s += self.alpha * step
                change += squared_norm(step)
            self.__dict__["change"] = (change / x.size) ** .5
            tensorfill.report_iteration(lambda: problem.restore(x))
            if change < self.tol**2 * x.size:
                break
        return problem.restore(x)


def _difference(stack: Array, axis: int, direction: int = 1) -> Array:
    """The circular first difference, or with `direction` −1 its adjoint."""
    return np.roll(stack, -direction, axis) - stack


def _eigenvalues(shape: tuple[int, ...], axes: list[int]) -> Array:
    total = np.zeros((1, 1, 1))
    for axis in axes:
        frequencies = (scipy.fft.rfftfreq if axis == axes[-1] else scipy.fft.fftfreq)(shape[axis])
        total = total + (4 * np.sin(np.pi * frequencies) ** 2).reshape(-1, 1, 1).swapaxes(0, axis)
    return total
