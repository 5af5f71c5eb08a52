"""From a tensor to a stack of contiguous slices, and back."""

import numpy as np
from numpy.typing import DTypeLike

from tensorfill.algebra.parallel import for_blocks
from tensorfill.arrays import Array, folded


def to_stack(tensor: Array, dtype: DTypeLike | None = None, scale: float | None = None) -> Array:
    """A new stack (n3, n1, n2) of a tensor (n1, n2, n3), divided by `scale` if one is given.

    Any further axes are merged with the third.
    """
    tensor = folded(tensor)
    n1, n2, n3 = tensor.shape
    stack = np.empty((n3, n1, n2), dtype or tensor.dtype)

    def copy(rows: slice) -> None:
        block = tensor[rows] if scale is None else tensor[rows] / scale
        stack[:, rows] = block.transpose(2, 0, 1)

    for_blocks(copy, n1, n2 * n3)
    return stack


def from_stack(stack: Array) -> Array:
    """A view of a stack with the tensor's order of axes."""
    return stack.transpose(1, 2, 0)


def squared_norm(array: Array) -> float:
    flat = array.ravel("K")
    return float(np.vdot(flat, flat).real)
