"""Optimisers as generators: one evaluation of the objective for each point that they yield."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.linalg import get_blas_funcs

from tensorfill.algebra import single_threaded_blas
from tensorfill.arrays import Array

Loss = Callable[[Array], tuple[float, Array]]


def adam(
    loss: Loss, point: Array, rates: Iterable[float], memory: float = 0.999, decay: float = 0.0
) -> Iterator[Array]:
    """Adam, with a rate for each step. `memory` is its β₂, and `decay` makes it AdamW."""
    mean, square = np.zeros_like(point), np.zeros_like(point)
    for step, rate in enumerate(rates, 1):
        _, gradient = loss(point)
        yield point
        mean += 0.1 * (gradient - mean)
        square += (1 - memory) * (gradient * gradient - square)
        corrected = rate * (1 - memory**step) ** 0.5 / (1 - 0.9**step)
        point = (1 - rate * decay) * point - corrected * mean / (np.sqrt(square) + 1e-8)


def lbfgs(loss: Loss, point: Array, curvature: Array, memory: int = 4) -> Iterator[Array]:
    """L-BFGS with a diagonal preconditioner, which SciPy's lacks along with single precision."""
    inverse = 1 / (curvature + 1e-6 * curvature.mean() + 1e-20)
    history: deque[tuple[Array, Array, float]] = deque(maxlen=memory)
    value, gradient = loss(point)
    yield point
    scale = 0.25
    while True:
        step, projections = -gradient, []
        for s, y, sy in reversed(history):
            projections.append(float(s @ step) / sy)
            _add(step, -projections[-1], y)
        step *= inverse
        step *= scale
        for (s, y, sy), projection in zip(history, reversed(projections), strict=True):
            _add(step, projection - float(y @ step) / sy, s)
        while True:
            trial = point + step
            trial_value, trial_gradient = loss(trial)
            if trial_value <= value:
                break
            yield point
            step *= 0.25
        change = trial_gradient - gradient
        if (sy := float(step @ change)) > 0:
            history.append((step, change, sy))
            scale = sy / float(change @ (inverse * change))
        point, value, gradient = trial, trial_value, trial_gradient
        yield point


def _add(total: Array, factor: float, vector: Array) -> None:
    """total += factor·vector, with no copy of either."""
    with single_threaded_blas():
        get_blas_funcs("axpy", (total,))(vector, total, a=factor)


def conjugate_gradients(
    matrix: Callable[[Array], Array],
    preconditioner: Callable[[Array], Array],
    right: Array | float,
    start: Array,
    steps: int,
    tol: float = 0.0,
) -> Array:
    """Move from `start` towards the x with matrix(x) = right. Both functions return new arrays.

    It stops early once the preconditioned residual is below `tol` times the norm of `right`.
    """
    x, residual = start.copy(), right - matrix(start)
    direction, before = np.zeros_like(x), np.inf
    enough = tol**2 * float(np.vdot(right, right))
    for _ in range(steps):
        smoothed = preconditioner(residual)
        if (energy := float(np.vdot(residual, smoothed))) < enough:
            break
        direction *= energy / before
        direction += smoothed
        response = matrix(direction)
        curvature = float(np.vdot(direction, response))
        if min(energy, curvature) < 1e-20:
            break
        x += np.multiply(direction, energy / curvature, out=smoothed)
        residual -= np.multiply(response, energy / curvature, out=response)
        before = energy
    return x
