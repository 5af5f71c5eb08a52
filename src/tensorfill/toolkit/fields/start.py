"""A first fill from means and straight lines, from which a spectrum can be estimated."""

import numpy as np

from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import other_axes, roughness
from tensorfill.toolkit.neighbours import straight_lines

_TINY = 1e-12
_FEWEST = 6  # Entries that a mean must span.


def first_fill(data: Array, mask: Mask, ordered: tuple[int, ...]) -> Array:
    """A start for `krige`: means across the unordered axes, plus lines through what they leave.

    The lines along each `ordered` axis are weighted by their expected precision.
    """
    trend = profile(data, mask, ordered)
    residual = (data - trend) * mask
    variance = squared_norm(residual) / np.count_nonzero(mask) + _TINY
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
    """An additive model: a level for each slice of an unordered axis, and means across those axes.

    For traffic these are a sensor's level, its usual day, and what all sensors share at a moment.
    """
    unordered = [axis for axis in range(data.ndim) if axis not in ordered]
    groups = [other_axes(axis, data.ndim) for axis in unordered]
    groups += [(axis,) for axis in unordered[::-1]]
    groups = [axes for axes in groups if np.take(data.shape, axes).prod() >= _FEWEST]
    seen = mask.astype(np.float32)
    counts = [seen.sum(axes, keepdims=True) for axes in groups]
    trend = np.full_like(data, data.sum(dtype=np.float64) / np.count_nonzero(mask))
    for axes, count in 2 * list(zip(groups, counts, strict=True)):
        trend += _shrunk_means((data - trend) * seen, axes, count)
    return trend


def _shrunk_means(residual: Array, axes: tuple[int, ...], counts: Array) -> Array:
    """Group means, drawn to 0 as far as chance alone would spread them (empirical Bayes)."""
    sums, total, groups = residual.sum(axes, keepdims=True), counts.sum(), np.count_nonzero(counts)
    explained = float((sums**2 / counts.clip(1)).sum())
    within = max(squared_norm(residual) - explained, 0) / max(total - groups, 1) + _TINY
    between = max((explained - groups * within) / total, _TINY)
    return sums / (counts + np.float32(within / between))
