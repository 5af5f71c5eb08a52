"""Learning what a blend gets wrong on held-back entries, and taking that off in the real gaps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tensorfill.algebra import for_blocks
from tensorfill.arrays import Array, Mask

from .network import BATCH, Network, train
from .surroundings import Rows, Surroundings

FEWEST_ROWS = 2000
_CHECKED = 0.15  # The share of the rows that judge the network instead of training it.
_BLOCK = 2048  # Rows built at once.


@dataclass(frozen=True)
class Lesson:
    """What one trial got wrong."""

    surroundings: Callable[[], Surroundings]  # They are large, so they are built when needed.
    entries: Array  # Flat indices.
    errors: Array
    gaps: Array  # A label shared by the entries of one gap, whose errors are not independent.


@dataclass(frozen=True)
class Correction:
    network: Network
    trust: float  # The share of the network's prediction that is applied.
    remaining: float  # The share of the RMSE that is left, on rows it was not trained on.

    def apply(self, fill: Array, mask: Mask, surroundings: Surroundings) -> Array:
        gaps, result = np.flatnonzero(~mask), fill.flatten()

        def correct(part: slice) -> None:
            result[gaps[part]] += self.trust * self.network.predict(surroundings.rows(gaps[part]))

        for_blocks(correct, len(gaps), block=_BLOCK)
        return result.reshape(fill.shape)


def learn(lessons: list[Lesson], symmetric: bool, most_steps: int, seed: int) -> Correction | None:
    """None unless it clearly helps. `symmetric` data also teaches by its mirror images."""
    rng = np.random.default_rng(seed)
    labels = np.unique(np.concatenate([lesson.gaps for lesson in lessons]))
    judges = rng.permutation(labels)[: int(_CHECKED * len(labels))]
    splits = [np.isin(lesson.gaps, judges) for lesson in lessons]
    count = sum(int(np.count_nonzero(~judged)) for judged in splits)
    if count < FEWEST_ROWS or len(judges) < 5:
        return None
    copies = int(np.clip(most_steps * BATCH / 2 / count, 1, 8)) if symmetric else 1
    exams: list[tuple[Rows, Array, Array]] = []

    def examples() -> Iterator[tuple[Rows, Array]]:
        for lesson, judged in zip(lessons, splits, strict=True):
            around, taught = lesson.surroundings(), np.flatnonzero(~judged)
            rows = around.rows(lesson.entries[judged])
            exams.append((rows, lesson.errors[judged], lesson.gaps[judged]))
            for part in np.array_split(taught, 1 + len(taught) // _BLOCK) * copies:
                flips = rng.choice([-1, 1], 4) if symmetric else np.ones(4, int)
                sign = int(flips[3])
                yield around.rows(lesson.entries[part], flips[:3], sign), sign * lesson.errors[part]

    network = train(examples(), min(most_steps, 8 * copies * count // BATCH), rng)
    marks = [(network.predict(rows), errors, gaps) for rows, errors, gaps in exams]
    return _judged(network, *(np.concatenate(column) for column in zip(*marks, strict=True)))


def _judged(network: Network, predicted: Array, errors: Array, gaps: Array) -> Correction | None:
    """Regress the errors on the prediction, and accept a slope of two standard errors or more."""
    predicted, errors = predicted.astype(np.float64), errors.astype(np.float64)
    energy = predicted @ predicted + 1e-300
    slope = float(predicted @ errors / energy)
    by_gap = np.unique(gaps, return_inverse=True)[1]
    doubt = np.linalg.norm(np.bincount(by_gap, predicted * (errors - slope * predicted))) / energy
    if not slope > 2 * doubt:
        return None
    trust = min(slope, 1.0)
    remaining = np.linalg.norm(errors - trust * predicted) / np.linalg.norm(errors)
    return Correction(network, trust, float(remaining))
