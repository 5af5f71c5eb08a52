"""Sensors as a hidden vector autoregression that is seen through noise, fitted by stochastic EM."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Tiled, as_series, by_day, conjugate_gradients, first_fill

_FLOOR = 1e-4  # Of any variance, where the data has variance 1.
_FIRST_NOISE = 0.05  # Of the mean squared step.
_VAGUE = 0.1  # The first state may lie as far out as a shock over this.
_FEWEST_DAYS = 3  # For a usual day.
_GROUP = 128  # Adjacent sensors in one model, whose work grows with the square of their number.


@dataclass(frozen=True)
class Dynamics:
    """z[t] = A z[t−1] + a shock of covariance Q. A reading is z plus noise of variance R."""

    transition: Array  # A
    whitening: Array  # W, with WᵀW = Q⁻¹.
    noise: Array  # R, as a column.

    @classmethod
    def fit(cls, states: Array, noise: Array, ridge: float, shrinkage: float) -> "Dynamics":
        """With few steps for each sensor, A and Q lean towards those of independent sensors."""
        before, after = states[:, :-1], states[:, 1:]
        sensors, steps = before.shape
        gram, cross = ((x @ before.T).astype(float) for x in (before, after))
        own = np.diag(cross.diagonal() / (gram.diagonal() + _FLOOR))
        penalty = np.diag(ridge * sensors * (gram.diagonal() / steps + _FLOOR))
        transition = np.linalg.solve(gram + penalty, (cross + own @ penalty).T).T.astype("f4")
        shocks = after - transition @ before
        products = (shocks @ shocks.T).astype(float)
        products += np.diag(shrinkage * sensors * (products.diagonal() / steps + _FLOOR))
        root = np.linalg.cholesky(products / (steps + shrinkage * sensors))
        return cls(transition, np.linalg.inv(root).astype("f4"), noise + _FLOOR)

    def smooth(
        self,
        readings: Array,
        seen: Mask,
        start: Array,
        steps: int,
        rng: np.random.Generator | None = None,
    ) -> Array:
        """Move from `start` to the states' conditional mean, or with `rng` to a draw of them."""
        trust, now, past = seen / self.noise, self.whitening, self.whitening @ self.transition

        def shocks(states: Array) -> Array:
            result = now @ states
            result[:, 1:] -= past @ states[:, :-1]
            result[:, 0] *= _VAGUE
            return result

        def adjoint(shocks: Array) -> Array:
            shocks[:, 0] *= _VAGUE
            result = now.T @ shocks
            result[:, :-1] -= past.T @ shocks[:, 1:]
            return result

        right = trust * readings
        if rng:  # The mean given perturbed readings and shocks is a draw.
            first, second = rng.standard_normal((2, *seen.shape), np.float32)
            right += adjoint(first) + np.sqrt(trust) * second
        diagonal = trust + (now**2 + past**2).sum(0)[:, None]
        return conjugate_gradients(
            lambda z: adjoint(shocks(z)) + trust * z, lambda z: z / diagonal, right, start, steps
        )


@tensorfill.register("state_space")
@dataclass(frozen=True)
class StateSpace(Tiled):
    """Each sensor's departure from its usual day follows those of all sensors a step before."""

    title: ClassVar[str] = "State space"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = ("traffic",)
    takes_long_axes: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "ridge": (0.05, 0.2, 1.0),
        "shrinkage": (0.3, 1.0, 3.0),
        "max_iter": (5, 10, 20),
    }

    max_iter: int = 10
    steps: int = 16  # Of conjugate gradients for a draw. The last iteration takes four times more.
    ridge: float = 0.2  # The prior of A, in time steps for each sensor.
    shrinkage: float = 3.0  # That of Q.
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(self, "max_iter", "steps", "ridge", "shrinkage")

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        count = math.ceil(len(data) / _GROUP)
        groups = map(self._iterate_group, np.array_split(data, count), np.array_split(mask, count))
        return map(np.concatenate, zip(*groups, strict=True))

    def _iterate_group(self, data: Array, mask: Mask) -> Iterator[Array]:
        start = first_fill(data, mask, (1,)) if mask.any() else data
        if data[0].size < 2:
            yield start
            return
        usual = start.mean(2, keepdims=True) * (data.shape[2] >= _FEWEST_DAYS)
        readings, seen = as_series(start - usual), as_series(mask)
        rng, states = np.random.default_rng(self.seed), readings
        noise = _FIRST_NOISE * np.square(np.diff(states)).mean(1, keepdims=True)
        counts = 1 + seen.sum(1, np.float32, keepdims=True)
        for left in reversed(range(self.max_iter)):
            dynamics = Dynamics.fit(states, noise, self.ridge, self.shrinkage)
            steps, draw = (self.steps, rng) if left else (4 * self.steps, None)
            states = dynamics.smooth(readings, seen, states, steps, draw)
            noise = (np.square((readings - states) * seen).sum(1, keepdims=True) + noise) / counts
            yield usual + by_day(states, data.shape[1])
