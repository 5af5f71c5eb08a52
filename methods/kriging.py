"""Spectral kriging: the conditional mean of a Gaussian field fitted to the observed entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Tiled, Units, krige, ordered_axes, other_axes

_LONG, _FEWEST = 300, 30  # Steps and readings of a series with a trend.
_STEADY = 0.97  # The share of its variance that the trend explains.


@tensorfill.register("kriging")
@dataclass(frozen=True)
class Kriging(Tiled):
    """Alternate between the field's spectrum and the gaps' conditional mean under it."""

    title: ClassVar[str] = "Kriging"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    takes_long_axes: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "resolution": (1.5, 3.0, 6.0),
        "max_iter": (3, 6, 12),
        "learn_all": (False, True),
    }

    max_iter: int | None = None  # By default from 5 to 12, growing with the gaps.
    steps: int | None = None  # Of conjugate gradients in an iteration: by default from 2 to 16.
    resolution: float = 3.0  # The spectrum is averaged over about 1/resolution of a frequency.
    learn_all: bool = False  # Replace the cosines too by principal components.
    kind: str = "generic"
    roots: bool = False  # Work on the square roots of the heights above the least reading.
    symmetric: bool = False  # Take entries (i, j) and (j, i) as one, if two axes are equally long.

    def __post_init__(self) -> None:
        require_positive(self, "max_iter", "steps", "resolution")

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        ordered = ordered_axes(data, mask, self.kind)
        learned = ordered if self.learn_all else (2,) if self.kind == "cube" else ()
        if self.symmetric and (twins := _twin_axes(data.shape)):
            counts = np.add(mask, mask.swapaxes(*twins), dtype=np.float32)
            data, mask = (data + data.swapaxes(*twins)) / counts.clip(1), counts > 0
        trend = _steady_trend(data, mask, *ordered) if len(ordered) == 1 else 0
        data = (data - trend) * mask
        least, units = data[mask].min(), None
        if self.roots:
            units = Units.of(data := np.sqrt((data - least) * mask), mask)
            data = units.standardise(data, mask)
        for fill in krige(data, mask, ordered, learned, self.resolution, self.max_iter, self.steps):
            yield trend + (least + np.square(units.restore(fill).clip(0)) if units else fill)


def _steady_trend(data: Array, mask: Mask, axis: int) -> Array:
    """The straight line of each long series that keeps close to one. Cosines would bend it.

    It is level beyond the outermost readings.
    """
    if data.shape[axis] < _LONG:
        return np.zeros(1, np.float32)
    steps = np.expand_dims(np.arange(data.shape[axis]), other_axes(axis, data.ndim))
    total, count = (
        partial(np.sum, axis=axis, where=mask, keepdims=True),
        mask.sum(axis, keepdims=True),
    )
    x, y = (each - total(each * mask) / count.clip(1) for each in (steps, data))
    slope = total(x * y) / total(x * x).clip(1e-9)
    is_steady = (slope * total(x * y) > _STEADY * total(y * y)) & (count > _FEWEST)
    ends = (end(x, axis, where=mask, initial=0, keepdims=True) for end in (np.min, np.max))
    return (slope * is_steady * x.clip(*ends)).astype(np.float32)


def _twin_axes(shape: tuple[int, ...]) -> tuple[int, int] | None:
    """The first two of one length, such as senders and receivers."""
    pairs = combinations(range(len(shape)), 2)
    return next(((a, b) for a, b in pairs if shape[a] == shape[b] > 1), None)
