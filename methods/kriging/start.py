"""A first fill from means and straight lines, from which a spectrum can be estimated."""

import numpy as np

from tensorfill.arrays import Array, Mask

from .axes import along, roughness

_TINY = 1e-12


def first_fill(data: Array, mask: Mask, ordered: tuple[int, ...]) -> Array:
    """The profile, plus lines through what it leaves, each weighted by its expected precision."""
    trend = profile(data, mask, ordered)
    residual = (data - trend) * mask
    variance = float(np.vdot(residual, residual)) / np.count_nonzero(mask) + _TINY
    total, weights = np.zeros_like(data), np.ones_like(data)
    for axis in ordered:
        step = roughness(residual, mask, axis)
        if not np.isnan(step):
            line, spread = straight_lines(residual, mask, axis)
            weight = (variance / (step + 1e-4 * variance) / spread) ** 2
            total += weight * line
            weights += weight
    return np.where(mask, data, trend + total / weights)


def profile(data: Array, mask: Mask, ordered: tuple[int, ...]) -> Array:
    """Means over the ordered axes, then over each other axis, where enough entries support them."""
    trend = np.full_like(data, data.sum(dtype=np.float64) / np.count_nonzero(mask))
    unordered = [axis for axis in range(3) if axis not in ordered]
    groups = [(0, 1), (0, 2), (1, 2), (2,), (1,), (0,)]
    for axes in groups * 2:
        kept = set(range(3)) - set(axes)
        if (kept.isdisjoint(unordered) and axes != (0,)) or np.prod(np.take(data.shape, axes)) < 6:
            continue
        if len(axes) == 1 and axes[0] in ordered:
            continue
        residual = (data - trend) * mask
        trend += residual.sum(axes, keepdims=True) / (mask.sum(axes, np.float32, keepdims=True) + 1)
    return trend


def straight_lines(data: Array, mask: Mask, axis: int) -> tuple[Array, Array]:
    """Linear interpolation along an axis, and its variance if the data were a random walk."""
    length = data.shape[axis]
    index = along(np.arange(length, dtype=np.int32), axis)
    far = np.int32(1 << 24)
    before = np.maximum.accumulate(np.where(mask, index, -far), axis)
    after = np.flip(np.minimum.accumulate(np.flip(np.where(mask, index, far), axis), axis), axis)
    back = (index - before).astype(np.float32) + 1e-3
    ahead = (after - index).astype(np.float32) + 1e-3
    first = np.take_along_axis(data, before.clip(0, length - 1), axis)
    last = np.take_along_axis(data, after.clip(0, length - 1), axis)
    share = back / (back + ahead)
    return first + share * (last - first), share * ahead
