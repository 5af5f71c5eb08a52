"""The part of a tensor on which all candidates are tried first."""

import math

import numpy as np
from scipy.ndimage import uniform_filter

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.toolkit import first_fill, gap_cell, holdout

CROP = 40_000  # Entries, or an eighth of the data if that is more.
_SHORTEST = 16  # Of a side.
_WORST = 0.99  # Errors beyond this quantile count no more, so that no outlier draws the crop.


def crop_shape(mask: Mask, kind: str, ordered: tuple[int, ...], budget: float) -> tuple[int, ...]:
    """Cut only where near entries tell most: elsewhere a low-rank method needs all the data."""
    axes, entries = ordered, max(CROP * budget, mask.size / 8 * min(budget, 1))
    if kind in PIXEL_KINDS:
        axes = (0, 1)
    elif kind == "traffic":  # Across wide gaps, other sensors and days tell more.
        axes, entries = (0, 2), max(entries, 10 * CROP * (gap_cell(mask)[1] > 1))
    sides = list(mask.shape)
    while math.prod(sides) > entries and any(sides[axis] > _SHORTEST for axis in axes):
        longest = max(axes, key=sides.__getitem__)
        sides[longest] = sides[longest] * 9 // 10
    return tuple(sides)


def hardest(
    data: Array, mask: Mask, ordered: tuple[int, ...], sides: tuple[int, ...]
) -> tuple[Array, Mask]:
    """The crop where a plain fill errs most, since the choice of a method matters most there."""
    held = holdout(mask, 0.2)
    shown = mask & ~held
    squares = np.square(data - first_fill(data * shown, shown, ordered)) * held
    squares = squares.clip(0, np.quantile(squares[held], _WORST)) if held.any() else squares
    whole = tuple(axis for axis, side in enumerate(sides) if side == mask.shape[axis])
    squares = squares.sum(whole, keepdims=True) + 1e-9 * mask.mean(whole, keepdims=True)
    window = np.minimum(sides, squares.shape)
    sums = uniform_filter(squares, window, mode="constant", origin=-(window // 2))
    sums = sums[tuple(map(slice, np.subtract(mask.shape, sides) + 1))]
    corner = np.unravel_index(sums.argmax(), sums.shape)
    box = tuple(slice(at, at + side) for at, side in zip(corner, sides, strict=True))
    return data[box].copy(), mask[box].copy()
