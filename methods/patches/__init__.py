"""Kriging with a covariance for each place, learned from the similar patches around it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import parallel_map
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Tiled, gap_cell, krige, ordered_axes

from .groups import conditional_means, prior
from .matching import Block, grid, similar

_OVERSHOOT = 1.8  # Of each pass but the last, since the fill moves the same way for several.
_SEEN = 30  # Observed entries that a patch should hold.
_SIZES = 48, 160  # The fewest and the most entries in a patch.
_BANDS = 4, 66  # Likewise, the longest side along an axis that is not smooth.
_TASK = 3  # Blocks that are solved together. With fewer, the threads mostly wait for the GIL.
_BATCH = 8  # Tasks whose estimates are in memory at once.


@tensorfill.register("patches")
@dataclass(frozen=True)
class Patches(Tiled):
    """Fit a Gaussian to each group of similar patches, and take the gaps' conditional means."""

    title: ClassVar[str] = "Patches"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS
    any_order: ClassVar[bool] = True
    takes_long_axes: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "group": (16, 24, 48),
        "shrinkage": (0.1, 0.3, 1.0, 3.0),
        "passes": (2, 4, 6),
    }

    passes: int | None = None  # By default from 1 to 4, growing with the gaps.
    group: int = 24  # Patches in a group.
    shrinkage: float | None = None  # The prior's weight against the group's own covariance.
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(self, "passes", "group", "shrinkage")

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        ordered, observed = ordered_axes(data, mask, self.kind), float(mask.mean())
        bands = (2,) if self.kind == "cube" else ()
        for fill in krige(data, mask, ordered, bands):
            yield fill
        if len(smooth := tuple(axis for axis in ordered if axis not in bands)) < 2:
            return
        # Clustered gaps take more passes to settle, so their patches are smaller.
        clusters, rng = max(gap_cell(mask)) > 1, np.random.default_rng(self.seed)
        sides = _sides(mask.shape, smooth, observed, 0.75 if clusters else 1)
        reach = tuple((8 if len(smooth) == 2 else 2) * (a in smooth) for a in range(mask.ndim))
        shrinkage = self.shrinkage or (0.02 if bands else 0.1) / max(observed, 0.07)
        covariance = shrinkage * prior(fill, mask, sides, smooth)
        most = 2 if bands and mask.shape[2] > _BANDS[1] else 4  # A long spectrum pins a pixel down.
        passes = self.passes or min(
            round(0.4 + 0.6 / observed) + clusters * (len(smooth) - 1), most
        )
        for left in reversed(range(passes)):
            change = self._pass(fill, mask, sides, reach, covariance, rng) - fill
            fill = fill + (_OVERSHOOT if left else 1) * change
            yield fill

    def _pass(
        self,
        fill: Array,
        mask: Mask,
        sides: tuple[int, ...],
        reach: tuple[int, ...],
        covariance: Array,
        rng: np.random.Generator,
    ) -> Array:
        """Each entry's estimates from all the groups that it lies in, weighted by precision."""
        offsets = np.ravel_multi_index(np.indices(sides).reshape(fill.ndim, -1), fill.shape)
        floor = 1e-3 * float(np.square(np.diff(fill, axis=np.argmax(reach))).mean()) + 1e-9
        fill = np.ascontiguousarray(fill)

        def estimates(blocks: list[Block]) -> tuple[Array, Array, Array]:
            found = [similar(fill, sides, block, reach, self.group) for block in blocks]
            members = min(corners.shape[1] for corners in found)
            at = np.concatenate([corners[:, :members] for corners in found])[..., None] + offsets
            means, variances = conditional_means(fill.take(at), mask.take(at), covariance, floor)
            return at.ravel(), means.ravel(), (1 / variances).repeat(at[0].size)

        blocks, (sums, weights) = grid(fill.shape, sides, rng), np.zeros((2, fill.size), np.float32)
        tasks = [blocks[first : first + _TASK] for first in range(0, len(blocks), _TASK)]
        for first in range(0, len(tasks), _BATCH):
            for at, means, precisions in parallel_map(estimates, tasks[first : first + _BATCH]):
                np.add.at(sums, at, means * precisions)
                np.add.at(weights, at, precisions)
        return np.where(mask, fill, (sums / weights).reshape(fill.shape))


def _sides(
    shape: tuple[int, ...], smooth: tuple[int, ...], observed: float, share: float
) -> tuple[int, ...]:
    """Whole colours and long spectra, and around them room for some observed entries."""
    longest = int(np.clip(_SEEN / 4 / observed, *_BANDS))
    sides = [1 if axis in smooth else min(length, longest) for axis, length in enumerate(shape)]
    size = share * np.clip(_SEEN / observed, *_SIZES) / math.prod(sides)
    for done, axis in enumerate(sorted(smooth, reverse=True)):
        rounding = 0.7 if axis < 2 < len(smooth) else 0.2  # Rows and columns before frames.
        sides[axis] = min(max(2, int(size ** (1 / (len(smooth) - done)) + rounding)), shape[axis])
        size /= sides[axis]
    return tuple(sides)
