"""High-accuracy low-rank tensor completion (Liu, Musialski, Wonka and Ye 2013)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import UnfoldingAdmm


@tensorfill.register("halrtc")
@dataclass(frozen=True)
class Halrtc(UnfoldingAdmm):
    """Minimise the mean nuclear norm of the three unfoldings."""

    title: ClassVar[str] = "HaLRTC"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Liu, Musialski, Wonka and Ye 2013"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "threshold": (0.3, 0.5),
        "tol": (0.0001, 0.001, 0.003, 0.01),
    }

    def complete(self, tensor: Array, mask: Mask) -> Array:
        return self.solve(tensor, mask, truncation=None)
