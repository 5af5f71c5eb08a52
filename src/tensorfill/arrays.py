"""Names for the things that every module passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]

KINDS = ("image", "video", "cube", "volume", "traffic", "generic")
PIXEL_KINDS = ("image", "video", "cube", "volume")


def folded(array: Array) -> Array:
    """The first two axes, and the rest merged into a third with the last running fastest."""
    return array if array.ndim == 3 else array.reshape(*array.shape[:2], -1)


def blocks(array: Array) -> list[slice]:
    """Ranges of the first axis that are small enough to copy."""
    step = max(1, (1 << 18) // array[0].size)
    return [slice(start, start + step) for start in range(0, len(array), step)]
