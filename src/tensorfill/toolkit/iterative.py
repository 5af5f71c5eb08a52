"""The frame around a method that is one loop, with constants that assume a scale of the data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import hypot, inf
from typing import ClassVar

import numpy as np

from tensorfill.algebra import PRECISIONS
from tensorfill.algebra.problem import LARGEST_OFFSET
from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_choice, require_positive
from tensorfill.progress import report_iteration

Estimates = Iterator[Array | Callable[[], Array]]  # A function is called only if it is needed.


@dataclass(frozen=True, kw_only=True)
class Iterative(ABC):
    centred: ClassVar[bool] = False  # Whether the observed mean is taken off first.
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
        # These models fit a level as they do a signal, so a far higher one would swamp the rest.
        is_replay = any(getattr(self, name) for name in ("scale", *self.in_data_unit))
        most = 0 if self.centred else inf if is_replay else LARGEST_OFFSET * observed.spread
        centre = observed.centre - min(max(observed.centre, -most), most)
        size = hypot(observed.centre - centre, observed.spread)
        units = Units(centre, self.scale or size / self.level)

        def restored(estimate: Array | Callable[[], Array]) -> Array:
            return units.restore(estimate() if callable(estimate) else estimate, tensor.dtype)

        for estimate in self.iterate(
            units.standardise(tensor, mask, self.dtype), mask, units.spread
        ):
            report_iteration(partial(restored, estimate))
        return restored(estimate)


def affordable_rank(parameters: Callable[[int], float], budget: float, most: int) -> int:
    """The highest rank, from 1 to `most`, at which a model's parameters stay within `budget`."""
    return max((rank for rank in range(1, most + 1) if parameters(rank) <= budget), default=1)
