"""The lengths of gaps, and the few gaps that are far longer or wider than the rest."""

import numpy as np
from scipy import ndimage

from tensorfill.arrays import Array, Mask

_SHARES = np.array([0.25, 0.5, 0.9])
_CHANCE = 0.001  # That scattered gaps line up to a long one anywhere.


def strung(array: Array, axis: int) -> Array:
    """A view whose flat order runs along `axis`, and on into the next line.

    So time in sensor × slot × day runs on across days.
    """
    return array.transpose([(axis - 1 - k) % array.ndim for k in range(array.ndim)])


def long_gaps(mask: Mask) -> Mask:
    """The gaps that run much further along some axis than the usual ones could by chance."""
    long = np.zeros(mask.shape, bool)
    for axis in range(mask.ndim):
        line = strung(mask, axis).ravel()
        edges = np.flatnonzero(np.diff(line, prepend=True, append=True))
        if not len(lengths := edges[1::2] - edges[::2]):
            break
        # If a share p of the runs ends within m steps, (1 − p)ᵏ of them outlast k·m steps.
        usual = np.quantile(lengths[:: 1 + len(lengths) // 50_000], _SHARES, method="inverted_cdf")
        limit = np.min(usual * np.log(_CHANCE / len(lengths)) / np.log(1 - _SHARES))
        if len(ends := edges.reshape(-1, 2)[lengths > limit].ravel()):
            spans = np.diff(ends, prepend=0, append=line.size)
            view = strung(long, axis)
            view |= np.repeat(np.arange(len(spans)) % 2 == 1, spans).reshape(view.shape)
    return long


def gap_labels(shown: Mask, held: Mask) -> Array:
    """For each entry that a trial holds back, a label of its gap: negative for a long one."""
    long = long_gaps(shown)
    labels = ndimage.label(held & ~long)[0][held]
    if long.any():  # Short real gaps hold a copy together. Long ones would join several.
        long &= held | ~long_gaps(shown | held)
        labels -= ndimage.label(long)[0][held]
    return labels


def distances(mask: Mask, axis: int) -> Array:
    """How many steps along `axis` each entry lies from an observed one."""
    line = strung(mask, axis).ravel()
    places = np.arange(line.size, dtype=np.int32 if line.size < 1 << 29 else np.int64)
    before, after = (
        places + line.size - np.maximum.accumulate((places + line.size) * seen)
        for seen in (line, line[::-1])
    )
    result = np.empty(mask.shape, np.float32)
    view = strung(result, axis)
    view[...] = np.minimum(before, after[::-1]).reshape(view.shape)
    return result
