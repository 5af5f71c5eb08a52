"""Names for the things that every module passes around."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfill.errors import ContractError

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


def as_array(result: Any) -> Array:
    """Whatever a method may return, as real numbers. A NumPy array is passed on as it is."""
    found = type(result).__name__
    with suppress(TypeError, ValueError):
        if hasattr(result, "detach"):  # PyTorch's may have a gradient, a GPU, or a type of its own.
            result = result.detach().cpu()
            result = result.float() if "bfloat16" in str(getattr(result, "dtype", "")) else result
        convert = np.ma.asanyarray if isinstance(result, list) else np.asanyarray
        if (values := convert(result)).dtype.kind in "fiu":
            return values
        found = str(values.dtype) if values.ndim else found
    raise ContractError(f"the method returned {found}, not an array of real numbers.")
