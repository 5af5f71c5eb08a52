"""Kriging in Fourier waves, whose spectrum can tell a slant from its mirror image."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import scipy.fft

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Basis, Field, Tiled, first_fill, ordered_axes, other_axes

_PINNED = 0.005  # The margin is one wide gap.


@tensorfill.register("waves")
@dataclass(frozen=True)
class Waves(Tiled):
    """A Gaussian field that may run slantwise, as traffic waves do through space and time."""

    title: ClassVar[str] = "Waves"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = ("generic", "image")
    any_order: ClassVar[bool] = True
    takes_long_axes: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "resolution": (1.0, 2.0, 4.0),
        "margin": (0.1, 0.3, 0.6),
        "max_iter": (3, 6, 12),
    }

    max_iter: int = 5
    steps: int = 25  # Of conjugate gradients in an iteration.
    resolution: float = 2.0  # The spectrum is averaged over about 1/resolution of a frequency.
    margin: float = 0.3  # Waves repeat, so a gap of this share of an axis keeps its ends apart.
    kind: str = "generic"

    def __post_init__(self) -> None:
        require_positive(self, "max_iter", "steps", "resolution", "margin")

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        ordered = ordered_axes(data, mask, self.kind)
        fill, inside = first_fill(data, mask, ordered), tuple(map(slice, data.shape))
        for axis in ordered:
            fill = self._with_margin(fill, axis)
        mask = np.pad(mask, [(0, added) for added in np.subtract(fill.shape, data.shape)])
        learned = tuple(axis for axis in range(data.ndim) if axis not in ordered)
        field = Field.of(fill, mask, Basis.of(fill, ordered, waves=True), self.resolution)
        # A margin is no lost fibre, and ties the components along its axis together.
        field = replace(field, lost_along=tuple(x for x in field.lost_along if x in learned))
        for done in range(self.max_iter):
            if done:
                field = field.refitted(fill, learned)
            fill = field.condition(fill, mask, self.steps, _PINNED)
            yield fill[inside]

    def _with_margin(self, fill: Array, axis: int) -> Array:
        """It fades from the mirror image of the end into that of the start."""
        length = fill.shape[axis]
        added = scipy.fft.next_fast_len(length + 1 + int(self.margin * length), True) - length
        index = np.arange(added)
        fade = np.sin(np.pi / 2 * (index + 1) / (added + 1), dtype=np.float32) ** 2
        fade = np.expand_dims(fade, other_axes(axis, fill.ndim))
        end, start = (fill.take(at, axis, mode="clip") for at in (length - 1 - index, index[::-1]))
        return np.concatenate([fill, end + fade * (start - end)], axis)
