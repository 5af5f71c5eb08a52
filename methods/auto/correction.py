"""Learning what a blend gets wrong on held-back entries, and taking that off in the real gaps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tensorfill.algebra import for_blocks
from tensorfill.arrays import Array, Mask

from .network import BATCH, Network, train
from .surroundings import Features, Surroundings

FEWEST_ROWS = 2000
_VALIDATION = 0.15  # The share of the gaps that test the network instead of training it.
_FEWEST_GAPS = 30  # Among those.
_BLOCK = 2048  # Rows built at once.


@dataclass(frozen=True)
class TrainingSet:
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
    errors: list[Array]  # What is left of each set's. They are NaN where it was trained.

    def apply(self, fill: Array, mask: Mask, surroundings: Surroundings) -> Array:
        gaps, result = np.flatnonzero(~mask), fill.flatten()

        def correct(part: slice) -> None:
            result[gaps[part]] += self.trust * self.network.predict(surroundings.rows(gaps[part]))

        for_blocks(correct, len(gaps), block=_BLOCK)
        return result.reshape(fill.shape)


def learn(sets: list[TrainingSet], most_steps: int, seed: int) -> Correction | None:
    """None unless it clearly helps."""
    rng = np.random.default_rng(seed)
    labels = np.unique(np.concatenate([part.gaps for part in sets]))
    validation = rng.permutation(labels)[: int(_VALIDATION * len(labels))]
    splits = [np.isin(part.gaps, validation) for part in sets]
    count = sum(int(np.count_nonzero(~is_test)) for is_test in splits)
    if count < FEWEST_ROWS or len(validation) < _FEWEST_GAPS:
        return None
    tests: list[Features] = []

    def examples() -> Iterator[tuple[Features, Array]]:
        for part, is_test in zip(sets, splits, strict=True):
            around, training = part.surroundings(), np.flatnonzero(~is_test)
            tests.append(around.rows(part.entries[is_test]))
            for block in np.array_split(training, 1 + len(training) // _BLOCK):
                yield around.rows(part.entries[block]), part.errors[block]

    network = train(examples(), min(most_steps, 8 * count // BATCH), rng)
    predictions = [network.predict(rows) for rows in tests]
    errors, gaps = (
        np.concatenate([column[is_test] for column, is_test in zip(columns, splits, strict=True)])
        for columns in zip(*((part.errors, part.gaps) for part in sets), strict=True)
    )
    if not (trust := _trust(np.concatenate(predictions), errors, gaps)):
        return None
    left = [np.full_like(part.errors, np.nan) for part in sets]
    for unseen, part, is_test, predicted in zip(left, sets, splits, predictions, strict=True):
        unseen[is_test] = part.errors[is_test] - trust * predicted
    remaining = np.sqrt(np.nansum(np.concatenate(left) ** 2) / (errors @ errors))
    return Correction(network, trust, float(remaining), left)


def _trust(predicted: Array, errors: Array, gaps: Array) -> float:
    """The slope of the errors on the prediction, if it is two standard errors or more."""
    predicted, errors = predicted.astype(np.float64), errors.astype(np.float64)
    energy = predicted @ predicted + 1e-300
    slope = float(predicted @ errors / energy)
    by_gap = np.unique(gaps, return_inverse=True)[1]
    doubt = np.linalg.norm(np.bincount(by_gap, predicted * (errors - slope * predicted))) / energy
    return min(slope, 1.0) if slope > 2 * doubt else 0.0
