"""LRTC-TNN from a first fill, on an even scale, and from coarse to fine: three additions of ours.

From zeros, the singular values that go unpenalised can lock in the gaps' own pattern.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

import tensorfill
from tensorfill.algebra import parallel_map, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Tiled, as_series, by_day, first_fill, in_seen_slices, svt_unfolding

_LAST = 0.005  # The last threshold, as a share of the first.


@tensorfill.register("lrtc_tnn_warm")
@dataclass(frozen=True)
class WarmLrtcTnn(Tiled):
    """Truncated nuclear norms of the unfoldings, minimised from means and straight lines."""

    title: ClassVar[str] = "LRTC-TNN + start"
    origin: ClassVar[str] = "ours"
    citation: ClassVar[str] = "Extends Chen, Yang and Sun 2020"
    kinds: ClassVar[tuple[str, ...]] = ("traffic",)
    keeps_rank: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "blur": (0.0, 0.8, 1.6, 3.2),
        "keep": (3, 6, 10, 20),
    }

    keep: int = 10  # Singular values of each unfolding that go unpenalised, up to half of them.
    threshold: float = 1.0  # The first one, as a share of the observed data's norm.
    blur: float = 1.6  # Of the gaps in time, in slots. It fades with the threshold.
    max_iter: int = 50
    kind: str = "generic"

    def __post_init__(self) -> None:
        require_positive(self, "threshold", "max_iter")
        require_positive(self, "keep", "blur", or_zero=True)

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        z = first_fill(data, mask, (1,))
        free = in_seen_slices(mask) & ~mask  # A rank tells nothing of an empty slice.
        fixed, free = z * ~free, free.astype(z.dtype)
        multipliers = np.zeros((3, *z.shape), z.dtype)  # Each times the threshold.
        threshold = first = self.threshold * squared_norm(data) ** 0.5 + 1e-12
        decay = _LAST ** (1 / max(self.max_iter - 1, 1))
        for _ in range(self.max_iter):
            parts = parallel_map(partial(self._shrunk, z, multipliers, threshold), range(3))
            low_rank = (parts[0] + parts[1] + parts[2]) / 3
            series = as_series(low_rank + multipliers.mean(0))
            series = gaussian_filter1d(series, self.blur * (threshold / first) ** 0.5 + 1e-3)
            z = fixed + free * by_day(series, data.shape[1])
            for multiplier, part in zip(multipliers, parts, strict=True):
                multiplier += part - z
                multiplier *= decay
            threshold *= decay
            yield fixed + free * low_rank

    def _shrunk(self, z: Array, multipliers: Array, threshold: float, axis: int) -> Array:
        side = z.shape[axis]
        keep = min(self.keep, side // 2, z.size // side // 2)
        return svt_unfolding(z - multipliers[axis], axis, threshold, keep)
