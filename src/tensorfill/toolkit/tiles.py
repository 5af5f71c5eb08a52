"""Cutting a large tensor into overlapping tiles, so that time and memory grow in proportion."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import other_axes

LARGEST = 5_000_000  # Entries in a tile.
LONGEST = 1200  # Entries along one side, since each axis has a dense basis.
_MARGIN = 8


def tile_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of even tiles of at most 5 million entries and 1200 a side."""
    parts = [math.ceil(length / LONGEST) for length in shape]
    while True:
        sides = [math.ceil(length / count) for length, count in zip(shape, parts, strict=True)]
        if math.prod(sides) <= LARGEST:
            return tuple(sides)
        parts[int(np.argmax(sides))] += 1


def by_tiles(fill: Callable[[Array, Mask], Array], data: Array, mask: Mask) -> Array:
    """Fill each of a tensor's overlapping tiles on its own.

    Parameters
    ----------
    fill : callable
        `fill(data, mask)` returns one tile, filled.
    data, mask : array
        The tensor with 0 in its gaps, and True where it is observed.

    Returns
    -------
    array
        In the shape of `data`. A tile with nothing observed gets the mean of all.
    """
    sides = tile_shape(data.shape)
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
    return result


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
