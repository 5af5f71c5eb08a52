"""Cheap signs of where a fill is unsure."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product, starmap

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.holdout.gaps import distances

_FLOOR = 0.1  # Of the typical error. Less roughness than this tells nothing more.
_TRUST = 0.02  # The weight of a filled entry beside an observed one.
_LARGEST_BOX = 1 << 21

Box = tuple[slice, ...]


def boxes(shape: tuple[int, ...]) -> Iterator[Box]:
    """Parts of a tensor that are taken one at a time, so that features need bounded memory."""
    parts = np.ones(len(shape), int)
    while np.prod(sides := -(-np.array(shape) // parts)) > _LARGEST_BOX:
        parts[sides.argmax()] += 1
    edges = (np.arange(count + 1) * side // count for side, count in zip(shape, parts, strict=True))
    return product(*(starmap(slice, pairwise(along)) for along in edges))


def features(
    box: Box, fill: Array, mask: Mask, rivals: Sequence[Array], centre: float, unit: float
) -> Iterator[Array]:
    """One array at a time, which broadcasts to the box's shape. `unit` is a typical error."""
    fill, mask, rivals = fill[box], mask[box], [rival[box] for rival in rivals]
    x, axes = _in_units(fill - centre, unit), range(fill.ndim)
    weights = mask + np.float32(_TRUST)
    yield x
    yield _log(np.abs(x))
    yield _log(np.abs(x + np.float32(centre / unit)))

    roughness = np.zeros_like(x)
    for axis in axes:
        before, after = _neighbours(x, axis, 1)
        bend = np.abs(before + after - 2 * x)
        yield _log(np.abs(after - x) + np.abs(before - x))
        yield _log(_blurred(bend, axes, 1))
        yield np.log1p(distances(mask, axis))
        roughness += bend

    roughness *= weights
    for axis in axes:
        others = tuple(other for other in axes if other != axis)
        yield _log(_blurred(roughness, [axis], 1, 2) / _blurred(weights, [axis], 1, 2))
        for over in (axis, others):  # The line and the slice through an entry.
            yield _log(roughness.sum(over, keepdims=True) / weights.sum(over, keepdims=True))
    for step in (1, 2, 4):
        roughness, weights = _blurred(roughness, axes, step), _blurred(weights, axes, step)
        yield _log(roughness / weights)
        yield np.log(weights)

    if rivals:
        apart = sum((np.abs(_in_units(rival - fill, unit)) for rival in rivals), np.zeros_like(x))
        yield _log(apart / len(rivals))
        gaps = 1 + np.float32(_TRUST) - mask
        for step in (1, 2):
            apart, gaps = _blurred(apart, axes, step), _blurred(gaps, axes, step)
            yield _log(apart / gaps / len(rivals))


def _in_units(values: Array, unit: float) -> Array:
    return np.clip(values / unit, -1e15, 1e15).astype(np.float32, order="C", copy=False)


def _log(size: Array) -> Array:
    return np.log(size + np.float32(_FLOOR))


def _neighbours(x: Array, axis: int, step: int) -> tuple[Array, Array]:
    places = np.arange(x.shape[axis])
    return x.take(places - step, axis, mode="clip"), x.take(places + step, axis, mode="clip")


def _blurred(x: Array, axes: Sequence[int], *steps: int) -> Array:
    """The mean of three entries `step` apart, along each axis and for each step in turn."""
    for step in steps:
        for axis in axes:
            before, after = _neighbours(x, axis, step)
            before += after
            before += x
            x = np.divide(before, 3, out=before)
    return x
