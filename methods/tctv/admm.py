"""The ADMM of t-CTV, in its plain and its robust form."""

from collections.abc import Iterator
from functools import reduce
from numbers import Integral
from operator import iadd
from typing import Any

import numpy as np

from tensorfill.algebra import TrackedSvt, make_transform, parallel_map, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.toolkit import (
    RELAXATION,
    Noise,
    Problem,
    difference,
    penalty_growth,
    solve_circulant,
)


def estimates(
    problem: Problem,
    smooth: tuple[int, ...],
    transform_spec: Any,
    fixed_growth: float | None,
    tol: float,
    noise: Noise | None = None,
) -> Iterator[Array]:
    """X after each step, as a stack. Without `noise`, it must equal the data where observed."""
    shape = (*problem.tubes, *problem.data.shape[1:])  # A stack's, unmerged. `axes` count in it.
    axes = sorted({(axis - 2) % len(shape) for axis in smooth})
    x = problem.filled_with(problem.mean)
    transform = make_transform(transform_spec, x, problem.tubes)
    noise_step = noise and noise(transform.gain)
    weight = 1.0 if fixed_growth else _weight(problem.observed.reshape(shape), axes)
    threshold = 5 * weight**2 * problem.noise_level * transform.gain
    if noise and fixed_growth:  # As in the authors' code, the first steps remove everything.
        threshold = 10 * x.size**0.5 * transform.gain
    growth = fixed_growth or penalty_growth(problem, 1, 0, 1 / weight)
    enough = (tol / weight**2) ** 2 * problem.variance * x.size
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
        if noise_step:
            z -= noise_step(z - state, len(axes) * threshold / weight)
        threshold /= growth

        multiplier = (state - z) / growth
        pulls = parallel_map(pull, range(len(axes)))
        right_side = reduce(iadd, pulls, weight * (z - multiplier))
        x = solve_circulant(right_side.reshape(shape), axes, weight).reshape(x.shape)

        step = x - z
        state = z + multiplier + relaxation * step
        movement = squared_norm(step * ~problem.observed)
        misfit = squared_norm(step) - movement + sum(parallel_map(follow, range(len(axes))))

        yield x
        if misfit + movement < enough:
            return
        misfit /= 1 + len(axes)
        growth = fixed_growth or penalty_growth(problem, misfit, movement, 1 / weight)


def check_axes(axes: tuple[int, ...] | None) -> None:
    valid = axes is None or (axes and all(isinstance(a, Integral) and a >= 0 for a in axes))
    require(valid, f"axes must be some of 0, 1, 2 and so on, not {axes}.")


def smooth_axes(axes: tuple[int, ...] | None, kind: str, mask: Mask) -> tuple[int, ...]:
    if axes:
        require(max(axes) < mask.ndim, f"axes must be below {mask.ndim}, not {axes}.")
        return axes
    if kind == "traffic":  # Differences in time cannot fix the level of a lost day.
        return (1,) if mask.any(axis=1).all() else (1, 2)
    if kind == "video":
        return (0, 1, mask.ndim - 1)
    return (0, 1) if kind == "image" else tuple(range(mask.ndim))


def _weight(observed: Mask, axes: list[int]) -> float:
    """The penalty on X = Z, over that on the differences.

    It also holds the gaps back, so it is less where the observed entries stand alone. Gaps are then
    narrow and settle early, so the penalties start higher, grow faster and stop sooner.
    """
    pairs = max(np.count_nonzero(observed & np.roll(observed, 1, axis)) for axis in axes)
    return float(np.clip(3 * pairs / np.count_nonzero(observed), 0.15, 1)) ** 0.5


def _difference(stack: Array, shape: tuple[int, ...], axis: int, adjoint: bool = False) -> Array:
    return difference(stack.reshape(shape), axis, adjoint).reshape(stack.shape)
