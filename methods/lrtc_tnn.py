"""Low-rank tensor completion with truncated nuclear norms (Chen, Yang and Sun 2020)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.toolkit import UnfoldingAdmm


@tensorfill.register("lrtc_tnn")
@dataclass(frozen=True)
class LrtcTnn(UnfoldingAdmm):
    """Like HaLRTC, but the largest singular values of each unfolding go unpenalised."""

    title: ClassVar[str] = "LRTC-TNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen, Yang and Sun 2020"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "threshold": (0.6, 2.0),
        "truncation": (0.05, 0.1, 0.2, 0.3),
    }

    threshold: float = 1.0  # Without `rho`: 1/(3·rho), as a share of the observed data's norm.
    truncation: float = 0.1  # The share of each mode's singular values that is kept whole.

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.truncation < 1, f"truncation must be in [0, 1), not {self.truncation}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        return self.solve(tensor, mask, self.truncation)
