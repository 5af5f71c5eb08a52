"""What the axes of a tensor are like."""

from functools import reduce

import numpy as np

from tensorfill.arrays import Array, Mask

ORDERED = {"image": (0, 1), "traffic": (1,)}
ORDERED |= dict.fromkeys(("video", "cube", "volume"), (0, 1, -1))
_SMOOTH = 0.7  # Neighbours along an ordered axis differ at most this much of what strangers do.


def ordered_axes(data: Array, mask: Mask, kind: str) -> tuple[int, ...]:
    """The axes along which near entries are alike: known from the kind, or else measured.

    Parameters
    ----------
    data, mask : array
        The tensor, and True where it is observed.
    kind : str
        For `"generic"`, an axis of 8 or more is ordered if neighbours differ clearly less than
        distant entries.

    Returns
    -------
    tuple of int
    """
    if kind in ORDERED:
        return tuple(axis % data.ndim for axis in ORDERED[kind] if data.shape[axis] > 1)
    return tuple(axis for axis in range(data.ndim) if _is_smooth(data, mask, axis))


def variogram(data: Array, mask: Mask, axis: int, lag: int = 1) -> float:
    """The mean squared difference of observed entries `lag` apart, or NaN if there are none."""
    data, mask = data.swapaxes(0, axis), mask.swapaxes(0, axis)
    both = mask[lag:] & mask[:-lag]
    steps = ((data[lag:] - data[:-lag]) * both).ravel("K")
    return float(steps @ steps) / np.count_nonzero(both) if both.any() else np.nan


def roughness(data: Array, mask: Mask, axis: int) -> float:
    """The variogram at lag 1, inferred from the nearest observed pairs if none are adjacent."""
    for lag in range(1, min(data.shape[axis], 17)):
        if not np.isnan(value := variogram(data, mask, axis, lag)):
            return value / lag
    return np.nan


def gap_ends(mask: Mask, axis: int) -> tuple[Array, Array]:
    """The nearest observed index on either side along an axis, or one far outside it.

    Returns
    -------
    before, after : array of int
        In the shape of `mask`. At an observed entry, both are its own index.
    """
    index = np.expand_dims(np.arange(mask.shape[axis], dtype=np.int32), other_axes(axis, mask.ndim))
    far = np.int32(1 << 24)
    before = np.maximum.accumulate(np.where(mask, index, -far), axis)
    after = np.minimum.accumulate(np.flip(np.where(mask, index, far), axis), axis)
    return before, np.ascontiguousarray(np.flip(after, axis))


def in_seen_slices(mask: Mask) -> Mask:
    """The entries whose slice along every axis has something observed."""
    slices = (mask.any(other_axes(axis, mask.ndim), keepdims=True) for axis in range(mask.ndim))
    return reduce(np.logical_and, map(np.asarray, slices))


def lost_along(mask: Mask) -> tuple[int, ...]:
    """The axes along which the gaps are mostly whole fibres."""
    share = np.count_nonzero(mask) / mask.size

    def is_lost(axis: int, length: int) -> bool:
        scattered = share * (1 - share) / length  # The variance of a fibre's share, by chance.
        return mask.mean(axis, np.float32).var() > scattered * (1 + length) / 2 + 1e-12

    return tuple(
        axis for axis, length in enumerate(mask.shape) if length > 1 and is_lost(axis, length)
    )


def other_axes(axis: int, order: int = 3) -> tuple[int, ...]:
    """All axes of a tensor of this order but `axis`."""
    return tuple(other for other in range(order) if other != axis)


def unfold(tensor: Array, axis: int) -> Array:
    """The matrix with a row for each slice along `axis`."""
    return np.moveaxis(tensor, axis, 0).reshape(tensor.shape[axis], -1)


def _is_smooth(data: Array, mask: Mask, axis: int) -> bool:
    length = data.shape[axis]
    if length < 8:
        return False
    far = [variogram(data, mask, axis, lag) for lag in (length // 4, length // 3, length // 2)]
    far = [value for value in far if not np.isnan(value)]
    return bool(far) and bool(roughness(data, mask, axis) < _SMOOTH * np.mean(far))
