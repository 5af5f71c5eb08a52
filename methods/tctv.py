"""Tensor correlated total variation (Wang, Peng, Qin, Wang and Meng 2023).

Departures: it starts from the mean, at a penalty that follows from the data, and stops once the
result has settled. At order 3 the penalty adapts and the steps are over-relaxed, unless `growth` is
given. The smooth axes of traffic and of colour video are our choice.
"""

from dataclasses import dataclass
from functools import reduce
from numbers import Integral
from operator import iadd
from typing import Any, ClassVar

import numpy as np
import scipy.fft

import tensorfill
from tensorfill.algebra import (
    TrackedSvt,
    check_transform,
    make_transform,
    parallel_map,
    squared_norm,
    thread_count,
)
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import RELAXATION, Estimates, Problem, penalty_growth


@tensorfill.register("tctv")
@dataclass(frozen=True)
class Tctv:
    """Minimise the tensor nuclear norms of the differences along the smooth axes, by ADMM."""

    title: ClassVar[str] = "t-CTV"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Wang, Peng, Qin, Wang and Meng 2023"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "transform": ("dct", "learned"),
        "axes": ((1,), (2,), (0, 1), (1, 2), (0, 1, 2)),
    }

    axes: tuple[int, ...] | None = None  # The smooth axes. By default they follow from `kind`.
    transform: Any = None  # By default "dct", as in the authors' demo.
    tol: float = 1e-3  # For a step's RMS, as a share of the data's standard deviation.
    max_iter: int = 300
    dtype: str = "float32"
    kind: str = "generic"
    growth: float | None = None  # Of μ. The authors' 1.1 is the default above order 3.

    def __post_init__(self) -> None:
        check_transform("dct" if self.transform is None else self.transform)
        require_positive(self, "max_iter")
        require_positive(self, "tol", or_zero=True)
        valid = self.axes is None or (
            self.axes and all(isinstance(a, Integral) and a >= 0 for a in self.axes)
        )
        require(valid, f"axes must be some of 0, 1, 2 and so on, not {self.axes}.")
        require(self.growth is None or self.growth >= 1, f"growth is below 1: {self.growth}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        return problem.solve(self._estimates(problem, mask), self.max_iter)

    def _estimates(self, problem: Problem, mask: Mask) -> Estimates:
        axes = sorted({(axis - 2) % mask.ndim for axis in self._smooth_axes(mask)})
        shape = (*problem.tubes, *mask.shape[:2])  # A stack's, unmerged. `axes` count in it.
        x = problem.filled_with(problem.mean)
        transform = make_transform(
            "dct" if self.transform is None else self.transform, x, problem.tubes
        )
        fixed_growth = self.growth or (None if mask.ndim == 3 else 1.1)
        weight = 1.0 if fixed_growth else _weight(problem.observed.reshape(shape), axes)
        threshold = 5 * weight**2 * problem.noise_level * transform.gain
        growth = fixed_growth or penalty_growth(problem, 1, 0, 1 / weight)
        enough = (self.tol / weight**2) ** 2 * problem.variance * x.size
        relaxation = 1.0 if fixed_growth else RELAXATION
        # The states are X and its differences, each plus its multiplier over its penalty.
        state, states = x.copy(), [_difference(x, shape, axis) for axis in axes]
        spectra = [transform.forward(shifted) for shifted in states]
        low_ranks, svt = [np.empty_like(x) for _ in axes], TrackedSvt()

        def pull(k: int) -> Array:
            """Scale the multiplier of one difference, and give its term of the system for X."""
            transform.inverse(spectra[k], low_ranks[k])
            states[k] -= low_ranks[k]
            states[k] /= growth
            return _difference(low_ranks[k] - states[k], shape, axes[k], adjoint=True)

        def follow(k: int) -> float:
            """Move the state of one difference towards the new X, and give its misfit."""
            step = _difference(x, shape, axes[k])
            step -= low_ranks[k]
            misfit = squared_norm(step)
            step *= relaxation
            step += low_ranks[k]
            states[k] += step
            transform.forward(states[k], spectra[k])
            return misfit

        while True:
            svt((matrix for spectrum in spectra for matrix in spectrum), threshold)
            z = problem.project(state.copy())
            threshold /= growth

            multiplier = (state - z) / growth
            pulls = parallel_map(pull, range(len(axes)))
            right_side = reduce(iadd, pulls, weight * (z - multiplier))
            x = _solve_circulant(right_side.reshape(shape), axes, weight).reshape(x.shape)

            step = x - z
            state = z + multiplier + relaxation * step
            movement = squared_norm(step * ~problem.observed)
            misfit = squared_norm(step) - movement + sum(parallel_map(follow, range(len(axes))))

            yield x
            if misfit + movement < enough:
                return
            misfit /= 1 + len(axes)
            growth = fixed_growth or penalty_growth(problem, misfit, movement, 1 / weight)

    def _smooth_axes(self, mask: Mask) -> tuple[int, ...]:
        if self.axes:
            require(max(self.axes) < mask.ndim, f"axes must be below {mask.ndim}, not {self.axes}.")
            return self.axes
        if self.kind == "traffic":  # Differences in time cannot fix the level of a lost day.
            return (1,) if mask.any(axis=1).all() else (1, 2)
        if self.kind == "video":
            return (0, 1, mask.ndim - 1)
        return (0, 1) if self.kind == "image" else tuple(range(mask.ndim))


def _weight(observed: Mask, axes: list[int]) -> float:
    """The penalty on X = Z, over that on the differences.

    It also holds the gaps back, so it is less where the observed entries stand alone. Gaps are then
    narrow and settle early, so the penalties start higher, grow faster and stop sooner.
    """
    pairs = max(np.count_nonzero(observed & np.roll(observed, 1, axis)) for axis in axes)
    return float(np.clip(3 * pairs / np.count_nonzero(observed), 0.15, 1)) ** 0.5


def _difference(stack: Array, shape: tuple[int, ...], axis: int, adjoint: bool = False) -> Array:
    """The circular first difference."""
    shifted = np.roll(stack.reshape(shape), 1 if adjoint else -1, axis).reshape(stack.shape)
    return np.subtract(shifted, stack, out=shifted)


def _solve_circulant(right_side: Array, axes: list[int], weight: float) -> Array:
    """Solve (weight·I + Σ DᵀD) x = right_side, which the FFT makes diagonal."""
    spectrum = scipy.fft.rfftn(right_side, axes=axes, workers=thread_count())
    eigenvalues = np.full((), weight, right_side.dtype)
    for axis in axes:
        angles = np.pi * np.arange(spectrum.shape[axis], dtype=right_side.dtype)
        line = 4 * np.sin(angles / right_side.shape[axis]) ** 2
        eigenvalues = eigenvalues + line.reshape(-1, *[1] * (spectrum.ndim - 1 - axis))
    spectrum *= 1 / eigenvalues
    lengths = [right_side.shape[axis] for axis in axes]
    return scipy.fft.irfftn(spectrum, lengths, axes, overwrite_x=True, workers=thread_count())
