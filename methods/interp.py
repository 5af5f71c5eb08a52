"""The baseline that every completion method should have to beat."""

from dataclasses import dataclass
from typing import ClassVar

import tensorfill
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.toolkit import fill_in_space, neighbour_fill


@tensorfill.register("interp")
@dataclass(frozen=True)
class Interpolation:
    """Straight lines in time for traffic, and a harmonic fill of an image, frame or cube."""

    title: ClassVar[str] = "Interpolation"
    origin: ClassVar[str] = "baseline"
    kinds: ClassVar[tuple[str, ...]] = KINDS

    kind: str = "generic"

    def complete(self, tensor: Array, mask: Mask) -> Array:
        if self.kind == "video":
            return fill_in_space(tensor, mask)
        return neighbour_fill(tensor, mask, self.kind)
