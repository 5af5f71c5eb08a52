"""For someone who only wants the gaps filled: try, blend and correct other methods."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Units, by_tiles, sample, tile_shape

from .plan import make_plan


@tensorfill.register("auto")
@dataclass(frozen=True)
class Auto:
    """Blend the methods that do best on held-back entries, and learn to correct the blend."""

    title: ClassVar[str] = "Auto"
    origin: ClassVar[str] = "ours"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "share": (0.05, 0.1, 0.2),
        "trials": (1, 2, 4, 8),
    }

    share: float = 0.1  # Of the observed entries, held back in each trial.
    trials: int = 4  # At most. Large data and costly candidates get fewer.
    correct: bool = True
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(self, "trials")
        require(0 < self.share <= 0.5, f"share must be above 0 and at most 0.5, not {self.share}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        units = Units.of(tensor, mask)
        if abs(units.centre) < 100 * units.spread:
            # Low-rank methods see the data as it is, unless its level would swamp float32.
            units = replace(units, centre=0.0)
        data = units.standardise(tensor, mask)
        trial = sample(data, mask, tile_shape(data.shape), strips=4)
        plan = make_plan(*trial, self.kind, self.share, self.trials, self.correct, self.seed)
        expected = plan.rmse * units.spread
        tensorfill.note(chose=str(plan), expected_rmse=expected)
        filled = units.restore(by_tiles(plan.fill, data, mask), tensor.dtype)
        tensorfill.report_iteration(lambda: filled)
        return filled
