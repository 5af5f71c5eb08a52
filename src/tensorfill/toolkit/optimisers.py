"""Optimisers as generators: one evaluation of the objective for each point that they yield."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from tensorfill.algebra import for_blocks
from tensorfill.arrays import Array

Gradient = Array | Callable[[], Array]  # A function is called only if a step needs it.
Loss = Callable[[Array], tuple[float, Gradient]]
_BLOCK = 1 << 16


def adam(
    loss: Loss, point: Array, rates: Iterable[float], memory: float = 0.999, decay: float = 0.0
) -> Iterator[Array]:
    """Adam, with a rate for each step. `memory` is its β₂, and `decay` makes it AdamW."""
    mean, square = np.zeros_like(point), np.zeros_like(point)
    for step, rate in enumerate(rates, 1):
        _, gradient = loss(point)
        yield point
        gradient = _now(gradient)
        mean += 0.1 * (gradient - mean)
        square += (1 - memory) * (gradient * gradient - square)
        corrected = rate * (1 - memory**step) ** 0.5 / (1 - 0.9**step)
        point = (1 - rate * decay) * point - corrected * mean / (np.sqrt(square) + 1e-8)


def lbfgs(loss: Loss, point: Array, curvature: Array, memory: int = 4) -> Iterator[Array]:
    """L-BFGS with a diagonal preconditioner, which SciPy's lacks along with single precision."""
    inverse = 1 / (curvature + (1e-6 * curvature.mean() + 1e-20))
    history: deque[tuple[Array, Array]] = deque(maxlen=memory)
    value, pending = loss(point)
    yield point
    gradient = _now(pending)
    while True:
        step = _quasi_newton_step(gradient, inverse, history)
        while True:
            del pending  # It holds a whole forward pass.
            trial_value, pending = loss(trial := _threaded(np.add, point, step))
            if trial_value <= value:
                break
            yield point
            step *= 0.25
        point, value = trial, trial_value
        yield point
        before, gradient = gradient, _now(pending)
        change = _threaded(np.subtract, gradient, before)
        if step @ change > 0:
            history.append((step, change))


def _quasi_newton_step(
    gradient: Array, inverse: Array, history: Sequence[tuple[Array, Array]]
) -> Array:
    """−Hg in the compact form of Byrd, Nocedal and Schnabel 1994, which reads each vector twice."""
    if not history:
        return -0.25 * inverse * gradient
    (steps, changes), step = zip(*history, strict=True), np.empty_like(gradient)

    def products(at: slice) -> Array:
        sides = [s[at] for s in steps], [inverse[at] * y[at] for y in changes]
        return np.array([[[a @ b[at] for b in (*changes, gradient)] for a in x] for x in sides])

    of_s, of_y = np.sum(for_blocks(products, len(step), block=_BLOCK), 0, float)
    upper, scale = np.triu(of_s[:, :-1]), float(of_s[-1, -2] / of_y[-1, -2])
    along_y = np.linalg.lstsq(upper, of_s[:, -1])[0]
    pull = upper.diagonal() * along_y + scale * (of_y[:, :-1] @ along_y - of_y[:, -1])
    along_s = np.linalg.lstsq(upper.T, pull)[0]

    def combine(at: slice) -> None:
        total = np.multiply(gradient[at], -scale, out=step[at])
        for y, weight in zip(changes, along_y.tolist(), strict=True):
            total += scale * weight * y[at]
        total *= inverse[at]
        for s, weight in zip(steps, along_s.tolist(), strict=True):
            total -= weight * s[at]

    for_blocks(combine, len(step), block=_BLOCK)
    return step


def _threaded(operation: np.ufunc, a: Array, b: Array) -> Array:
    out = np.empty_like(a)
    for_blocks(lambda at: operation(a[at], b[at], out[at]), len(a))
    return out


def _now(gradient: Gradient) -> Array:
    return gradient() if callable(gradient) else gradient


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
