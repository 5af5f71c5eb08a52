"""Patterns of missing entries. A mask depends on the seed and the data's shape alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.random import RandomState  # Its stream is frozen, so masks never change with NumPy.

from tensorfill.arrays import KINDS, PIXEL_KINDS, Mask
from tensorfill.contract import checked_mask
from tensorfill.errors import require, require_choice, require_positive
from tensorfill.plugins import parameters

Shape = tuple[int, ...]


class Pattern(Protocol):
    kinds: ClassVar[tuple[str, ...]]  # The kinds of data on which it makes sense.

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        """True where observed, in a shape that broadcasts to `shape`."""


@dataclass(frozen=True)
class Random:
    """Single entries, each on its own."""

    kinds: ClassVar[tuple[str, ...]] = KINDS

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return np.stack([rng.rand(*shape[1:]) > missing for _ in range(shape[0])])


@dataclass(frozen=True)
class Pixels:
    """Whole pixels, in every colour or frame."""

    kinds: ClassVar[tuple[str, ...]] = (*PIXEL_KINDS, "generic")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return _without_some((shape[0], shape[1], 1), missing, rng)


@dataclass(frozen=True)
class Fibres:
    """Whole fibres along the second axis: a sensor's day, or a row of one frame."""

    kinds: ClassVar[tuple[str, ...]] = KINDS

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return _without_some((shape[0], 1, shape[2]), missing, rng)


@dataclass(frozen=True)
class Blackout:
    """Windows of time in which every sensor is silent."""

    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    length: int = 6  # Slots.

    def __post_init__(self) -> None:
        require_positive(self, "length")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        windows = _without_some((1, -(-shape[1] // self.length), shape[2]), missing, rng)
        return windows.repeat(self.length, axis=1)[:, : shape[1]]


@dataclass(frozen=True)
class Rectangles:
    """Rectangles, in every colour of an image, or in up to `depth` frames in a row."""

    kinds: ClassVar[tuple[str, ...]] = KINDS
    size: float = 0.1  # The longest side, as a share of the image's.
    depth: int = 4

    def __post_init__(self) -> None:
        require_positive(self, "size", "depth")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        mask, hidden = np.ones(shape, bool), 0
        longest = np.maximum(1, np.multiply(shape[:2], self.size).astype(int))
        while hidden < missing * mask.size:
            sides = [*rng.randint((longest + 1) // 2, longest + 1), self.depth]
            corner = rng.randint(1 - np.array(sides), shape)
            box = [slice(max(0, at), at + side) for at, side in zip(corner, sides, strict=True)]
            region = mask[tuple(box if shape[2] > self.depth else box[:2])]
            hidden += int(np.count_nonzero(region))
            region[:] = False
        return mask


@dataclass(frozen=True)
class Stripes:
    """Vertical stripes, in every colour or frame."""

    kinds: ClassVar[tuple[str, ...]] = KINDS
    width: int = 2

    def __post_init__(self) -> None:
        require_positive(self, "width")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        stripes = _without_some((1, -(-shape[1] // self.width), 1), missing, rng)
        return stripes.repeat(self.width, axis=1)[:, : shape[1]]


@dataclass(frozen=True)
class Frames:
    """Whole frontal slices: dropped frames, or days lost by every sensor."""

    kinds: ClassVar[tuple[str, ...]] = ("video", "traffic", "generic")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return _without_some((1, 1, shape[2]), missing, rng)


@dataclass(frozen=True)
class File:
    """A mask from a file, nonzero or white where observed. It ignores `missing`."""

    kinds: ClassVar[tuple[str, ...]] = KINDS
    path: str

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        from tensorfill.files.masks import read_mask

        return checked_mask(read_mask(Path(self.path).expanduser(), shape), shape)


PATTERNS: dict[str, Any] = {
    pattern.__name__.lower(): pattern
    for pattern in (Random, Pixels, Fibres, Blackout, Rectangles, Stripes, Frames, File)
}


def get_pattern(name: str, /, **params: Any) -> Pattern:
    require_choice("pattern", name, PATTERNS)
    return parameters.build(PATTERNS[name], name, params)


def make_mask(name: str, shape: Shape, missing: float, seed: int = 0, **params: Any) -> Mask:
    """True where observed."""
    check_ratio(missing)
    mask = get_pattern(name, **params).draw(shape, missing, RandomState(seed))
    return np.array(np.broadcast_to(mask, shape), order="C")


def check_ratio(missing: object) -> None:
    require(
        isinstance(missing, int | float) and 0 < missing < 1,
        f"missing must be a ratio strictly between 0 and 1, not {missing!r}.",
    )


def _without_some(shape: Shape, missing: float, rng: RandomState) -> Mask:
    """Hide the nearest whole number of units: at least one, and not all if there are several."""
    units = int(np.prod(shape))
    hidden = max(1, min(round(missing * units), units - 1))
    return (rng.permutation(units) >= hidden).reshape(shape)
