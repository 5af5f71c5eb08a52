"""The error of any method, found by solving again with entries held back."""

from collections.abc import Callable

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.holdout import splits
from tensorfill.uncertainty.model import ErrorModel, Spread, Trial

MOST_TRIALS = 4
_ENOUGH_ENTRIES, _ENOUGH_GAPS = 1200, 30


def assess(
    solve: Callable[[Mask], Array],
    filled: Array,
    mask: Mask,
    kind: str | None = None,
    most_trials: int = MOST_TRIALS,
    seed: int = 0,
) -> Spread:
    """How far a fill may be off, from trials with entries held back.

    Parameters
    ----------
    solve : callable
        `solve(shown)` fills the tensor anew from the entries in the mask `shown`.
    filled : array
        The fill from all of `mask`, with the observed entries as given.
    mask : array of bool
        True where observed.
    kind : str, optional
        With `"traffic"`, a gap over midnight counts as one.
    most_trials : int
        One trial is enough where it holds back many entries in many gaps.
    seed : int
        Fixes the held-back entries.

    Returns
    -------
    Spread
    """
    trials: list[Trial] = []
    for shown, held in splits(mask, most_trials, seed=seed, kind=kind):
        fill = solve(shown)
        trials.append(Trial(shown, held, fill, filled[held] - fill[held]))
        if _are_enough(trials):
            break
    return ErrorModel.fit(trials).spread(filled, mask)


def _are_enough(trials: list[Trial]) -> bool:
    counts = [np.unique(trial.gaps, return_counts=True) for trial in trials]
    labels, sizes = map(np.concatenate, zip(*counts, strict=True))
    # Small gaps beside large ones count for little.
    return sizes.sum() >= _ENOUGH_ENTRIES and all(
        part.sum() ** 2 >= _ENOUGH_GAPS * np.square(part).sum()
        for part in (sizes[labels > 0], sizes[labels < 0])
    )
