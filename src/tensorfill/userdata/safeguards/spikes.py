"""Lone readings so far from all others that they would spoil the fill around them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.userdata.safeguards.readings import Readings

_FEWEST = 10  # Readings from which a column can be judged.
_RAREST = 50  # At most one reading in so many is a spike, on either side.
# Between a spike and the rest, in ranges of the rest: with a thin tail, with a heavy one, and with
# a heavy one of which too little is seen to judge it.
_THIN, _HEAVY, _UNSEEN = 8, 40, 200
_SEEN = 4  # Distinct values of a tail.
_SURE = 10  # A gap so many times wider than needed marks a spike, whatever speaks against it.


class Spike(NamedTuple):
    column: int
    place: list[int]  # Along the other axes.
    value: float


def without_spikes(readings: Readings, turns: Array) -> tuple[Mask, list[str]]:
    """The mask of the other readings, and a note. An angle within a turn of 0 is no spike."""
    with np.errstate(all="ignore"):
        found = [*_far_out(readings, 1), *_far_out(readings, -1)]
    if not (spikes := [spike for spike in found if not abs(spike.value) <= turns[spike.column]]):
        return readings.mask, []
    mask = readings.mask.copy()
    for spike in spikes:
        readings.by_column(mask)[spike.column, *spike.place] = False
    worst = max((spike.value for spike in spikes), key=abs)
    where = readings.named(sorted({spike.column for spike in spikes}))
    if len(spikes) == 1:
        what = f"the reading {worst:g} in {where} lies"
    else:
        what = f"{len(spikes)} readings in {where}, such as {worst:g}, lie"
    fate = "stays as it is, but is kept out of the fit" if readings.stay else "is replaced"
    return mask, [
        f"{what} far from all others. Such a spike {fate}. "
        f"If it is real, give {readings.advice('--fit-spikes', 'fit_spikes=True')}."
    ]


def _far_out(readings: Readings, sign: int) -> Iterator[Spike]:
    """The spikes above (1) or below (-1) the rest. Those below are mirrored to find them."""
    counts = readings.counts
    rare = np.minimum(counts // _FEWEST, 3 + counts // _RAREST)
    ranks = [rare, counts // 2, counts - 1 - np.maximum(rare, counts // 10), counts - 1 - rare]
    low, middle, high, edge = (
        sign * readings.ranked(rank if sign > 0 else counts - 1 - rank) for rank in ranks
    )
    values, seen = readings.by_column(readings.tensor), readings.by_column(readings.mask)
    # Only a column whose extreme could be a spike is read in full.
    could = sign * readings.extremes[sign > 0] - edge > _THIN * (edge - low)
    for column in np.flatnonzero(could & (counts >= _FEWEST)).tolist():
        beyond = values[column] > edge[column] if sign > 0 else values[column] < -edge[column]
        beyond &= seen[column]
        outer = sign * values[column][beyond].astype(np.float64)
        tail = np.unique(np.append(outer, edge[column]))
        gaps = _relative_gaps(tail, low[column], middle[column], high[column])
        if not (gaps > 1).any():
            continue
        first = (gaps > 1).argmax()
        places = np.argwhere(beyond)[outer > tail[first]].tolist()
        far = [Spike(column, place, float(values[column, *place])) for place in places]
        for spike in _irregular(far):
            # A real event shows in other columns too, and not with the very same value.
            moment: tuple[Any, ...] = (slice(None), *spike.place)
            others = np.where(seen[moment], values[moment], spike.value)
            witnesses = (others != spike.value) & (sign * others - edge > edge - low)
            if gaps[first] > _SURE or not witnesses.any():
                yield spike


def _irregular(spikes: list[Spike]) -> list[Spike]:
    """Without peaks that come back at the same time of day with another height, as rush hours."""
    heights = defaultdict(set)
    for spike in spikes:
        heights[*spike.place[:-1]].add(spike.value)
    return [spike for spike in spikes if len(heights[*spike.place[:-1]]) == 1]


def _relative_gaps(tail: Array, low: float, middle: float, high: float) -> Array:
    """The gaps between the rising values of a tail, as multiples of what would mark a spike.

    More is needed where the tail is heavy, as that of rain is, and where several different
    values lie beyond the gap, as recurring peaks do.
    """
    inner = tail[:-1]
    heaviness = np.nan_to_num((inner - middle) / (high - middle), nan=1)
    most = np.where(np.arange(1, len(tail)) < _SEEN, _UNSEEN, _HEAVY)
    needed = (4 * heaviness).clip(_THIN, most) * (inner - low)
    needed = np.where(needed > 0, needed, _UNSEEN * abs(middle) or np.inf)  # The rest is constant.
    return np.diff(tail) / (needed * np.minimum(np.arange(len(inner), 0, -1) ** 2, _SURE))
