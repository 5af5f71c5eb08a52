"""Holding back observed entries in the shape of the real gaps, to estimate an error."""

from collections.abc import Iterator

import numpy as np

from tensorfill.arrays import Mask
from tensorfill.holdout.gaps import gap_cell as gap_cell
from tensorfill.holdout.gaps import long_gaps
from tensorfill.holdout.long import like_long_gaps
from tensorfill.holdout.tracks import track_labels, whole_tracks
from tensorfill.holdout.usual import like_usual_gaps


def holdouts(
    mask: Mask, count: int, share: float = 0.1, seed: int = 0, kind: str | None = None
) -> list[Mask]:
    """Sets of observed entries to hold back, chosen to look like the gaps of `mask`.

    Scattered gaps give scattered entries, and other gaps are copied elsewhere. Each set has whole
    copies of any gaps that are far longer than the rest, even if that takes more than `share`.
    Where only tracks are observed, the sets are whole tracks.

    Parameters
    ----------
    mask : array of bool
        True where observed.
    count : int
        The number of sets. They have few entries in common, or none.
    share : float
        Each has about this share of the observed entries.
    seed : int
        Fixes the choice.
    kind : str, optional
        With `"traffic"`, a gap over midnight counts as one.

    Returns
    -------
    list of array of bool
        True where held back. A set is empty if no entry can be spared.
    """
    if (tracks := track_labels(mask)) is not None:
        return whole_tracks(tracks, count, share, seed)
    if (long := long_gaps(mask)).any() and np.count_nonzero(mask) > 1:
        sets = like_long_gaps(mask, long, count, share, seed, kind)
        if all(0 < np.count_nonzero(held) < np.count_nonzero(mask) for held in sets[:1]):
            return sets
    return like_usual_gaps(mask, count, share, seed)


def holdout(mask: Mask, share: float = 0.1, seed: int = 0, kind: str | None = None) -> Mask:
    """One set of `holdouts`.

    Examples
    --------
    >>> from tensorfill.toolkit import holdout
    >>> mask = np.random.default_rng(0).random((40, 40, 10)) > 0.5
    >>> shown = mask & ~holdout(mask, share=0.1)
    >>> round(float(shown.sum() / mask.sum()), 1)
    0.9
    """
    return holdouts(mask, 1, share, seed, kind)[0]


def folds(mask: Mask, count: int, share: float = 0.1, seed: int = 0) -> list[Mask]:
    """`holdouts` with no entry in common. Later ones are empty if the entries run out."""
    sets = holdouts(mask, count, share, seed)
    return [held & ~np.any(sets[:number], axis=0) for number, held in enumerate(sets)]


def splits(
    mask: Mask, count: int, share: float = 0.1, seed: int = 0, kind: str | None = None
) -> Iterator[tuple[Mask, Mask]]:
    """The entries shown and those held back, for each of the `holdouts` that leaves both some."""
    for held in holdouts(mask, count, share, seed, kind):
        if held.any() and (shown := mask & ~held).any():
            yield shown, held
