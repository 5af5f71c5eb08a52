"""Patterns of missing entries. A mask depends on the seed and the data's shape alone.

`draw` gives True where observed. A side of length 1, or an axis left off the end, stands for all.
"""

import logging
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.random import RandomState  # Its stream is frozen, so masks never change with NumPy.

from tensorfill.arrays import PIXEL_KINDS, Mask
from tensorfill.contract import checked_mask
from tensorfill.errors import TensorfillError, require, require_positive
from tensorfill.plugins import parameters
from tensorfill.registry import PATTERNS, register_pattern

Shape = tuple[int, ...]


OWN, SLICES = "own", "slices"
_TIMED = ("traffic", "generic")


@register_pattern("random")
@dataclass(frozen=True)
class Random:
    """Single entries, each on its own."""

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return np.stack([rng.rand(*shape[1:]) > missing for _ in range(shape[0])])


@register_pattern("pixels")
@dataclass(frozen=True)
class Pixels:
    """Whole pixels, in every colour or frame."""

    kinds: ClassVar[tuple[str, ...]] = (*PIXEL_KINDS, "generic")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return _without_some((shape[0], shape[1], 1), missing, rng)


@register_pattern("fibres")
@dataclass(frozen=True)
class Fibres:
    """Whole fibres along the second axis: a sensor's day, or a row of one frame."""

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return _without_some((shape[0], 1, *_last_axis(shape)), missing, rng)


@register_pattern("blackout")
@dataclass(frozen=True)
class Blackout:
    """Windows of time in which every sensor is silent."""

    kinds: ClassVar[tuple[str, ...]] = _TIMED
    length: int = 6  # Slots.

    def __post_init__(self) -> None:
        require_positive(self, "length")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        windows = _without_some((1, -(-shape[1] // self.length), *_last_axis(shape)), missing, rng)
        return windows.repeat(self.length, axis=1)[:, : shape[1]]


@register_pattern("rectangles")
@dataclass(frozen=True)
class Rectangles:
    """Rectangles, in every colour of an image, or in up to `depth` frames in a row."""

    size: float = 0.1  # The longest side, as a share of the image's.
    depth: int = 4

    def __post_init__(self) -> None:
        require_positive(self, "size", "depth")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        shape, tubes = (*shape[:2], shape[-1]), _last_axis(shape)
        mask, hidden = np.ones(shape, bool), 0
        longest = np.maximum(1, np.multiply(shape[:2], self.size).astype(int))
        while hidden < missing * mask.size:
            sides = [*rng.randint((longest + 1) // 2, longest + 1), self.depth]
            corner = rng.randint(1 - np.array(sides), shape)
            box = [slice(max(0, at), at + side) for at, side in zip(corner, sides, strict=True)]
            region = mask[tuple(box if shape[2] > self.depth else box[:2])]
            hidden += int(np.count_nonzero(region))
            region[:] = False
        return mask.reshape(*shape[:2], *tubes)


@register_pattern("stripes")
@dataclass(frozen=True)
class Stripes:
    """Vertical stripes, in every colour or frame."""

    width: int = 2

    def __post_init__(self) -> None:
        require_positive(self, "width")

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        stripes = _without_some((1, -(-shape[1] // self.width), 1), missing, rng)
        return stripes.repeat(self.width, axis=1)[:, : shape[1]]


@register_pattern("frames")
@dataclass(frozen=True)
class Frames:
    """Whole slices along the last axis: dropped frames or bands, or days lost by every sensor."""

    kinds: ClassVar[tuple[str, ...]] = ("video", "cube", "volume", *_TIMED)

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return _without_some((1, 1, *_last_axis(shape)), missing, rng)


@register_pattern(SLICES)
@dataclass(frozen=True)
class Slices:
    """Whole slices of any data: along its last axis longer than four, and so never a colour."""

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        axis = max(range(len(shape)), key=lambda axis: (min(shape[axis], 5), axis))
        return _without_some((*[1] * axis, shape[axis]), missing, rng)


@register_pattern("readings")
@dataclass(frozen=True)
class Readings:
    """Single entries, drawn sensor by sensor in the order of time, as in transdim's notebooks."""

    kinds: ClassVar[tuple[str, ...]] = _TIMED

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return np.moveaxis(Random().draw((shape[0], *shape[2:], shape[1]), missing, rng), -1, 1)


@register_pattern("days")
@dataclass(frozen=True)
class Days:
    """A sensor's whole day, each drawn on its own: transdim's non-random missing."""

    kinds: ClassVar[tuple[str, ...]] = _TIMED

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        return rng.rand(shape[0], 1, *_last_axis(shape)) > missing


@register_pattern("blockouts")
@dataclass(frozen=True)
class Blockouts(Blackout):
    """Windows in which every sensor is silent, each drawn on its own: transdim's block-outs."""

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        times = shape[1] * shape[-1]
        kept = (rng.rand(-(-times // self.length)) > missing).repeat(self.length)[:times]
        return kept.reshape(shape[-1], -1).T.reshape(1, -1, *_last_axis(shape))


@register_pattern(OWN)
@dataclass(frozen=True)
class Own:
    """The mask that a data set brings, and the default for such a set. It ignores `missing`."""

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        raise TensorfillError("pattern=own needs a data set that brings its own mask.")


@register_pattern("file")
@dataclass(frozen=True)
class File:
    """A mask from a file, nonzero or white where observed. It ignores `missing`."""

    path: str
    invert: bool = False  # White or nonzero marks the gaps, as in many inpainting sets.

    def draw(self, shape: Shape, missing: float, rng: RandomState) -> Mask:
        from tensorfill.userdata.files.masks import read_mask

        mask = checked_mask(read_mask(Path(self.path).expanduser(), shape), shape) != self.invert
        if mask.mean() < 0.5 and not self.invert:
            _tell_of_white(self.path, f"{1 - mask.mean():.0%}")
        return mask


@cache
def _tell_of_white(path: str, hidden: str) -> None:
    advice = "White or nonzero means observed. If white marks the gaps, give pattern.invert=true."
    logging.getLogger("tensorfill").warning("the mask %s hides %s. %s", path, hidden, advice)


def make_mask(name: str, shape: Shape, missing: float, seed: int = 0, **params: Any) -> Mask:
    """Draw the mask that a sweep would use.

    Parameters
    ----------
    name : str
        One of those that `tensorfill list patterns` shows.
    shape : tuple of int
        That of the data, with three axes or more.
    missing : float
        The share to hide, strictly between 0 and 1.
    seed : int
        The same seed gives the same mask in every version of NumPy.
    **params
        The pattern's fields.

    Returns
    -------
    array of bool
        True where observed.

    Examples
    --------
    >>> from tensorfill.patterns import make_mask
    >>> float(make_mask("frames", (8, 8, 10), missing=0.3).mean())
    0.7
    """
    check_ratio(missing)
    pattern = parameters.build(PATTERNS.get(name), name, params)
    drawn: Mask = np.asarray(pattern.draw(shape, missing, RandomState(seed)))
    require(drawn.dtype == bool, f"pattern {name} must return True and False, not {drawn.dtype}.")
    mask: Mask = drawn.reshape(drawn.shape + (1,) * (len(shape) - drawn.ndim))
    require(
        mask.ndim == len(shape)
        and all(n in (1, m) for n, m in zip(mask.shape, shape, strict=True)),
        f"pattern {name} returned shape {drawn.shape} for data of shape {shape}.",
    )
    return np.array(np.broadcast_to(mask, shape), order="C")


def check_ratio(missing: object) -> None:
    require(
        isinstance(missing, int | float) and 0 < missing < 1,
        f"missing must be a ratio strictly between 0 and 1, not {missing!r}.",
    )


def _last_axis(shape: Shape) -> Shape:
    """The sides from the third on of a mask that is the same in every colour of a frame."""
    return (*[1] * (len(shape) - 3), shape[-1])


def _without_some(shape: Shape, missing: float, rng: RandomState) -> Mask:
    """Hide the nearest whole number of units: at least one, and not all if there are several."""
    units = int(np.prod(shape))
    hidden = max(1, min(round(missing * units), units - 1))
    return (rng.permutation(units) >= hidden).reshape(shape)
