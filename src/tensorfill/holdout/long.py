"""Hold-outs that imitate a few long gaps among many short ones."""

from collections.abc import Iterator
from itertools import chain, count, islice

import numpy as np
from scipy import ndimage

from tensorfill.arrays import Array, Mask
from tensorfill.holdout.gaps import strung
from tensorfill.holdout.usual import like_usual_gaps

_MOST_COPIES = 100
_FEWEST_DAYS = 7
_PLACES = 16  # Tried for each copy.
_LARGEST = 0.3  # Of the observed entries, for one copy.


def like_long_gaps(
    mask: Mask, long: Mask, count: int, share: float, seed: int, kind: str | None
) -> list[Mask]:
    """Whole copies of the `long` gaps, beside some like the usual ones.

    Copies in two sets overlap where that is hard to avoid: one entry left shown would cut a copy.
    """
    rng, observed = np.random.default_rng([seed, 0x1046]), np.count_nonzero(mask)
    part = float(np.count_nonzero(long) / (mask.size - observed))
    # Rare gaps get more than their part, so that their error rests on several examples.
    part = max(part, min(0.3, 4 * float(np.count_nonzero(long) / observed) / share))
    free, copies = mask.copy(), [np.zeros_like(mask) for _ in range(count)]
    timed = _in_time(long, kind)
    # A copy keeps its time of day, if there are enough days to choose from.
    steps = np.ones(timed.ndim, int)
    if kind == "traffic" and timed.shape[1] >= _FEWEST_DAYS * mask.shape[1]:
        steps[1] = mask.shape[1]
    # Gaps that touch can join up without end. A copy is cut, but never below the longest run.
    longest = max(_longest_run(timed, axis) for axis in range(timed.ndim))
    wanted = part * share * observed
    gaps = _gaps(timed, steps, int(min(max(wanted, longest), _LARGEST * observed)) + 1, rng)
    for held in copies:
        copy = _copied(gaps, _in_time(free, kind), steps, wanted, rng)
        view = strung(held, 1) if kind == "traffic" else held
        view |= copy.reshape(view.shape)
        held &= mask
        free &= ~held
    short = like_usual_gaps(mask | long, count, share * max(1 - part, 0.25), seed)
    return [held | (scattered & free) for held, scattered in zip(copies, short, strict=True)]


def _longest_run(long: Mask, axis: int) -> int:
    edges = np.flatnonzero(np.diff(np.moveaxis(long, axis, -1), prepend=False, append=False))
    return int((edges[1::2] - edges[::2]).max())


def _in_time(mask: Mask, kind: str | None) -> Mask:
    """Traffic as sensor × time, so that a gap over midnight stays in one piece."""
    if kind != "traffic":
        return mask
    return strung(mask, 1).reshape(len(mask), -1)


def _gaps(long: Mask, steps: Array, largest: int, rng: np.random.Generator) -> Iterator[Array]:
    """Each gap as axes × entries, moved near the origin: the largest, then all, on and on."""
    labels, number = ndimage.label(long)
    boxes, first = ndimage.find_objects(labels), np.bincount(labels[long]).argmax() - 1
    for gap in chain([first], chain.from_iterable(rng.permutation(number) for _ in count())):
        entries = np.array(np.nonzero(labels[boxes[gap]] == gap + 1))
        if entries.shape[1] > largest:  # Cut where it is most free to move.
            extent = (entries.max(axis=1) + 1) / long.shape
            along = np.argmax(np.where(extent < 1, extent, 1e-9 * np.array(long.shape)))
            entries = entries[:, np.argsort(entries[along], kind="stable")[:largest]]
        yield entries + ([side.start for side in boxes[gap]] % steps)[:, None]


def _copied(
    gaps: Iterator[Array], free: Mask, steps: Array, wanted: float, rng: np.random.Generator
) -> Mask:
    """Copies of the next gaps, each where it covers the most free entries."""
    left, copies, sides = free.copy(), np.zeros(free.shape, bool), np.array(free.shape)
    for entries in islice(gaps, _MOST_COPIES):
        room = sides // steps - entries.max(axis=1) // steps
        room = np.where(room > 1, room, sides // steps)  # A gap that spans an axis wraps around.
        corners = steps * rng.integers(room, size=(_PLACES, free.ndim))
        places = (np.ravel_multi_index(entries + at[:, None], sides, "wrap") for at in corners)
        place = max(places, key=lambda place: np.count_nonzero(left.take(place)))
        wanted -= np.count_nonzero(left.take(place))
        left.put(place, False)
        copies.put(place, True)
        if wanted <= 0:
            break
    return copies
