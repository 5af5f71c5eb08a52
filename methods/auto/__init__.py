"""For someone who only wants the gaps filled: try other methods, and blend the best."""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import single_threaded_blas
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Units, by_tiles, sample, tile_shape
from tensorfill.uncertainty import assess

from .candidates import EVERY, PUBLISHED, Pool
from .ensemble import Ensemble
from .trials import Selection


@tensorfill.register("auto")
@dataclass(frozen=True)
class Auto:
    """Blend the methods that do best on held-back entries, and say how far off that may be."""

    title: ClassVar[str] = "Auto"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    pool: ClassVar[Pool] = EVERY
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "share": (0.05, 0.1, 0.2),
        "trials": (1, 2, 4, 8),
    }

    share: float = 0.1  # Of the observed entries, held back in each trial.
    trials: int = 4  # At most, times `budget`. Large data and costly candidates get fewer.
    correct: bool = True  # Learn what the blend gets wrong in time series.
    kind: str = "generic"
    seed: int = 0
    budget: float = 1.0  # The work, against the usual. It is counted, not timed.

    def __post_init__(self) -> None:
        require_positive(self, "trials", "budget")
        require(0 < self.share <= 0.5, f"share must be above 0 and at most 0.5, not {self.share}.")
        require(self.budget <= 100, f"budget must be at most 100, not {self.budget}.")

    @single_threaded_blas()
    def complete(self, tensor: Array, mask: Mask) -> Array:
        units = Units.of(tensor, mask).keeping_level()
        data, tile = units.standardise(tensor, mask), tile_shape(tensor.shape)
        selection = Selection(self.pool, self.kind, self.share, self.trials, self.budget, self.seed)
        if not (trials := selection.run(*sample(data, mask, tile, strips=4))):
            tensorfill.note(chose="mean", expected_rmse=0.0)  # One observed entry.
            return np.full_like(tensor, tensor[mask].mean())

        ensemble = Ensemble.of(selection, trials, self.correct)

        def solve(shown: Mask) -> Array:
            return units.restore(by_tiles(ensemble.fill, data * shown, shown), tensor.dtype)

        filled = solve(mask)
        spread = ensemble.error_model(trials, units).spread(*sample(filled, mask, tile, strips=4))
        tensorfill.note(chose=str(ensemble), **spread.expected())
        tensorfill.report_iteration(lambda: filled)
        if trials[0].held.shape == mask.shape:
            return tensorfill.with_interval(filled, spread.interval)
        # Trials on a part do for one figure, but not for every entry's bounds.
        tested = cache(lambda: assess(solve, filled, mask, self.kind, seed=self.seed))
        return tensorfill.with_interval(filled, lambda level: tested().interval(level))


@tensorfill.register("auto_published")
@dataclass(frozen=True)
class AutoOfPublished(Auto):
    """A control for `auto`: the same system, with published methods in place of our models."""

    title: ClassVar[str] = "Auto of published methods"
    pool: ClassVar[Pool] = PUBLISHED
