"""Low-rank autoregressive tensor completion (Chen, Lei, Saunier and Sun 2022).

Departures: `rho` and `truncation` follow from the data unless they are given. The authors chose
`ar_weight` and `truncation` for each mask by the error on the hidden entries. The gaps start at
the observed mean, which their printed figures need, and not at 0 as in their present code.
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import scipy.fft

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
        "ar_weight": (0.1, 0.4, 2.0),
        "truncation": (2, 5, 10, 20),
    }

    rho: float | None = None  # The first penalty, in 1 / (the data's unit).
    threshold: float = 2.0  # Without `rho`: 1/(3·rho), as a share of the observed data's norm.
    ar_weight: float = 0.4  # That of the autoregression, over the first `rho`.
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
        delays = scipy.fft.rfft(np.eye(1 + max(lags, default=0), length))

        def smooth(target: Array, rows: Rows, threshold: float) -> Array:
            series, weight = as_series(from_stack(target)), self.ar_weight * threshold / first
            series = _smoothed(series, response[rows[1]], waves, weight)
            return m[rows] + gaps[rows] * from_series(series, days)

        steps = unfolding_admm(z, falling(first), [keep] * 3, smooth, one_multiplier=True)
        for _ in range(self.max_iter):
            # A short series can get huge weights, and rounding would then spoil the system.
            dtype = m.dtype if np.abs(weights).sum(0).max() < _MILD else np.float64
            waves = delays.astype(np.result_type(dtype, np.complex64))
            before, response = x, 1 - weights.T.astype(dtype) @ waves[lags]
            *_, x = islice(steps, INNER_STEPS)
            weights = _autoregressions(as_series(from_stack(z)), lags)
            yield from_stack(x)
            if 0 < squared_norm(x - before) < (self.tol * norm) ** 2:  # 0: it has yet to start.
                return


def _smoothed(series: Array, response: Array, waves: Array, weight: float) -> Array:
    """Solve (I + weight·DᵀD) z = series, where D gives the residuals from the largest lag on.

    Around a circle D is a filter with this frequency `response`, and the system is diagonal. The
    Woodbury identity then takes out the first few residuals, which wrap around. Row t of `waves` is
    the spectrum of a delay by t, up to the largest lag.
    """
    length, waves = series.shape[1], waves[:-1]
    gain = 1 / (1 + weight * np.square(np.abs(response)))
    spectrum = scipy.fft.rfft(series.astype(gain.dtype, copy=False)) * gain
    twins = np.where(2 * np.arange(waves.shape[1]) % length, 2, 1).astype(gain.dtype)
    to_start = waves.conj().T * twins[:, None] / length  # The first rows of the inverse FFT.
    times = np.arange(len(waves))
    coupling = (gain @ to_start.real)[:, np.abs(times[:, None] - times)]
    wrapped = np.linalg.solve(coupling, ((response * spectrum) @ to_start).real[..., None])
    spectrum += (weight * wrapped[..., 0] @ waves) * gain * response.conj()
    return scipy.fft.irfft(spectrum, length)


def _autoregressions(z: Array, lags: list[int]) -> Array:
    """Each sensor's least-squares weights, as lags × sensors."""
    lagged = np.stack([z[:, at] for at in lag_windows(lags, z.shape[1])], 1, dtype=float)
    products = np.vecdot(lagged[:, None], lagged[:, :, None])  # Quicker than BLAS for so few rows.
    inverse = np.linalg.pinv(products[:, 1:, 1:], 1e-12, hermitian=True)
    return (inverse @ products[:, 1:, :1])[..., 0].T
