"""Turning what users hold into a three-way tensor, and the result back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.arrays import Array


@dataclass(frozen=True)
class Unpacked:
    tensor: Array
    mask: Array | None
    kind: str | None  # What the container itself says of its axes, if anything.
    repack: Callable[[Array], Any]


def unpack(data: Any, mask: Any, kind: str | None) -> Unpacked:
    return Unpacked(np.asarray(data), mask, kind, lambda filled: filled)
