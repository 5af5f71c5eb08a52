"""Student's interval and test, and Holm's correction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

ALPHA = 0.05
_EXACT = 1e-12  # Stands for an error of 0, which has no logarithm.


class Estimate(NamedTuple):
    mean: float
    interval: tuple[float, float] | None  # One value has none.
    p: float  # Two-sided, against a mean of 0.


def student(values: np.ndarray, weights: np.ndarray) -> Estimate:
    """Unequal weights count as the smaller sample of equal ones that is as precise."""
    weights = weights / weights.sum()
    mean = float(weights @ values)
    if len(values) < 2:
        return Estimate(mean, None, 1.0)
    freedom = 1 / float(weights @ weights) - 1
    error = float(weights @ (values - mean) ** 2 / freedom) ** 0.5
    half = float(stdtrit(freedom, 1 - ALPHA / 2)) * error
    p = float(2 * stdtr(freedom, -abs(mean) / max(error, _EXACT)))
    return Estimate(mean, (mean - half, mean + half), p)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for multiple comparisons, in the order given."""
    order = np.argsort(p_values)
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def pareto_front(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points that no other beats on both coordinates, from left to right."""
    front: list[tuple[float, float]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def log(values: ArrayLike) -> np.ndarray:
    return np.log(np.maximum(np.asarray(values, float), _EXACT))
