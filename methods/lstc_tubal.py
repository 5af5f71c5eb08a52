"""Low-tubal-rank smoothing tensor completion (Chen, Chen, Saunier and Sun 2021)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import solveh_banded

import tensorfill
from tensorfill.arrays import Array
from tensorfill.errors import require_positive

from ._tubal import TubalAdmm, from_series, to_series


@tensorfill.register("lstc_tubal")
@dataclass(frozen=True)
class LstcTubal(TubalAdmm):
    """Low tubal rank under a learned transform, with a penalty on changes in time."""

    title: ClassVar[str] = "LSTC-Tubal"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "threshold": (0.3, 1.0, 3.0),
        "smoothing": (0.005, 0.02, 0.1, 0.5),
    }

    smoothing: float = 0.02

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "smoothing", or_zero=True)

    def temporal_step(self, target: Array, x: Array, z: Array, first_share: float) -> Array:
        series = to_series(target)
        if series.shape[1] < 2:
            return target
        bands = np.full((2, series.shape[1]), -self.smoothing, series.dtype)  # I + smoothing·DᵀD
        bands[1] = 1 + 2 * self.smoothing
        bands[1, [0, -1]] = 1 + self.smoothing
        smooth = solveh_banded(bands, series.T, overwrite_b=True, check_finite=False)
        return from_series(smooth.T, len(target))
