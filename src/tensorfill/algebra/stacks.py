"""From the caller's tensor to stacks of contiguous slices, and back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from tensorfill.algebra.parallel import for_blocks
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_choice

PRECISIONS = ("float32", "float64")


def to_stack(tensor: Array, dtype: DTypeLike | None = None, scale: float | None = None) -> Array:
    """A new stack (n3, n1, n2) of a tensor (n1, n2, n3), divided by `scale` if one is given."""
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
    return float(np.vdot(array, array).real)


@dataclass(frozen=True)
class Problem:
    """A completion problem as stacks, scaled so that the observed values have an RMS of 1.

    Solvers that work on it hold in any unit, and their squares cannot overflow float32.
    """

    data: Array  # 0 in the gaps.
    observed: Mask
    scale: float
    count: int  # Of observed entries, and so the squared norm of `data` unless that is all 0.
    result_dtype: np.dtype

    @classmethod
    def of(cls, tensor: Array, mask: Mask, precision: str = "float32") -> "Problem":
        require_choice("dtype", precision, PRECISIONS)
        count = int(np.count_nonzero(mask))
        peak = max(float(tensor.max()), -float(tensor.min())) or 1.0
        energies = for_blocks(
            lambda rows: squared_norm(np.divide(tensor[rows], peak, dtype=np.float64)),
            len(tensor),
            tensor[0].size,
        )
        scale = peak * (sum(energies) / count) ** 0.5 or 1.0
        return cls(to_stack(tensor, precision, scale), to_stack(mask), scale, count, tensor.dtype)

    @property
    def mean(self) -> float:
        return float(self.data.sum(dtype=np.float64)) / self.count

    def filled_with(self, values: Array | float) -> Array:
        """A new stack: the data where observed, and `values` in the gaps."""
        filled = np.multiply(~self.observed, values, dtype=self.data.dtype)
        filled += self.data
        return filled

    def restore(self, stack: Array) -> Array:
        """A stack as a tensor in the caller's unit and order of axes."""
        return from_stack(np.multiply(stack, self.scale, dtype=self.result_dtype))
