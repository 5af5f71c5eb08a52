"""Observed entries that lie on thin tracks, as those of vehicles or satellites do.

A piece of a track is far easier to fill than the space between two, so only whole ones test that.
"""

import math

import numpy as np
from scipy import ndimage

from tensorfill.arrays import Array, Mask
from tensorfill.holdout.gaps import gap_cell

_SPARSE = 0.4  # The largest share that is observed, of the tensor and of the tracks' boxes.
_THIN = 0.15  # The largest share of the observed entries that lie inside a track.
_FEWEST = 20
_AROUND = np.broadcast_to([False, True, False], (3, 3, 3))


def track_labels(mask: Mask) -> Array | None:
    """A number from 1 for each track in the plane of the first two axes, or else None."""
    if np.count_nonzero(mask) > _SPARSE * mask.size or max(gap_cell(mask)[:2]) == 1:
        return None
    planes = mask.reshape(*mask.shape[:2], -1)
    planes = planes[..., :1] if (planes == planes[..., :1]).all() else planes
    if np.count_nonzero(ndimage.binary_erosion(planes, _AROUND)) > _THIN * np.count_nonzero(planes):
        return None
    labels = ndimage.label(planes, _AROUND)[0]
    sizes = np.bincount(labels[planes]).astype(float)
    boxes = (math.prod(s.stop - s.start for s in box) for box in ndimage.find_objects(labels))
    if _FEWEST * (sizes @ sizes) > sizes.sum() ** 2 or sizes.sum() > _SPARSE * sum(boxes):
        return None
    return np.broadcast_to(labels, (*mask.shape[:2], mask[0, 0].size)).reshape(mask.shape)


def whole_tracks(labels: Array, count: int, share: float, seed: int) -> list[Mask]:
    """`count` sets of whole tracks, each with about `share` of the observed entries."""
    order = np.random.default_rng([seed, 0x7AC5]).permutation(labels.max()) + 1
    sizes = np.bincount(labels.ravel())[order]
    parts = (np.cumsum(sizes) - sizes) // (share * sizes.sum())
    return [np.isin(labels, order[parts == part]) for part in range(count)]
