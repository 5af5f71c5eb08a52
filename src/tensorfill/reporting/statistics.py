"""Rankings from errors on shared masks, in which a difference within noise is a tie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

ALPHA = 0.05
_EXACT = 1e-12  # Stands for an error of 0, which has no logarithm.
_ROUNDING = 1e-6  # Relative differences below this are those of float32.


@dataclass(frozen=True)
class Standing:
    name: str
    ratio: float  # Its mean distance from the best on each mask: a ratio, or else a difference.
    interval: tuple[float, float] | None
    rank: int
    ties: tuple[int, ...]  # The ranks of those that the tests cannot tell from it.
    p_leader: float | None  # Against the first in order, after correction.


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(_log(values).mean()))


def half_width(values: ArrayLike) -> float | None:
    """Half of Student's 95% confidence interval of the mean. One value has none."""
    sample = np.asarray(values, float)
    if sample.size < 2:
        return None
    return float(stdtrit(sample.size - 1, 1 - ALPHA / 2) * _standard_error(sample))


def paired_p(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided paired t-test on log errors. One pair can show nothing, and gives 1."""
    return _p_of(_log(first) - _log(second))


def _p_of(differences: np.ndarray) -> float:
    if differences.size < 2 or np.abs(differences).max() < _ROUNDING:
        return 1.0
    t = abs(differences.mean()) / max(_standard_error(differences), _EXACT)
    return float(2 * stdtr(differences.size - 1, -t))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for multiple comparisons, in the order given."""
    order = np.argsort(p_values)
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def relative_to_lowest(errors: pd.DataFrame) -> pd.DataFrame:
    """Each error over the lowest in its row."""
    errors = errors.clip(lower=_EXACT)
    return errors.div(errors.min(axis=1), axis=0)


def standings(errors: pd.DataFrame, by_ratio: bool = True) -> list[Standing]:
    """Rank the columns of a full table of errors that has a row for each mask."""
    losses = errors.clip(lower=_EXACT).apply(np.log) if by_ratio else errors
    excess, shown = losses.sub(losses.min(axis=1), axis=0), math.exp if by_ratio else float
    order = list(excess.mean().sort_values(kind="stable").index)
    unit = 1.0 if by_ratio else float(losses.abs().to_numpy().max()) or 1.0
    pairs = list(combinations(order, 2))
    columns = {name: column.to_numpy() for name, column in losses.items()}
    corrected = holm([_p_of((columns[a] - columns[b]) / unit) for a, b in pairs])
    p = {frozenset(pair): value for pair, value in zip(pairs, corrected, strict=True)}

    def standing(rank: int, name: str) -> Standing:
        against = [p.get(frozenset((name, other)), 0.0) for other in order]
        ties = tuple(other for other, value in enumerate(against, 1) if value >= ALPHA)
        mean, half = float(excess[name].mean()), half_width(excess[name])
        interval = None if half is None else (shown(max(0, mean - half)), shown(mean + half))
        return Standing(name, shown(mean), interval, rank, ties, against[0] if rank > 1 else None)

    return [standing(rank, name) for rank, name in enumerate(order, 1)]


def critical_difference(methods: int, masks: int) -> float:
    """The least difference of two mean ranks that Nemenyi's test tells from chance."""
    from scipy.stats import studentized_range  # It is slow to import.

    spread = (methods * (methods + 1) / (12 * masks)) ** 0.5
    return float(studentized_range.ppf(1 - ALPHA, methods, np.inf) * spread)


def pareto_front(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points that no other beats on both coordinates, from left to right."""
    front: list[tuple[float, float]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def _log(values: ArrayLike) -> np.ndarray:
    return np.log(np.maximum(np.asarray(values, float), _EXACT))


def _standard_error(sample: np.ndarray) -> float:
    return float(sample.std(ddof=1) / np.sqrt(sample.size))
