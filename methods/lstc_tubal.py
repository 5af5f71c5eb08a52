"""Low-tubal-rank smoothing tensor completion (Chen, Chen, Saunier and Sun 2021)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import solveh_banded

import tensorfill
from tensorfill.arrays import Array
from tensorfill.errors import require_positive
from tensorfill.toolkit import TemporalStep, TubalAdmm, from_series


@tensorfill.register("lstc_tubal")
@dataclass(frozen=True)
class LstcTubal(TubalAdmm):
    """Low tubal rank under a learned transform, with a penalty on changes in time."""

    title: ClassVar[str] = "LSTC-Tubal"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen, Chen, Saunier and Sun 2021"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "threshold": (1.0, 3.0),
        "smoothing": (0.001, 0.005, 0.02, 0.1),
    }

    smoothing: float = 0.005  # The weight of squared differences in time, over `rho`.
    max_iter: int = 100  # The authors' limit. As ρ grows on, the smoothing overrules the rank.

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "smoothing", or_zero=True)

    def temporal_step(self, days: int, slots: int) -> TemporalStep:
        bands = np.full((2, days * slots), -self.smoothing, self.dtype)  # I + smoothing·DᵀD
        bands[1] = 1 + 2 * self.smoothing
        bands[1, [0, -1]] = 1 + self.smoothing

        def smooth(target: Array, x: Array, z: Array, decay: float) -> Array:
            if days * slots == 1:
                return target
            series = target.swapaxes(0, 1).reshape(-1, days * slots)
            return from_series(solveh_banded(bands, series.T, check_finite=False).T, days)

        return smooth
