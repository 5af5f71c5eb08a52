"""LRTC-TNN from a first fill, on an even scale, and from coarse to fine: three additions of ours.

From zeros, the singular values that go unpenalised can lock in the gaps' own pattern.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

import tensorfill
from tensorfill.algebra import Rows, from_stack, squared_norm, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Tiled, as_series, first_fill, from_series, in_seen_slices
from tensorfill.toolkit.unfoldings import unfolding_admm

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
        z = to_stack(first_fill(data, mask, (1,)))
        free = to_stack(in_seen_slices(mask) & ~mask)  # A rank tells nothing of an empty slice.
        fixed, first = z * ~free, self.threshold * squared_norm(data) ** 0.5 + 1e-12

        def blurred(target: Array, rows: Rows, threshold: float) -> Array:
            width = self.blur * (threshold / first) ** 0.5 + 1e-3
            series = gaussian_filter1d(as_series(from_stack(target)), width)
            return fixed[rows] + free[rows] * from_series(series, len(z))

        thresholds = np.geomspace(first, _LAST * first, self.max_iter).tolist()
        keep = [min(self.keep, side // 2, z.size // side // 2) for side in z.shape]
        for low_rank in unfolding_admm(z, thresholds, keep, blurred):
            yield from_stack(fixed + free * low_rank)
