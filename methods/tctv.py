"""Tensor correlated total variation (Wang, Peng, Qin, Wang and Meng 2023)."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import scipy.fft

import tensorfill
from tensorfill.algebra import (
    check_transform,
    make_transform,
    squared_norm,
    svt_slices,
    thread_count,
)
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import RELAXATION, Problem, penalty_growth


@tensorfill.register("tctv")
@dataclass(frozen=True)
class Tctv:
    """Minimise the tensor nuclear norms of the differences along the smooth axes, by ADMM."""

    title: ClassVar[str] = "t-CTV"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Wang, Peng, Qin, Wang and Meng 2023"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "transform": ("dft", "dct", "learned"),
        "axes": ((1,), (0, 1), (1, 2), (0, 1, 2)),
    }

    axes: tuple[int, ...] | None = None  # The smooth axes. By default they follow from `kind`.
    transform: Any = "dft"
    tol: float = 1e-3  # For a step's RMS, as a share of the data's standard deviation.
    max_iter: int = 300
    dtype: str = "float32"
    kind: str = "generic"

    def __post_init__(self) -> None:
        check_transform(self.transform)
        require_positive(self, "max_iter")
        require_positive(self, "tol", or_zero=True)
        valid = self.axes is None or (self.axes and set(self.axes) <= {0, 1, 2})
        require(valid, f"axes must be some of 0, 1 and 2, not {self.axes}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        axes = sorted({(axis + 1) % 3 for axis in self._smooth_axes(mask)})  # As a stack's.
        x = problem.filled_with(problem.mean)
        transform = make_transform(self.transform, x)
        threshold = 5 * problem.noise_level * transform.gain
        growth = penalty_growth(problem, 1, 0)
        # The states are X and its differences, each plus its multiplier over μ.
        state, states = x.copy(), [_difference(x, axis) for axis in axes]

        for _ in range(self.max_iter):
            spectra = [transform.forward(shifted) for shifted in states]
            svt_slices((matrix for spectrum in spectra for matrix in spectrum), threshold)
            low_ranks = [transform.inverse(spectrum) for spectrum in spectra]
            z = problem.project(state.copy())
            threshold /= growth

            multiplier = (state - z) / growth
            right_side = z - multiplier
            for axis, shifted, low_rank in zip(axes, states, low_ranks, strict=True):
                shifted -= low_rank
                shifted /= growth
                right_side += _difference(low_rank - shifted, axis, adjoint=True)
            x = _solve_circulant(right_side, axes)

            step = x - z
            state = z + multiplier + RELAXATION * step
            movement = squared_norm(step * ~problem.observed)
            misfit = squared_norm(step) - movement
            for axis, shifted, low_rank in zip(axes, states, low_ranks, strict=True):
                step = _difference(x, axis) - low_rank
                shifted += low_rank + RELAXATION * step
                misfit += squared_norm(step)

            tensorfill.report_iteration(partial(problem.restore, x))
            if misfit + movement < self.tol**2 * problem.variance * x.size:
                break
            growth = penalty_growth(problem, misfit / (1 + len(axes)), movement)
        return problem.restore(x)

    def _smooth_axes(self, mask: Mask) -> tuple[int, ...]:
        if self.axes:
            return self.axes
        if self.kind == "traffic":  # Differences in time cannot fix the level of a lost day.
            return (1,) if mask.any(axis=1).all() else (1, 2)
        return (0, 1) if self.kind == "image" else (0, 1, 2)


def _difference(stack: Array, axis: int, adjoint: bool = False) -> Array:
    """The circular first difference."""
    return np.roll(stack, 1 if adjoint else -1, axis) - stack


def _solve_circulant(right_side: Array, axes: list[int]) -> Array:
    """Solve (I + Σ DᵀD) x = right_side, which the FFT makes diagonal."""
    spectrum = scipy.fft.rfftn(right_side, axes=axes, workers=thread_count())
    eigenvalues = np.ones((1, 1, 1), right_side.dtype)
    for axis in axes:
        angles = np.pi * np.arange(spectrum.shape[axis], dtype=right_side.dtype)
        line = 4 * np.sin(angles / right_side.shape[axis]) ** 2
        eigenvalues = eigenvalues + line.reshape(-1, 1, 1).swapaxes(0, axis)
    spectrum *= 1 / eigenvalues
    lengths = [right_side.shape[axis] for axis in axes]
    return scipy.fft.irfftn(spectrum, lengths, axes, overwrite_x=True, workers=thread_count())
