"""What lies around an entry of a filled tensor, as a row of numbers for the network."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import gap_ends, unfold

_REACH = 5
# By the number of ordered axes: the squared radii of the entry's own neighbourhood and of a
# partner's, and the side of the window for local averages.
_EXTENTS = {1: (25, 1, 25), 2: (8, 2, 9), 3: (4, 0, 5)}
_PARTNERS = 3


class Rows(NamedTuple):
    steps: Array  # Differences between values, in units of `scale`.
    context: Array  # Which of those values were observed, and what the place is like.
    scale: Array  # How much the fill varies around the entry.


class Surroundings:
    """An entry's neighbours along the ordered axes, and the same place in its partners.

    Partners are the most similar slices along the first unordered axis: sensors, or colours.
    """

    def __init__(
        self, fill: Array, mask: Mask, rivals: list[Array], ordered: tuple[int, ...]
    ) -> None:
        self.shape, self.ordered = fill.shape, list(ordered)
        self.margins = [_REACH * (axis in ordered) for axis in range(3)]
        padding = [(margin, margin) for margin in self.margins]
        self.values, self.seen = np.pad(fill, padding, "edge"), np.pad(mask, padding)
        self.strides = np.array([self.values[0].size, self.values.shape[2], 1])
        *radii, side = _EXTENTS[len(ordered)]
        self.stencils = [_ball(len(ordered), radius) for radius in radii]
        self.ends = gap_ends(mask, ordered[0]) if len(ordered) == 1 else None

        slopes = np.diff(fill, axis=ordered[-1], append=fill.take([-1], ordered[-1]))
        self.across = next((a for a in range(3) if a not in ordered and fill.shape[a] > 1), None)
        if self.across is not None:
            self.partners, self.likeness = _partners(slopes, self.across, ordered[-1])

        window = [side if axis in ordered else 1 for axis in range(3)]
        self.floor = 0.05 * float(slopes.std()) + 1e-6
        usual = fill.mean(2, keepdims=True).repeat(fill.shape[2], 2)
        self.rivals = [*map(np.ascontiguousarray, rivals), usual, uniform_filter(fill, window)]
        self.maps = [
            np.log(uniform_filter(np.abs(slopes), window).clip(0) + self.floor),
            np.log(fill.std(2, keepdims=True) + self.floor).repeat(fill.shape[2], 2),
            uniform_filter(mask.astype(np.float32), window),
            np.arcsinh(fill),
        ]

    def rows(self, entries: Array, mirror: Array | int = 1, sign: int = 1) -> Rows:
        """A row for each flat index. −1 in `mirror` reverses an axis, and in `sign` the values."""
        index = np.unravel_index(entries, self.shape)
        at = sum((i + m) * s for i, m, s in zip(index, self.margins, self.strides, strict=True))
        own, near = (s @ (self.strides * mirror)[self.ordered] for s in self.stencils)
        value, centre = self.values.take, self.values.take(at)
        places = at + own[1:, None]
        steps = [value(places) - centre, [rival.take(entries) - centre for rival in self.rivals]]
        scale = np.sqrt(np.square(steps[0]).mean(0)) + self.floor
        context = [self.seen.take(places), [values.take(entries) for values in self.maps]]
        context.append([np.log(scale), *(i / n for i, n in zip(index, self.shape, strict=True))])
        if self.ends:
            time = self.ordered[0]
            ends = np.clip([end.take(entries) for end in self.ends], 0, self.shape[time] - 1)
            back, ahead = distances = np.abs(ends - index[time])
            share = (back / (back + ahead).clip(1)).astype(np.float32)
            ends = at + (ends - index[time]) * self.strides[time]
            steps.append(value(ends) - centre)
            context.append(np.log1p(distances))
        if self.across is not None:
            slices = index[self.across]
            context.append(self.likeness.take(slices, 1))
            for partner in self.partners:
                offsets = (partner[slices] - slices) * self.strides[self.across] + near[:, None]
                values = value(at + offsets)
                if self.ends:  # How the partner left the straight line across the same gap.
                    first, last = (value(end + offsets) for end in ends)
                    steps += [values - first - share * (last - first), (last - first)[:1]]
                else:
                    steps.append(values[1:] - values[0])
                level = sign * np.arcsinh((values[:1] - centre) / scale)
                context += [self.seen.take(at + offsets), level]
        ratios = np.concatenate(steps, dtype=np.float32) * (sign / scale)
        return Rows(ratios.T, np.concatenate(context, dtype=np.float32).T, scale)


def _ball(axes: int, squared_radius: int) -> Array:
    """The offsets within a radius, from the centre outwards."""
    offsets = np.array(list(itertools.product(range(-_REACH, _REACH + 1), repeat=axes)))
    squares = np.square(offsets).sum(1)
    return offsets[squares.argsort(kind="stable")[: np.count_nonzero(squares <= squared_radius)]]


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
