"""The size of a typical gap, and the few gaps that are far longer or wider than the rest."""

import numpy as np
from scipy import ndimage

from tensorfill.arrays import Array, Mask

_CLUSTERED = 0.25  # The correlation of the mask with itself above which a gap goes on.
_SHARES = np.array([0.25, 0.5, 0.9])
_CHANCE = 0.001  # That scattered gaps line up to a long one anywhere.


def gap_cell(mask: Mask) -> tuple[int, ...]:
    """The sides of a box that holds a typical gap: all 1 if the gaps are scattered."""
    missing = 1 - np.count_nonzero(mask) / mask.size
    if not 0 < missing < 1:
        return (1,) * mask.ndim
    return tuple(_gap_side(mask.swapaxes(0, axis), missing) for axis in range(mask.ndim))


def _gap_side(lines: Mask, missing: float) -> int:
    length = len(lines)
    edges = np.count_nonzero(lines[1:] != lines[:-1], axis=tuple(range(1, lines.ndim)))
    if not edges.any():
        return length
    # Gaps on a grid, such as windows of six slots, begin and end only on its lines.
    step = int(np.gcd.reduce(1 + np.flatnonzero(edges > 0.1 * edges.max())))
    if 1 < step <= length // 4:
        return step
    lag = 1
    while lag < length:
        changes = np.count_nonzero(lines[lag:] != lines[:-lag]) / lines[lag:].size
        if 1 - changes / (2 * missing * (1 - missing)) < _CLUSTERED:
            return 1 if lag == 1 else min(2 * lag, length)
        lag += 1 + lag // 2
    return length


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
