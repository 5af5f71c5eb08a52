"""Plain fills from the observed neighbours of each gap."""

import numpy as np

from tensorfill.algebra import for_blocks
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import gap_ends, other_axes

_SWEEPS = 24
_NEGLIGIBLE = 0.02


def neighbour_fill(tensor: Array, mask: Mask, kind: str = "generic") -> Array:
    """Straight lines in time for traffic, and otherwise the weighted mean of the neighbours.

    Parameters
    ----------
    tensor, mask : array
        Of three axes. The mask is True where observed.
    kind : str
        For `"image"`, only neighbours of the same colour count. For other kinds but `"traffic"`,
        each axis counts by how alike its neighbours are.

    Returns
    -------
    array
        A new tensor, with the observed entries as given.

    Examples
    --------
    >>> from tensorfill.toolkit import neighbour_fill
    >>> speeds = np.array([60.0, 0, 0, 30]).reshape(1, 4, 1)
    >>> neighbour_fill(speeds, speeds > 0, "traffic").ravel()
    array([60., 50., 40., 30.])
    """
    if kind == "traffic":
        return fill_in_time(tensor, mask)
    if kind == "image":
        return fill_in_space(tensor, mask)
    return harmonic_fill(tensor, mask, _axis_weights(tensor, mask))


def fill_in_time(tensor: Array, mask: Mask) -> Array:
    """Join each sensor's readings by lines, across days. A silent one gets the others' mean."""
    filled = np.zeros(tensor.shape, tensor.dtype)
    _, slots, days = tensor.shape

    def fill(rows: slice) -> None:
        series, known = (x[rows].swapaxes(1, 2).reshape(-1, days * slots) for x in (tensor, mask))
        filled[rows] = _lines(series, known).reshape(-1, days, slots).swapaxes(1, 2)

    for_blocks(fill, len(tensor), slots * days)
    if (silent := ~mask.any((1, 2))).any():
        filled[silent] = filled.sum(0, np.float64) / np.count_nonzero(~silent)
    return filled


def fill_in_space(tensor: Array, mask: Mask) -> Array:
    """Fill each frontal slice from its own pixels, and an empty one from the slices beside it."""
    seen = mask.any((0, 1))
    filled = np.zeros(tensor.shape, tensor.dtype)
    filled[..., seen] = harmonic_fill(tensor[..., seen], mask[..., seen], (1.0, 1.0, 0.0))
    if seen.all():
        return filled
    tubes = filled.reshape(-1, tensor.shape[2])
    return _lines(tubes, np.broadcast_to(seen, tubes.shape)).reshape(tensor.shape)


def harmonic_fill(tensor: Array, mask: Mask, weights: tuple[float, ...]) -> Array:
    """Make each gap the mean of its neighbours, weighted by axis, working from coarse to fine."""
    usable = np.multiply(weights, np.greater(tensor.shape, 1))
    # A far weaker axis waits for the coarse levels, where only it can reach what is still empty.
    axes = np.flatnonzero(usable > _NEGLIGIBLE * usable.max()).tolist()
    tensor, mask = np.ascontiguousarray(tensor), np.ascontiguousarray(mask)
    known, gaps = np.where(mask, tensor, 0), ~mask
    if not axes or mask.all():
        return known
    sums, counts = known, mask.astype(tensor.dtype)
    for axis in axes:
        pairs = np.arange(0, tensor.shape[axis], 2)
        sums, counts = np.add.reduceat(sums, pairs, axis), np.add.reduceat(counts, pairs, axis)
    filled = harmonic_fill(sums / np.maximum(counts, 1), counts > 0, weights)
    for axis in axes:
        filled = filled.take(np.arange(tensor.shape[axis]) // 2, axis)
    filled = filled * gaps + known
    step = gaps * tensor.dtype.type(0.45 / sum(weights[axis] for axis in axes))
    for _ in range(_SWEEPS):
        pull = np.zeros_like(filled)
        for axis in axes:
            difference = np.diff(filled, axis=axis).swapaxes(0, axis)
            difference *= weights[axis]
            pull.swapaxes(0, axis)[:-1] += difference
            pull.swapaxes(0, axis)[1:] -= difference
        pull *= step
        filled += pull
    return filled


def _axis_weights(tensor: Array, mask: Mask) -> tuple[float, ...]:
    """Trust the neighbours along an axis by the inverse of their mean squared difference."""
    unit = tensor / (np.abs(tensor[mask]).max() or 1)
    squares = []
    for axis in range(tensor.ndim):
        values, known = unit.swapaxes(0, axis), mask.swapaxes(0, axis)
        steps = np.diff(values, axis=0)[known[1:] & known[:-1]]
        squares.append(float(np.square(steps).mean()) + 1e-12 if steps.size else np.nan)
    if np.isnan(squares).all():
        return (1.0,) * tensor.ndim
    weights = np.nanmin(squares) / np.nan_to_num(squares, nan=np.nanmax(squares))
    return tuple(weights.tolist())


def _lines(series: Array, known: Mask) -> Array:
    """Interpolate along each row, and hold the outermost readings. An empty row becomes 0."""
    series, known = np.where(known, series, 0), known.copy()
    rows = np.arange(len(series))
    series[:, 0] = series[rows, known.argmax(1)]
    series[:, -1] = series[rows, -1 - known[:, ::-1].argmax(1)]
    known[:, [0, -1]] = True  # With both ends pinned, one call serves all the rows.
    readings, gaps = np.flatnonzero(known), np.flatnonzero(~known)
    series.put(gaps, np.interp(gaps, readings, series.take(readings)))
    return series


def straight_lines(data: Array, mask: Mask, axis: int) -> tuple[Array, Array]:
    """Linear interpolation along an axis, and its variance if the data were a random walk.

    Returns
    -------
    fill, variance : array
        In the shape of `data`. The variance is in units of that of one step.
    """
    length = data.shape[axis]
    index = np.expand_dims(np.arange(length, dtype=np.int32), other_axes(axis, mask.ndim))
    before, after = gap_ends(mask, axis)
    back = (index - before).astype(np.float32) + 1e-3
    ahead = (after - index).astype(np.float32) + 1e-3
    first = np.take_along_axis(data, before.clip(0, length - 1), axis)
    last = np.take_along_axis(data, after.clip(0, length - 1), axis)
    share = back / (back + ahead)
    return first + share * (last - first), share * ahead
