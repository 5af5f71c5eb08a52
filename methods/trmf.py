"""Temporal regularized matrix factorization (Yu, Rao and Dhillon 2016), by transdim's solver.

Departures: the penalties follow from the data unless they are given, and there are
fewer than transdim's 200 iterations.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import get_lapack_funcs

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import (
    Cholesky,
    Estimates,
    Iterative,
    SliceSums,
    as_series,
    by_day,
    check_lags,
    chosen_lags,
    lag_windows,
    residual_bands,
)


@tensorfill.register("trmf")
@dataclass(frozen=True, kw_only=True)
class Trmf(Iterative):
    """Factor the sensor × time matrix, with an autoregression for each factor in time."""

    title: ClassVar[str] = "TRMF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Yu, Rao and Dhillon 2016"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    in_data_unit: ClassVar[tuple[str, ...]] = ("lambda_w", "lambda_x", "lambda_theta")
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (8, 20),
        "penalty": (0.1, 0.3, 1.0),
        "eta": (0.003, 0.03),
    }

    rank: int | None = None  # By default 20.
    lags: tuple[int, ...] | None = None  # By default 1, 2 and one day.
    lambda_w: float | None = None  # The ridge on the sensors' factors, in the data's unit.
    lambda_x: float | None = None  # The weight of the autoregression, in the data's unit.
    lambda_theta: float | None = None  # The ridge on the lags' weights, in the unit squared.
    penalty: float = 0.3  # For those not given: a share of the largest singular value of noise.
    eta: float = 0.01  # The ridge on the temporal factors, over `lambda_x`.
    max_iter: int = 60
    level: float = 200.0
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(
            self, "rank", "lambda_w", "lambda_x", "lambda_theta", "penalty", "eta", "max_iter"
        )
        check_lags(self.lags)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, slots = np.random.RandomState(self.seed), data.shape[1]
        m, seen = as_series(data), as_series(mask).astype(data.dtype)
        lags = chosen_lags(self.lags, (1, 2, slots), m.shape[1])
        rank, (now, *pasts) = self.rank or 20, lag_windows(lags, m.shape[1])
        usual = self.penalty * float(
            data[mask].std() * np.sqrt(mask.mean() * np.array(m.shape)).sum()
        )
        lambda_w, lambda_x = (
            given / scale if given else usual for given in (self.lambda_w, self.lambda_x)
        )
        lambda_theta = self.lambda_theta / scale**2 if self.lambda_theta else usual
        values, grams = SliceSums(m), SliceSums(seen)
        w, x, theta = (
            0.1 * rng.rand(n, rank).astype(m.dtype).T.copy() for n in (*m.shape, len(lags))
        )
        identity = np.eye(rank, dtype=m.dtype)[:, :, None]

        for _ in range(self.max_iter):
            w = Cholesky.of(grams.quadratic((w, x), 0) + lambda_w * identity).solve(
                values.linear((w, x), 0)
            )
            bands = {
                d: lambda_x * band for d, band in residual_bands(theta.T, lags, m.shape[1]).items()
            }
            bands[0] += lambda_x * self.eta
            x = _pass_in_time(x, grams.quadratic((w, x), 1), values.linear((w, x), 1), bands)
            residual = x[:, now] - sum(theta[:, [k]] * x[:, at] for k, at in enumerate(pasts))
            for k, past in enumerate(x[:, at] for at in pasts):
                residual += theta[:, [k]] * past
                theta[:, k] = np.vecdot(residual, past) / (
                    np.vecdot(past, past) + lambda_theta / lambda_x
                )
                residual -= theta[:, [k]] * past
            yield by_day(w.T @ x, slots)


def _pass_in_time(x: Array, grams: Array, linear: Array, bands: dict[int, Array]) -> Array:
    """Solve for each xₜ in turn, from the new values before it and the old ones after it."""
    (rank, length), longest = x.shape, max(bands)
    np.einsum("iit->it", grams)[:] += bands.pop(0)
    couplings = np.zeros((length, len(bands), rank), x.dtype)
    for k, (distance, band) in enumerate(bands.items()):
        linear[:, :-distance] -= band[:, :-distance] * x[:, distance:]
        couplings[distance:, k] = band[:, :-distance].T
    uppers = np.ascontiguousarray(Cholesky.of(grams).lower.transpose(2, 0, 1)).mT
    solve, new = get_lapack_funcs("potrs", [x]), np.zeros((length + longest, rank), x.dtype)
    pasts = np.arange(length)[:, None] - np.array(list(bands), int)
    for t, (upper, b, coupling, past) in enumerate(
        zip(uppers, linear.T, couplings, pasts, strict=True)
    ):
        new[t] = solve(upper, b - np.add.reduce(coupling * new.take(past, 0)))[0]
    return np.ascontiguousarray(new[:length].T)
