"""Low-tubal-rank autoregressive tensor completion (Chen, Chen and Sun 2020)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import Array
from tensorfill.errors import require_positive
from tensorfill.toolkit import TemporalStep, TubalAdmm, check_lags, chosen_lags, from_series

from .autoregression import Autoregression


@tensorfill.register("latc_tubal")
@dataclass(frozen=True)
class LatcTubal(TubalAdmm):
    """Low tubal rank under a learned transform, with an autoregression for each sensor."""

    title: ClassVar[str] = "LATC-Tubal"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen, Chen and Sun 2020"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "threshold": (1.0, 3.0, 10.0),
        "ar_weight": (0.3, 2.0, 10.0),
    }

    ar_weight: float = 2.0  # That of the autoregression, over the first `rho`. 0 leaves it out.
    lags: tuple[int, ...] | None = None  # By default 1 to 6, and the six around one day.

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "ar_weight", or_zero=True)
        check_lags(self.lags)

    def temporal_step(self, days: int, slots: int) -> TemporalStep:
        usual = (*range(1, 7), *range(slots - 2, slots + 4))
        if not self.ar_weight or not (lags := chosen_lags(self.lags, usual, days * slots)):
            return lambda target, x, z, decay: target
        model = Autoregression(lags, days * slots)
        day, slot = divmod(model.start, slots)

        def autoregress(target: Array, x: Array, z: Array, decay: float) -> Array:
            share = self.ar_weight * decay  # λ/ρ, which counts from the largest lag on.
            total = from_series(model.predict(x, z, share), days)
            total += target
            total[day, :, slot:] *= 1 / (1 + share)
            total[day + 1 :] *= 1 / (1 + share)
            return total

        return autoregress
