"""The frame around a method that is one loop, with constants that assume a scale of the data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import hypot
from typing import ClassVar

import numpy as np

from tensorfill.algebra import PRECISIONS
from tensorfill.algebra.driver import Estimates as Estimates
from tensorfill.algebra.driver import drive
from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_choice, require_positive


@dataclass(frozen=True, kw_only=True)
class Iterative(ABC):
    centred: ClassVar[bool] = False  # Whether the observed mean is taken off first.
    by_spread: ClassVar[bool] = False  # Whether `level` is that of the standard deviation.
    in_data_unit: ClassVar[tuple[str, ...]] = ()  # Fields that, like `scale`, ask for a replay.

    scale: float | None = None  # The data is divided by it. 1 replays the authors' code.
    level: float = 1.0  # Without `scale`: the root mean square that the data is given.
    dtype: str = "float32"

    def __post_init__(self) -> None:
        require_positive(self, "scale", "level")
        require_choice("dtype", self.dtype, PRECISIONS)

    @abstractmethod
    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        """Yield the estimate after each iteration. `data` is over `scale`, and 0 in the gaps."""

    def complete(self, tensor: Array, mask: Mask) -> Array:
        observed = Units.of(tensor, mask)
        if not observed.spread:
            return np.full_like(tensor, observed.centre)
        if self.centred:
            centre = observed.centre
        elif any(getattr(self, name) for name in ("scale", *self.in_data_unit)):
            centre = 0.0
        else:
            centre = observed.keeping_level().centre
        size = hypot(0 if self.by_spread else observed.centre - centre, observed.spread)
        units = Units(centre, self.scale or size / self.level)
        restore = partial(units.restore, dtype=tensor.dtype)
        estimates = self.iterate(units.standardise(tensor, mask, self.dtype), mask, units.spread)
        return restore(drive(estimates, restore))


def affordable_rank(parameters: Callable[[int], float], budget: float, most: int) -> int:
    """The highest rank, from 1 to `most`, at which a model's parameters stay within `budget`."""
    return max((rank for rank in range(1, most + 1) if parameters(rank) <= budget), default=1)
