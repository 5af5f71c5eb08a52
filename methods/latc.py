"""Low-rank autoregressive tensor completion (Chen, Lei, Saunier and Sun 2022).

Departures: `rho` and `truncation` follow from the data unless they are given. The authors chose
`ar_weight` and `truncation` for each mask by the error on the hidden entries. The gaps start at
the observed mean, which their printed figures need, and not at 0 as in their present code.
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import solveh_banded

import tensorfill
from tensorfill.algebra import Rows, from_stack, squared_norm, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import (
    Estimates,
    Iterative,
    as_series,
    check_lags,
    chosen_lags,
    from_series,
    lag_windows,
    residual_bands,
)
from tensorfill.toolkit.unfoldings import falling, unfolding_admm

INNER_STEPS = 3
_MILD = 30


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
        m, gaps, days = to_stack(data), to_stack(~mask), data.shape[2]
        length, norm = data[0].size, squared_norm(data) ** 0.5
        lags = chosen_lags(self.lags, range(1, 7), length)
        keep = min(10, sorted(data.shape)[1] // 3) if self.truncation is None else self.truncation
        first = 1 / (3 * self.rho * scale) if self.rho else self.threshold * norm
        weights = 0.001 * np.random.RandomState(self.seed).rand(len(data), len(lags)).T
        x, z = m, np.where(gaps, data[mask].mean(), m)

        def smooth(target: Array, rows: Rows, threshold: float) -> Array:
            bands = {distance: band[rows[1]] for distance, band in roughness.items()}
            series = as_series(from_stack(target))
            series = _smoothed(series, bands, self.ar_weight * threshold / first)
            return m[rows] + gaps[rows] * from_series(series, days)

        steps = unfolding_admm(z, falling(first), [keep] * 3, smooth, one_multiplier=True)
        for _ in range(self.max_iter):
            # A short series can get huge weights, and rounding would then spoil the system.
            dtype = m.dtype if np.abs(weights).sum(0).max() < _MILD else np.float64
            before, roughness = x, residual_bands(weights.astype(dtype), lags, length)
            *_, x = islice(steps, INNER_STEPS)
            weights = _autoregressions(as_series(from_stack(z)), lags)
            yield from_stack(x)
            if 0 < squared_norm(x - before) < (self.tol * norm) ** 2:  # 0: it has yet to start.
                return


def _smoothed(series: Array, roughness: dict[int, Array], weight: float) -> Array:
    """Solve (I + weight·DᵀD) z = series. All these sensors are one banded system."""
    system = np.zeros((series.size, max(3, 1 + max(roughness))), roughness[0].dtype).T
    for distance, band in roughness.items():
        system[distance] = weight * band.ravel() + (distance == 0)
    z = solveh_banded(system, series.ravel(), True, lower=True, check_finite=False)
    return z.reshape(series.shape)


def _autoregressions(z: Array, lags: list[int]) -> Array:
    """Each sensor's least-squares weights, as lags × sensors."""
    lagged = np.stack([z[:, at] for at in lag_windows(lags, z.shape[1])], 1, dtype=float)
    products = lagged @ lagged.mT
    inverse = np.linalg.pinv(products[:, 1:, 1:], 1e-12, hermitian=True)
    return (inverse @ products[:, 1:, :1])[..., 0].T
