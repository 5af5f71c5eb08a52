"""The frame around a Gibbs sampler: its mean is the fill, and its spread gives the intervals."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np

from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.progress import with_interval
from tensorfill.toolkit.iterative import Estimates, Iterative

Draws = Iterator[tuple[Array, Array]]
_THINNING = 4  # Draws this close are much alike, so the variance skips those in between.


@dataclass(frozen=True, kw_only=True)
class Sampler(Iterative):
    burn_in: int = 0  # Draws that are discarded.
    samples: int = 200  # Draws that are averaged.
    # Where a chain leaves its predictive deviations. `complete` runs it on a copy of the method.
    _deviations: list[Array] = field(default_factory=list, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "samples")
        require_positive(self, "burn_in", or_zero=True)

    @abstractmethod
    def draws(self, data: Array, mask: Mask) -> Draws:
        """Yield each sweep's tensor, and the precision of the noise, which broadcasts to it."""

    def complete(self, tensor: Array, mask: Mask) -> Array:
        chain = replace(self)
        filled = Iterative.complete(chain, tensor, mask)

        def bounds(level: float) -> tuple[Array, Array]:
            reach = -NormalDist().inv_cdf((1 - level) / 2) * sum(chain._deviations)
            return filled - reach, filled + reach

        return with_interval(filled, bounds)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        draws, variance = self.draws(data, mask), np.zeros_like(data)
        # Of noise that no reading pins down, the prior allows any size.
        least_precision = np.count_nonzero(mask) / squared_norm(data)
        for sweep in range(1 - self.burn_in, 1 + self.samples):
            x, precision = next(draws)
            if sweep == 1 - self.burn_in:
                mean = np.zeros_like(x)
            step = x - mean
            mean += step / max(sweep, 1)
            if sweep > 0 and (self.samples - sweep) % _THINNING == 0:
                variance += step * (x - mean) + 1 / np.maximum(precision, least_precision)
            yield mean
        counted = -(-self.samples // _THINNING)
        self._deviations[:] = [np.float64(scale) * np.sqrt(np.maximum(variance, 0) / counted)]
