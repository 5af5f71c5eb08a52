"""Robust completion by the sum of nuclear norms (Goldfarb and Qin 2014), through TensorLy.

Departures: the data is rescaled, and the rule for `lam` is ours, since TensorLy's default removes
no outlier. The penalty starts higher and grows faster than its own, to much the same minimum.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative


@tensorfill.register("rtc_snn")
@dataclass(frozen=True, kw_only=True)
class RtcSnn(Iterative):
    """Split the readings into a tensor whose unfoldings have low rank, and outliers."""

    title: ClassVar[str] = "RTC-SNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Goldfarb and Qin 2014, through TensorLy"
    requires: ClassVar[dict[str, str]] = {"tensorly": "tensorly"}
    any_order: ClassVar[bool] = True
    denoises: ClassVar[bool] = True
    by_spread: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "weight": (1.0, 1.2, 1.4, 1.7, 2.0, 2.4, 2.8, 4.0)
    }

    lam: float | None = None  # The weight of the outliers' sizes.
    weight: float = 2.0  # Without `lam`: that over Σ 1/√(p·the longer side of an unfolding).
    mu: float | None = None  # The first penalty, after scaling. TensorLy's is 1e-4.
    growth: float = 1.15  # Of μ. TensorLy's is 1.1.
    tol: float = 3e-3  # For the constraints' RMS, as a share of the data's standard deviation.
    max_iter: int = 500

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "lam", "weight", "mu", "max_iter")
        require_positive(self, "tol", or_zero=True)
        require(self.growth >= 1, f"growth is below 1: {self.growth}.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        import tensorly

        rule = sum((mask.mean() * max(n, mask.size / n)) ** -0.5 for n in mask.shape)
        size = float(data[mask].std()) * mask.size**0.5
        with tensorly.backend_context("numpy"):
            estimate, _, steps = tensorly.decomposition.robust_pca(
                data,
                mask,
                tol=self.tol * size,
                reg_E=self.lam or float(self.weight * rule),
                mu_init=self.mu or 1 / size,
                learning_rate=self.growth,
                n_iter_max=self.max_iter,
                return_errors=True,
                verbose=0,
            )
        for _ in steps[1:]:  # They are counted, but TensorLy shows no estimate on the way.
            tensorfill.report_iteration()
        yield np.asarray(estimate)
