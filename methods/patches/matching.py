"""Groups of similar patches, each gathered around one patch of a grid."""

import itertools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tensorfill.arrays import Array

Block = tuple[Array, ...]  # The corners along each axis of a few neighbouring patches.


def grid(shape: tuple[int, ...], sides: tuple[int, ...], rng: np.random.Generator) -> list[Block]:
    """Patches that cover a tensor from a random offset, in blocks that fit in cache."""
    axes = []
    for axis, (length, side) in enumerate(zip(shape, sides, strict=True)):
        corners = np.unique(np.arange(-rng.integers(side), length, side).clip(0, length - side))
        axes.append(np.array_split(corners, math.ceil(len(corners) / (4 if axis < 2 else 1))))
    return list(itertools.product(*axes))


def similar(
    fill: Array, sides: tuple[int, ...], block: Block, reach: tuple[int, ...], count: int
) -> Array:
    """For each patch of a block, the corners of its `count` most similar ones, itself first."""
    windows, size = sliding_window_view(fill, sides), math.prod(sides)
    spans = [
        np.arange(max(corners[0] - far, 0), min(corners[-1] + far + 1, length))
        for corners, far, length in zip(block, reach, windows.shape, strict=False)
    ]
    places = np.ravel_multi_index(np.ix_(*spans), fill.shape).ravel()
    own = np.searchsorted(places, np.ravel_multi_index(np.ix_(*block), fill.shape).ravel())
    area = fill[tuple(slice(s[0], s[-1] + side) for s, side in zip(spans, sides, strict=True))]
    area = area - area.mean()  # Otherwise float32 would lose the small distances.
    patches = sliding_window_view(area, sides).reshape(-1, size)
    distances = np.vecdot(patches, patches) / 2 - patches[own] @ patches.T
    distances[np.arange(len(own)), own] = -np.inf
    count = min(count, len(places))
    return places[np.argpartition(distances, (0, count - 1))[:, :count]]
