"""What lies around an entry of filled time series, as a row of numbers for the network."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import gap_ends, other_axes, unfold

_REACH = 5  # Steps in time on either side.
_WINDOW = 25  # Steps in a local average.
_PARTNERS = 3


class Features(NamedTuple):
    steps: Array  # Differences between values, in units of `scale`.
    context: Array  # Which of those values were observed, and what the place is like.
    scale: Array  # How much the fill varies around the entry.


class Surroundings:
    """An entry's neighbours in time, and the same moment in its partners: the most alike series."""

    def __init__(self, fill: Array, mask: Mask, rivals: list[Array], time: int) -> None:
        self.shape, self.time, self.ends = fill.shape, time, gap_ends(mask, time)
        self.margins = [_REACH * (axis == time) for axis in range(3)]
        padding = [(margin, margin) for margin in self.margins]
        self.values, self.seen = np.pad(fill, padding, "edge"), np.pad(mask, padding)
        self.strides = np.array([self.values[0].size, self.values.shape[2], 1])

        slopes = np.diff(fill, axis=time, append=fill.take([-1], time))
        self.across = next((axis for axis in other_axes(time) if fill.shape[axis] > 1), None)
        if self.across is not None:
            self.partners, self.likeness = _partners(slopes, self.across, time)

        self.floor = 0.05 * float(slopes.std()) + 1e-6
        usual = fill.mean(2, keepdims=True).repeat(fill.shape[2], 2)
        level = uniform_filter1d(fill, _WINDOW, time)
        self.rivals = [*map(np.ascontiguousarray, rivals), usual, level]
        self.maps = [
            np.log(uniform_filter1d(np.abs(slopes), _WINDOW, time).clip(0) + self.floor),
            np.log(fill.std(2, keepdims=True) + self.floor).repeat(fill.shape[2], 2),
            uniform_filter1d(mask.astype(np.float32), _WINDOW, time),
            np.arcsinh(fill),
        ]

    def rows(self, entries: Array) -> Features:
        """A row for each flat index."""
        index, tick = np.unravel_index(entries, self.shape), self.strides[self.time]
        at = sum((i + m) * s for i, m, s in zip(index, self.margins, self.strides, strict=True))
        value, centre = self.values.take, self.values.take(at)
        places = at + tick * np.r_[-_REACH:0, 1 : _REACH + 1][:, None]
        steps = [value(places) - centre, [rival.take(entries) - centre for rival in self.rivals]]
        scale = np.sqrt(np.square(steps[0]).mean(0)) + self.floor
        context = [self.seen.take(places), [values.take(entries) for values in self.maps]]
        context.append([np.log(scale), *(i / n for i, n in zip(index, self.shape, strict=True))])

        ends = np.clip([end.take(entries) for end in self.ends], 0, self.shape[self.time] - 1)
        back, ahead = distances = np.abs(ends - index[self.time])
        share = (back / (back + ahead).clip(1)).astype(np.float32)
        ends = at + (ends - index[self.time]) * tick
        steps.append(value(ends) - centre)
        context.append(np.log1p(distances))
        if self.across is not None:
            slices, near = index[self.across], tick * np.array([[0], [-1], [1]])
            context.append(self.likeness.take(slices, 1))
            for partner in self.partners:  # How it left the straight line across the same gap.
                offsets = (partner[slices] - slices) * self.strides[self.across] + near
                values, first, last = (value(place + offsets) for place in (at, *ends))
                steps += [values - first - share * (last - first), (last - first)[:1]]
                context += [self.seen.take(at + offsets), np.arcsinh((values[:1] - centre) / scale)]
        ratios = np.concatenate(steps, dtype=np.float32) / scale
        return Features(ratios.T, np.concatenate(context, dtype=np.float32).T, scale)


def _partners(slopes: Array, axis: int, time: int) -> tuple[Array, Array]:
    """Each slice's most similar ones, and its correlations with them at lags −1, 0 and 1."""
    rows, later = unfold(slopes, axis), unfold(np.roll(slopes, 1, time), axis)
    norms = np.linalg.norm(rows, axis=1) + np.float32(1e-6)
    together, lagged = (rows @ other.T / np.outer(norms, norms) for other in (rows, later))
    likeness = together + (lagged + lagged.T) / 2
    np.fill_diagonal(likeness, -np.inf)
    partners = np.argsort(-likeness, 1, kind="stable")[:, : min(_PARTNERS, len(rows) - 1)].T
    own = np.arange(len(rows))
    facts = [together[own, partners], lagged[own, partners], lagged[partners, own]]
    facts += [np.log(norms[partners] / norms), [np.log(norms), lagged.diagonal()]]
    return partners, np.concatenate(facts, dtype=np.float32)
