"""Cutting a large tensor into overlapping tiles, so that time and memory grow in proportion."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import other_axes

LARGEST = 5_000_000  # Entries in a tile.
LONGEST = 1200  # Entries along one side, since an unordered axis has a dense basis.
_MARGIN = 8


def tile_shape(shape: tuple[int, ...], ordered: Collection[int] = ()) -> tuple[int, ...]:
    """That of even tiles of at most 5 million entries and 1200 a side, or 30,000 if `ordered`."""
    parts = [math.ceil(n / LONGEST / (25 if k in ordered else 1)) for k, n in enumerate(shape)]
    while True:
        sides = [math.ceil(length / count) for length, count in zip(shape, parts, strict=True)]
        if math.prod(sides) <= LARGEST:
            return tuple(sides)
        parts[int(np.argmax(sides))] += 1


def by_tiles(
    fill: Callable[[Array, Mask], Array], data: Array, mask: Mask, ordered: Collection[int] = ()
) -> Array:
    """Fill each of a tensor's overlapping tiles on its own, and then the gaps that they cut.

    Parameters
    ----------
    fill : callable
        `fill(data, mask)` returns one tile, filled.
    data, mask : array
        The tensor with 0 in its gaps, and True where it is observed.
    ordered : collection of int
        Axes along which the tiles may be far longer.

    Returns
    -------
    array
        In the shape of `data`.
    """
    sides = tile_shape(data.shape, ordered)
    if sides == data.shape:
        return fill(data, mask)
    result = np.full_like(data, data.sum(dtype=np.float64) / np.count_nonzero(mask))
    starts = (range(0, length, side) for length, side in zip(data.shape, sides, strict=True))
    for corner in itertools.product(*starts):
        spans = [(at, min(at, _MARGIN), side) for at, side in zip(corner, sides, strict=True)]
        outer = tuple(slice(at - margin, at + side + _MARGIN) for at, margin, side in spans)
        inner = tuple(slice(margin, margin + side) for _, margin, side in spans)
        if mask[outer].any():
            result[outer][inner] = fill(data[outer].copy(), mask[outer].copy())[inner]
    for axis in np.flatnonzero(np.less(sides, data.shape)):
        for steps, gaps in _over_cut_gaps(mask.swapaxes(0, axis), sides[axis]):
            part = (slice(None),) * axis + (steps,)
            if gaps.any() and mask[part].any():
                filled = by_tiles(fill, data[part].copy(), mask[part].copy(), ordered)
                np.copyto(result[part], filled, where=gaps.swapaxes(0, axis))
    return result


def _over_cut_gaps(seen: Mask, side: int) -> Iterator[tuple[slice, Mask]]:
    """Tiles along the first axis that show both ends of its long gaps, and those gaps in them.

    Where a gap is too long for that, each of k tiles takes every k-th step.
    """
    if not (readings := np.count_nonzero(seen[:-1])):
        return
    # Scattered gaps hardly ever line up for longer, in any of the fibres.
    followed = np.count_nonzero(seen[1:] & seen[:-1]) / readings
    by_chance = max((1 + 2 * math.log(seen[0].size)) / (followed + 1e-9), _MARGIN)
    done = np.where(seen.any(0), 0, len(seen))
    for half in range(1, math.ceil(2 * len(seen) / side)):  # Each tile's middle, and its end.
        at = half * side // 2
        if not (is_open := (done <= at) & ~seen[max(at - 2, 0) : at + 2].all(0)).any():
            continue
        first, last = at - _first_reading(seen[:at][::-1]), at + _first_reading(seen[at:])
        is_cut = is_open & (last - first > min(side / 2, math.inf if half % 2 else by_chance))
        if is_cut.any():
            done = np.where(is_cut, last + 1, done)
            start, stop = first[is_cut].min(), last[is_cut].max()
            context = max(stop - start, (side - stop + start) // 2)
            start, stop = max(start - context, 0), min(stop + context, len(seen))
            stride = math.ceil((stop - start) / side)
            for phase in range(start, start + stride):
                index = np.arange(phase, stop, stride).reshape(-1, *[1] * is_cut.ndim)
                yield slice(phase, stop, stride), is_cut & (first <= index) & (index < last)


def _first_reading(seen: Mask) -> Array:
    """Its index along the first axis, or the length if there is none."""
    return np.where(seen.any(0), seen.argmax(0), len(seen))


def sample(data: Array, mask: Mask, sides: tuple[int, ...], strips: int) -> tuple[Array, Mask]:
    """A smaller tensor and its mask, for trials.

    Parameters
    ----------
    data, mask : array
        The tensor, and True where it is observed.
    sides : tuple of int
        The shape to cut it to.
    strips : int
        Along each axis, it is made of so many evenly spread strips. If those are mostly gaps, it
        is the one stretch with the most observed entries.

    Returns
    -------
    data, mask : array
    """
    for axis, side in enumerate(sides):
        if side < data.shape[axis]:
            counts = np.count_nonzero(mask, other_axes(axis, mask.ndim))
            parts = np.array_split(np.arange(data.shape[axis]), strips)
            pieces = np.array_split(np.arange(side), strips)
            index = np.concatenate(
                [
                    part[(len(part) - len(piece)) // 2 :][: len(piece)]
                    for part, piece in zip(parts, pieces, strict=True)
                ]
            )
            if counts[index].mean() < 0.5 * counts.mean():
                index = np.arange(side) + np.convolve(counts, np.ones(side), "valid").argmax()
            data, mask = data.take(index, axis), mask.take(index, axis)
    return data, mask
