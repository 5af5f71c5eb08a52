"""Holding back observed entries in the shape of the real gaps, to estimate an error."""

import numpy as np
from scipy import ndimage

from tensorfill.arrays import Mask

_CLUSTERED = 0.6  # The correlation between neighbours above which gaps run along an axis.
_ATTEMPTS = 8


def holdout(mask: Mask, share: float = 0.1, seed: int = 0) -> Mask:
    """About `share` of the observed entries, chosen to look like the gaps of `mask`.

    Scattered gaps give scattered entries. Otherwise whole gaps are copied to other places. At
    least one observed entry is left, so the result is empty if there is only one.
    """
    rng = np.random.default_rng([seed, 0x401D])
    observed = int(np.count_nonzero(mask))
    axes = gap_axes(mask)
    held = _copied_gaps(mask, axes, share * observed, rng) if axes else None
    if held is None:
        held = mask & (rng.integers(0, 1 << 16, mask.shape, np.uint16) < share * (1 << 16))
    if not 0 < np.count_nonzero(held) < observed:
        held = np.zeros_like(mask)
        held.flat[rng.choice(np.flatnonzero(mask))] = observed > 1
    return held


def gap_axes(mask: Mask) -> tuple[int, ...]:
    """The axes along which a gap tends to go on."""
    missing = 1 - np.count_nonzero(mask) / mask.size
    axes = []
    for axis in range(mask.ndim):
        line = np.moveaxis(mask, axis, 0)
        if len(line) > 1 and 0 < missing < 1:
            changes = np.count_nonzero(line[1:] != line[:-1]) / line[1:].size
            if 1 - changes / (2 * missing * (1 - missing)) > _CLUSTERED:
                axes.append(axis)
    return tuple(axes)


def _copied_gaps(
    mask: Mask, axes: tuple[int, ...], wanted: float, rng: np.random.Generator
) -> Mask | None:
    """Shift the gaps at random, and keep connected pieces of those that land on observed data."""
    reach = tuple(slice(None) if axis in axes else slice(1, 2) for axis in range(mask.ndim))
    links = np.zeros((3,) * mask.ndim, bool)
    links[reach] = ndimage.generate_binary_structure(mask.ndim, 1)[reach]
    held = np.zeros_like(mask)
    for _ in range(_ATTEMPTS):
        needed = wanted - np.count_nonzero(held)
        if needed < 0.2 * wanted:
            break
        shifted = np.roll(~mask, rng.integers(mask.shape), range(mask.ndim))
        pieces, count = ndimage.label(shifted & mask & ~held, links)
        sizes = sum(np.bincount(plane.ravel(), minlength=count + 1) for plane in pieces)
        order = 1 + rng.permutation(count)
        kept = np.zeros(count + 1, bool)
        in_order = np.asarray(sizes)[order]
        kept[order] = np.cumsum(in_order) - in_order < needed
        trial = held | kept[pieces]
        if np.count_nonzero(trial) <= 0.5 * np.count_nonzero(mask):
            held = trial
    return held if held.any() else None
