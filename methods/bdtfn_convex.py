"""A control for BDTFN: the network with a convex penalty, such as its rivals have."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill

from .bdtfn import PlainBdtfn


@tensorfill.register("bdtfn_convex")
@dataclass(frozen=True)
class ConvexBdtfn(PlainBdtfn):
    """BDTFN with a penalty that falls on strong and weak components alike."""

    title: ClassVar[str] = "BDTFN with a convex penalty"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "penalty": (0.25, 0.5, 1.0),
        "transform": ("dct", "learned"),
    }

    taper: float = 0.001
