"""What every reader returns, and what every writer takes."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError, require, require_choice

OTHERS = "other variables"


@dataclass(frozen=True)
class Content:
    """A file's values in its own number type.

    The axes are an array's own; time × sensor for a table; row × column [× colour] for an image;
    and row × column [× colour] × frame for a video.
    """

    path: Path
    values: Array
    description: str
    kind: str | None = None
    gaps: Mask | None = None  # Those that the format marks otherwise than by NaN.
    period: int | None = None
    form: Any = None  # What the format's own writer needs in order to keep the file's form.
    notices: list[str] = field(default_factory=list)
    transposed: bool = False  # The file has the two axes the other way round.
    facts: tuple[str, ...] = ()  # What it says about itself, such as "georeferencing".

    @property
    def is_video(self) -> bool:
        return self.kind == "video" and self.values.ndim > 2

    def as_stored(self, array: Array) -> Array:
        return array.T if self.transposed else array


@dataclass(frozen=True)
class Writer:
    """Made before the solve, so that an output which cannot work is refused early."""

    write: Callable[[Path, Array, Mask], None]  # The file, the filled values, and their gaps.
    loss: str | None = None  # Why observed values will change.
    kept: Array | slice = field(default_factory=lambda: slice(None))  # The rows that it writes.
    keeps: tuple[str, ...] = ()  # The facts that it can carry over.


@contextmanager
def decoding(path: Path, what: str) -> Iterator[None]:
    """Word a decoder's failure. Given a damaged file, they raise errors of every type."""
    try:
        yield
    except (TensorfillError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise TensorfillError(f"{path} is truncated, damaged or not {what} ({cause}).") from error


def choose_variable(path: Path, shapes: Mapping[str, tuple[int, ...]], name: str | None) -> str:
    """The named array, or else the only one that is more than a number or a vector."""
    require(shapes, f"{path} is empty, or holds no array of numbers.")
    if name is not None:
        require_choice(f"array in {path.name}:", name, shapes)
        return name
    ranks = {key: min(2, sum(side > 1 for side in shape)) for key, shape in shapes.items()}
    best = [key for key, rank in ranks.items() if rank == max(ranks.values())]
    listed = ", ".join(f"{key!r} ({size(shapes[key])})" for key in best)
    require(len(best) == 1, f"{path} holds several arrays: {listed}. Choose with --variable.")
    return best[0]


def size(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))


def natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts frame2 before frame10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def pixel_range(observed: Array) -> tuple[float, float]:
    """From black to white, or further if the observed values go further, as noisy ones do."""
    return min(0.0, float(observed.min())), max(peak(observed), float(observed.max()))


def peak(values: Array) -> float:
    """The value of white. Only 8- and 16-bit types state it; others have the usual one nearby."""
    if values.dtype.kind == "u" and values.itemsize <= 2:
        return float(np.iinfo(values.dtype).max)
    highest = float(np.nanmax(values))
    return next((white for white in (1.0, 255.0, 65535.0) if highest < 1.5 * white), highest)
