"""Lone readings so far from all others that they would spoil the fill around them."""

from collections import defaultdict

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.safeguards.readings import Readings

_FEWEST = 10  # Readings from which a column can be judged.
_RAREST = 50  # At most one reading in so many is a spike, on either side.
_GAPS = (8, 200)  # Between a spike and the rest, in ranges of the rest: with thin and heavy tails.
_SURE = 10  # A gap so many times wider than needed marks a spike, whatever speaks against it.

Entry = tuple[int, int]  # A column, and a place in it.


def without_spikes(readings: Readings, turns: Array) -> tuple[Mask, list[str]]:
    """The mask of the other readings, and a note. An angle within a turn of 0 is no spike."""
    values = readings.by_column(readings.tensor)
    with np.errstate(all="ignore"):
        found = _far_out(readings, 1) | _far_out(readings, -1)
    found = {at: gap for at, gap in found.items() if not abs(_value(values, at)) <= turns[at[0]]}
    # A real event shows in other columns at the same time, and not with the very same value.
    witnesses = defaultdict(set)
    for at in found:
        witnesses[at[1]].add(_value(values, at))
    spikes = [at for at, gap in found.items() if gap > _SURE or len(witnesses[at[1]]) == 1]
    if not spikes:
        return readings.mask, []
    mask = readings.mask.copy()
    for column, place in spikes:
        readings.by_column(mask)[column].flat[place] = False
    worst = max((_value(values, at) for at in spikes), key=abs)
    what = (
        f"the reading {worst:g}"
        if len(spikes) == 1
        else f"{len(spikes)} readings, such as {worst:g},"
    )
    return mask, [
        f"{what} in {readings.named(sorted({column for column, _ in spikes}))} "
        f"{'lies' if len(spikes) == 1 else 'lie'} far from all others. Such a spike stays as it "
        "is, but is kept out of the fit. If it is real, give "
        f"{readings.advice('--fit-spikes', 'fit_spikes=True')}."
    ]


def _value(values: Array, at: Entry) -> float:
    return float(values[at[0]].flat[at[1]])


def _far_out(readings: Readings, sign: int) -> dict[Entry, float]:
    """The spikes above (1) or below (-1), each with its gap as a multiple of what is needed."""
    counts = readings.counts
    rare = np.maximum(counts // _RAREST, counts // _FEWEST).clip(None, 2 + counts // _RAREST)
    ranks = [rare, counts // 2, counts - 1 - np.maximum(rare, counts // 10), counts - 1 - rare]
    low, middle, high, edge = (
        sign * readings.ranked(rank if sign > 0 else counts - 1 - rank) for rank in ranks
    )
    furthest = sign * readings.extremes[sign > 0]
    found: dict[Entry, float] = {}
    # Only a column whose extreme could be a spike is read in full.
    for column in np.flatnonzero((counts >= _FEWEST) & (furthest - edge > _GAPS[0] * (edge - low))):
        values, seen = (readings.by_column(x)[column] for x in (readings.tensor, readings.mask))
        beyond = values > edge[column] if sign > 0 else values < -edge[column]
        places = np.flatnonzero(beyond & seen)
        outer = sign * values.flat[places].astype(np.float64)
        tail = np.unique(np.append(outer, edge[column]))
        gaps = _relative_gaps(tail, low[column], middle[column], high[column])
        if (gaps > 1).any():
            first = (gaps > 1).argmax()
            found |= {(int(column), int(at)): gaps[first] for at in places[outer > tail[first]]}
    return found


def _relative_gaps(tail: Array, low: float, middle: float, high: float) -> Array:
    """The gaps between the rising values of a tail, as multiples of what would mark a spike.

    More is needed where the tail is heavy, as that of rain is, and where several different
    values lie beyond the gap, as recurring peaks do.
    """
    inner = tail[:-1]
    heaviness = np.nan_to_num((inner - middle) / (high - middle), nan=1)
    needed = (4 * heaviness).clip(*_GAPS) * (inner - low)
    needed = np.where(needed > 0, needed, _GAPS[1] * abs(middle) or np.inf)  # The rest is constant.
    return np.diff(tail) / (needed * np.minimum(np.arange(len(inner), 0, -1) ** 2, _SURE))
