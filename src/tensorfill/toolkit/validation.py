"""Judging an estimate, against a plain fill, on observed entries that neither was shown."""

from typing import NamedTuple

import numpy as np

from tensorfill.arrays import Array, Mask

_FEWEST_GAPS = 8  # Fewer cannot show that a gain is more than luck.


class Score(NamedTuple):
    """How an estimate did on the held entries.

    Attributes
    ----------
    error : float
        Its RMSE.
    trust : float
        Its weight against the plain fill, from 0 to 1.
    """

    error: float
    trust: float


class Validation:
    """Judges an estimate, against a plain fill, on observed entries that neither was shown.

    Parameters
    ----------
    held : array of bool
        True where held back, as from `holdout`.
    cell : tuple of int
        The box that holds a typical gap, as from `gap_cell`. Errors within one go together.
    target : array
        The data, with the true values at the held entries.
    fill : array
        The plain fill.
    """

    def __init__(self, held: Mask, cell: tuple[int, ...], target: Array, fill: Array) -> None:
        self.where = np.flatnonzero(held)
        cells = np.transpose(np.unravel_index(self.where, held.shape)) // cell
        gaps, self.gap = np.unique(np.ravel_multi_index(cells.T, held.shape), return_inverse=True)
        self.decisive = len(gaps) >= _FEWEST_GAPS
        self.fill = fill.take(self.where)
        self.wanted = (target.take(self.where) - self.fill).astype(np.float64)
        self.of_fill = Score(float(np.mean(self.wanted**2) ** 0.5), 0.0)

    def alone(self, estimate: Array) -> Score:
        """The `Score` of the estimate as it is."""
        return self._score(self._change(estimate), 1.0)

    def blended(self, estimate: Array) -> Score:
        """Move from the fill towards the estimate only as far as the held entries support."""
        change = self._change(estimate)
        return self._score(change, self._trust(change))

    def _change(self, estimate: Array) -> Array:
        return (estimate.take(self.where) - self.fill).astype(np.float64)

    def _score(self, change: Array, trust: float) -> Score:
        return Score(float(np.mean((self.wanted - trust * change) ** 2) ** 0.5), trust)

    def _trust(self, change: Array) -> float:
        """The least-squares weight less two standard errors, so that luck earns none."""
        energy = float(np.sum(change**2)) + 1e-30
        weight = float(np.sum(change * self.wanted)) / energy
        by_gap = np.bincount(self.gap, change * (self.wanted - weight * change))
        doubt = float(np.sum(by_gap**2)) ** 0.5 / energy
        return float(np.clip(weight - 2 * doubt, 0, 1)) if self.decisive else 0.0
