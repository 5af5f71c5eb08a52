"""Biharmonic inpainting by scikit-image (Damelin and Hoang 2018)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.toolkit import Units, neighbour_fill


@tensorfill.register("biharmonic")
@dataclass(frozen=True)
class Biharmonic:
    """The smoothest surface through the observed pixels of each colour, frame or band."""

    title: ClassVar[str] = "Biharmonic"
    origin: ClassVar[str] = "baseline"
    citation: ClassVar[str] = "Damelin and Hoang 2018; scikit-image: van der Walt et al. 2014"
    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS

    def complete(self, tensor: Array, mask: Mask) -> Array:
        from skimage.restoration import inpaint_biharmonic

        units, seen = Units.of(tensor, mask), mask.any((0, 1))
        filled = units.standardise(tensor, mask, "float64")
        for k in np.flatnonzero(seen & ~mask.all((0, 1))):
            filled[:, :, k] = inpaint_biharmonic(filled[:, :, k], ~mask[:, :, k])
        if not seen.all():  # It has nothing to go on in a lost slice.
            filled = neighbour_fill(filled, np.broadcast_to(seen, mask.shape), "volume")
        return units.restore(filled, tensor.dtype)
