"""The mean of what was observed: the score that any method must beat."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive

# The axes to average over, from the widest group to the narrowest.
GROUPS: dict[str, list[tuple[int, ...]]] = {
    "traffic": [(1, 2), (2,)],  # A sensor, then a sensor at one time of day.
    "image": [(0, 1)],  # A colour.
    "video": [(2,)],  # A pixel.
    "generic": [],
}


@tensorfill.register("mean")
@dataclass(frozen=True)
class Mean:
    """The mean of a sensor at that time of day, of a colour, of a video's pixel, or of all."""

    title: ClassVar[str] = "Mean"
    origin: ClassVar[str] = "baseline"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"shrinkage": (0.0, 0.1, 0.3, 1.0, 3.0)}

    kind: str = "generic"
    shrinkage: float = 0.0  # The wider group's mean counts as this many observations.

    def __post_init__(self) -> None:
        require_positive(self, "shrinkage", or_zero=True)

    def complete(self, tensor: Array, mask: Mask) -> Array:
        mean = tensor.sum(dtype=np.float64) / np.count_nonzero(mask)
        for axes in GROUPS[self.kind]:
            total = tensor.sum(axes, np.float64, keepdims=True) + self.shrinkage * mean
            count = mask.sum(axes, keepdims=True) + self.shrinkage
            mean = np.where(count > 0, total / np.where(count > 0, count, 1), mean)
        return np.broadcast_to(mean, tensor.shape)
