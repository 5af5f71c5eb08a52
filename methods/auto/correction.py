"""Learning what a blend gets wrong on held-back entries, and taking that off in the real gaps."""

from dataclasses import dataclass

import numpy as np

from tensorfill.algebra import for_blocks
from tensorfill.arrays import Array, Mask

from .network import Network, train
from .surroundings import Rows, Surroundings

FEWEST_ROWS = 2000
_CHECKED = 0.15  # The share of the rows that judge the network instead of training it.


@dataclass(frozen=True)
class Correction:
    network: Network
    trust: float  # The share of the network's prediction that is applied.
    remaining: float  # The share of the RMSE that is left, on rows it was not trained on.

    def apply(self, fill: Array, mask: Mask, surroundings: Surroundings) -> Array:
        gaps, result = np.flatnonzero(~mask), fill.copy()

        def correct(part: slice) -> None:
            change = self.network.predict(surroundings.rows(gaps[part]))
            result.reshape(-1)[gaps[part]] += self.trust * change

        for_blocks(correct, len(gaps), block=2048)
        return result


def learn(rows: Rows, errors: Array, groups: Array, seed: int) -> Correction | None:
    """None unless it clearly helps. Rows of one group, such as one gap, are never split up."""
    rng = np.random.default_rng(seed)
    groups = np.unique(groups, return_inverse=True)[1]
    checked = (rng.permutation(groups.max() + 1) < _CHECKED * (groups.max() + 1))[groups]
    if np.count_nonzero(~checked) < FEWEST_ROWS:
        return None
    network = train(_some(rows, ~checked), errors[~checked], rng)
    errors, groups = errors[checked].astype(np.float64), groups[checked]
    predicted = network.predict(_some(rows, checked)).astype(np.float64)
    energy = predicted @ predicted + 1e-300
    slope = predicted @ errors / energy
    doubt = np.linalg.norm(np.bincount(groups, predicted * (errors - slope * predicted))) / energy
    if not slope > 2 * doubt:
        return None
    trust = min(float(slope), 1.0)
    remaining = np.linalg.norm(errors - trust * predicted) / np.linalg.norm(errors)
    return Correction(network, trust, float(remaining))


def joined(parts: list[Rows]) -> Rows:
    columns = zip(*((part.steps, part.context, part.scale) for part in parts), strict=True)
    return Rows(*(np.concatenate(column) for column in columns))


def _some(rows: Rows, chosen: Mask) -> Rows:
    return Rows(rows.steps[chosen], rows.context[chosen], rows.scale[chosen])
