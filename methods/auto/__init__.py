"""For someone who only wants the gaps filled: try other methods, and blend the best."""

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import single_threaded_blas
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.progress import relay
from tensorfill.toolkit import Units, by_tiles, ordered_axes, sample, tile_shape
from tensorfill.uncertainty import assess

from .candidates import EVERY, PUBLISHED, UNDER_NOISE, Pool
from .ensemble import Ensemble
from .recovery import Fill, Recovery
from .trials import Fold, Selection

_FOLDS = 8


@tensorfill.register("auto")
@dataclass(frozen=True)
class Auto:
    """Blend the methods that do best on held-back entries, and say how far off that may be."""

    title: ClassVar[str] = "Auto"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    denoises: ClassVar[bool] = True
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
        units, trials, ensemble = self._chosen(tensor, mask, self.pool)
        if not ensemble:
            tensorfill.note(chose="mean", expected_rmse=0.0)
            return np.full_like(tensor, tensor[mask].mean())
        solve = partial(_filled, ensemble, units, tensor)
        filled, tile = solve(mask), tile_shape(tensor.shape, ensemble.selection.ordered)
        spread = ensemble.error_model(trials, units).spread(*sample(filled, mask, tile, strips=4))
        tensorfill.note(**spread.expected())
        tensorfill.report_iteration(lambda: filled)
        if trials[0].held.shape == mask.shape:
            return tensorfill.with_interval(filled, spread.interval)
        # Trials on a part do for one figure, but not for every entry's bounds.
        tested = cache(lambda: assess(solve, filled, mask, self.kind, seed=self.seed))
        return tensorfill.with_interval(filled, lambda level: tested().interval(level))

    @single_threaded_blas()
    def recover(self, tensor: Array, mask: Mask) -> Array:
        def plan(readings: Array, trusted: Mask, is_noisy: bool) -> Fill:
            # Noise blurs the trials, so they get twice the data, and leave nothing to correct.
            own = replace(self, trials=1, budget=min(2 * self.budget, 100), correct=False)
            pool, own = (UNDER_NOISE, own) if is_noisy else (self.pool, self)
            units, _, ensemble = own._chosen(readings, trusted, pool)
            if not ensemble:
                return lambda _: np.full_like(readings, readings[trusted].mean())
            return partial(_filled, ensemble, units, readings)

        return Recovery(plan, self.kind, _FOLDS, self.seed)(tensor, mask)

    def _chosen(
        self, tensor: Array, mask: Mask, pool: Pool
    ) -> tuple[Units, list[Fold], Ensemble | None]:
        """With one observed entry there is no trial, and so no ensemble."""
        units = Units.of(tensor, mask).keeping_level()
        data = units.standardise(tensor, mask)
        ordered = ordered_axes(data, mask, self.kind)
        tile = tile_shape(mask.shape, ordered)
        effort = self.share, self.trials, self.budget, self.seed
        selection = Selection(pool, self.kind, ordered, *effort, is_tiled=tile != mask.shape)
        if not (trials := selection.run(*sample(data, mask, tile, strips=4))):
            return units, [], None
        ensemble = Ensemble.of(selection, trials, self.correct)
        tensorfill.note(chose=str(ensemble))
        return units, trials, ensemble


def _filled(ensemble: Ensemble, units: Units, tensor: Array, shown: Mask) -> Array:
    data = units.standardise(tensor, shown)
    return units.restore(
        by_tiles(ensemble.fill, data, shown, ensemble.selection.ordered), tensor.dtype
    )


@tensorfill.register("auto_published")
@dataclass(frozen=True)
class AutoOfPublished(Auto):
    """A control for `auto`: the same system, with published methods in place of our models."""

    title: ClassVar[str] = "Auto of published methods"
    pool: ClassVar[Pool] = PUBLISHED
    denoises: ClassVar[bool] = False


@tensorfill.register("screened")
@dataclass(frozen=True)
class Screened:
    """Drop the readings that the others contradict, krige the rest, and shrink their noise."""

    title: ClassVar[str] = "Screened kriging"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    denoises: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"fill": ("kriging", "tctv")}

    fill: str = "kriging"  # The method that is given the trusted readings.
    folds: int = _FOLDS  # Under noise, each reading is predicted from all folds but its own.
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        require(self.folds >= 2, f"folds must be at least 2, not {self.folds}.")

    @single_threaded_blas()
    def complete(self, tensor: Array, mask: Mask) -> Array:
        method = tensorfill.get_method(self.fill, kind=self.kind, seed=self.seed)

        def plan(readings: Array, *_: Any) -> Fill:
            return lambda shown: method.solve(readings, shown, relay()).filled

        return Recovery(plan, self.kind, self.folds, self.seed)(tensor, mask)
