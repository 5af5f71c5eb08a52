"""Spectral kriging: the conditional mean of a Gaussian field fitted to the observed entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Tiled, krige, ordered_axes


@tensorfill.register("kriging")
@dataclass(frozen=True)
class Kriging(Tiled):
    """Alternate between the field's spectrum and the gaps' conditional mean under it."""

    title: ClassVar[str] = "Kriging"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "resolution": (1.5, 3.0, 6.0),
        "max_iter": (3, 6, 12),
        "learn_all": (False, True),
    }

    max_iter: int | None = None  # By default from 4 to 9, growing with the gaps.
    steps: int | None = None  # Of conjugate gradients in an iteration: by default from 2 to 16.
    resolution: float = 3.0  # The spectrum is averaged over about 1/resolution of a frequency.
    learn_all: bool = False  # Replace the cosines too by principal components.
    kind: str = "generic"

    def __post_init__(self) -> None:
        require_positive(self, "max_iter", "steps", "resolution")

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        ordered = ordered_axes(data, mask, self.kind)
        learned = ordered if self.learn_all else (2,) if self.kind == "cube" else ()
        return krige(data, mask, ordered, learned, self.resolution, self.max_iter, self.steps)
