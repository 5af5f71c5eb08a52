"""Low-rank autoregressive tensor completion (Chen, Lei, Saunier and Sun 2022).

Departures: `rho` and `truncation` follow from the data unless they are given. The authors chose
`ar_weight` and `truncation` for each mask by the error on the hidden entries. The gaps start at
the observed mean, which their printed figures need, and not at 0 as in their present code.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import solveh_banded

import tensorfill
from tensorfill.algebra import for_blocks, parallel_map, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import (
    Estimates,
    Iterative,
    as_series,
    by_day,
    check_lags,
    chosen_lags,
    lag_windows,
    residual_bands,
    svt_unfolding,
)

GROWTH, LARGEST_GROWTH, INNER_STEPS = 1.05, 1e10, 3


@tensorfill.register("latc")
@dataclass(frozen=True, kw_only=True)
class Latc(Iterative):
    """Truncated nuclear norms of the three unfoldings, with an autoregression for each sensor."""

    title: ClassVar[str] = "LATC"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen, Lei, Saunier and Sun 2022"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    in_data_unit: ClassVar[tuple[str, ...]] = ("rho",)
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "ar_weight": (0.1, 0.2, 1.0, 5.0, 10.0),
        "truncation": (5, 10, 15, 20),
        "threshold": (0.3, 1.0, 3.0),
    }

    rho: float | None = None  # The first penalty, in 1 / (the data's unit).
    threshold: float = 1.0  # Without `rho`: 1/(3·rho), as a share of the observed data's norm.
    ar_weight: float = 1.0  # That of the autoregression, over the first `rho`.
    truncation: int | None = None  # Singular values kept whole. By default up to 10.
    lags: tuple[int, ...] | None = None  # By default 1 to 6.
    tol: float = 1e-4  # For a step's norm, against the observed data's.
    max_iter: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rho", "threshold", "max_iter")
        require_positive(self, "ar_weight", "truncation", "tol", or_zero=True)
        check_lags(self.lags)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        slots, m, gaps = data.shape[1], as_series(data), ~as_series(mask)
        lags, norm = chosen_lags(self.lags, range(1, 7), m.shape[1]), squared_norm(m) ** 0.5
        keep = min(10, sorted(data.shape)[1] // 3) if self.truncation is None else self.truncation
        rho = first = self.rho * scale if self.rho else 1 / (3 * self.threshold * norm)
        weights = 0.001 * np.random.RandomState(self.seed).rand(len(m), len(lags)).T
        x, z, y = m, np.where(gaps, m[~gaps].mean(), m), np.zeros_like(m)

        for _ in range(self.max_iter):
            before, roughness = x, residual_bands(weights.astype(m.dtype), lags, m.shape[1])
            for _ in range(INNER_STEPS):
                rho = min(GROWTH * rho, LARGEST_GROWTH * first)
                shifted = (z - y / rho).reshape(len(m), -1, slots)
                shrink = partial(svt_unfolding, shifted, threshold=1 / (3 * rho), keep=keep)
                x = np.mean(parallel_map(shrink, range(3)), 0).reshape(m.shape)
                z = m + gaps * _smoothed(x + y / rho, roughness, self.ar_weight * first / rho)
                y += rho * (x - z)
            weights = _autoregressions(z, lags)
            yield by_day(x, slots)
            if 0 < squared_norm(x - before) < (self.tol * norm) ** 2:  # 0: it has yet to start.
                return


def _smoothed(series: Array, roughness: dict[int, Array], weight: float) -> Array:
    """Solve (I + weight·DᵀD) z = series. A block of sensors is one banded system."""

    def solve(rows: slice) -> None:
        system = np.zeros((series[rows].size, max(3, 1 + max(roughness))), series.dtype).T
        for distance, band in roughness.items():
            system[distance] = weight * band[rows].ravel() + (distance == 0)
        z = solveh_banded(system, series[rows].ravel(), True, lower=True, check_finite=False)
        series[rows] = z.reshape(-1, series.shape[1])

    for_blocks(solve, len(series), series.shape[1], 1 << 15)
    return series


def _autoregressions(z: Array, lags: list[int]) -> Array:
    """Each sensor's least-squares weights, as lags × sensors."""
    lagged = np.stack([z[:, at] for at in lag_windows(lags, z.shape[1])], 1, dtype=float)
    products = lagged @ lagged.mT
    inverse = np.linalg.pinv(products[:, 1:, 1:], 1e-12, hermitian=True)
    return (inverse @ products[:, 1:, :1])[..., 0].T
