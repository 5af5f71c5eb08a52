"""What lies around an entry of a filled tensor, as a row of numbers for the network."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter

from tensorfill.arrays import Array, Mask

from ..kriging.axes import unfold

_REACH = 5
_PARTNERS = (6, 2, 2)  # For each unordered axis, so many of the most similar slices.


@dataclass(frozen=True)
class Rows:
    steps: Array  # Differences between values, in units of `scale`.
    context: Array  # Which of those values were observed, and where the entry lies.
    scale: Array  # How much the fill varies around the entry.


class Surroundings:
    """Neighbours along the ordered axes, and the same place in similar slices of the others."""

    def __init__(
        self, fill: Array, mask: Mask, others: list[Array], ordered: tuple[int, ...]
    ) -> None:
        self.shape = fill.shape
        self.margins = [_REACH * (axis in ordered) for axis in range(3)]
        padding = [(margin, margin) for margin in self.margins]
        self.values = np.pad(fill, padding, "edge")
        self.seen = np.pad(mask, padding)
        self.strides = np.array([self.values[0].size, self.values.shape[2], 1])
        wide, narrow = _stencils(len(ordered))
        self.wide, self.narrow = (s @ self.strides[list(ordered)] for s in (wide, narrow))
        slopes = np.diff(fill, axis=ordered[-1], append=fill.take([-1], ordered[-1]))
        self.partners = {
            axis: _partners(slopes, axis, ordered[-1])
            for axis in range(3)
            if axis not in ordered and fill.shape[axis] > 1
        }
        window = [(25, 9, 5)[len(ordered) - 1] if axis in ordered else 1 for axis in range(3)]
        self.floor = 0.05 * float(slopes.std()) + 1e-6
        self.others = [
            *others,
            np.broadcast_to(fill.mean(2, keepdims=True), fill.shape),
            uniform_filter(fill, window),
        ]
        self.others = [np.ascontiguousarray(other) for other in self.others]
        self.maps = [
            np.log(uniform_filter(np.abs(slopes), window).clip(0) + self.floor),
            uniform_filter(mask.astype(np.float32), window),
            np.log(fill.std(2, keepdims=True) + self.floor).repeat(fill.shape[2], 2),
            np.arcsinh(fill),
        ]

    def rows(self, entries: Array) -> Rows:
        """One row for each of the flat indices."""
        index = np.unravel_index(entries, self.shape)
        at = sum((i + m) * s for i, m, s in zip(index, self.margins, self.strides, strict=True))
        centre = self.values.take(at)
        places = at + self.wide[:, None]
        steps = [self.values.take(places) - centre]
        scale = np.sqrt(np.square(steps[0]).mean(0)) + self.floor
        steps += [[other.take(entries) - centre for other in self.others]]
        context = [self.seen.take(places), [values.take(entries) for values in self.maps]]
        context += [[np.log(scale), *(i / n for i, n in zip(index, self.shape, strict=True))]]
        for axis, (partners, facts) in self.partners.items():
            context.append(facts.take(index[axis], 1))
            for partner in partners:
                shift = (partner[index[axis]] - index[axis]) * self.strides[axis]
                places = at + shift + self.narrow[:, None]
                values = self.values.take(places)
                steps.append(values[1:] - values[0])
                context += [self.seen.take(places), [np.arcsinh((values[0] - centre) / scale)]]
        ratios = np.concatenate(steps, dtype=np.float32) / scale
        return Rows(ratios.T, np.concatenate(context, dtype=np.float32).T, scale)


def _stencils(axes: int) -> tuple[Array, Array]:
    """Offsets to an entry's own neighbours, and to those in a similar slice, centre first."""
    offsets = np.array(list(itertools.product(range(-_REACH, _REACH + 1), repeat=axes)))
    distances = np.square(offsets).sum(1)
    offsets, distances = offsets[distances.argsort(kind="stable")], np.sort(distances)
    wide, narrow = ((25, 4), (8, 2), (4, 0))[axes - 1]
    return offsets[distances <= wide][1:], offsets[distances <= narrow]


def _partners(slopes: Array, axis: int, time: int) -> tuple[Array, Array]:
    """Each slice's most similar ones, with its roughness and its correlations at lags −1, 0, 1."""
    rows = unfold(slopes, axis)
    norms = np.linalg.norm(rows, axis=1) + np.float32(1e-6)
    together = rows @ rows.T / np.outer(norms, norms)
    lagged = rows @ unfold(np.roll(slopes, 1, time), axis).T / np.outer(norms, norms)
    likeness = together + (lagged + lagged.T) / 2 - 9 * np.eye(len(rows))
    partners = np.argsort(-likeness, 1, kind="stable")[:, : min(_PARTNERS[axis], len(rows) - 1)].T
    own = np.arange(len(rows))
    facts = [together[own, partners], lagged[own, partners], lagged[partners, own]]
    facts += [
        np.log(norms[partners] / norms),
        [np.log(norms / rows.shape[1] ** 0.5), lagged.diagonal(), own / len(own)],
    ]
    return partners, np.concatenate(facts, dtype=np.float32)
