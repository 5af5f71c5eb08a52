"""The contract between a caller and any method, enforced here and nowhere else."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tensorfill.arrays import Array, Mask, blocks, folded
from tensorfill.errors import ContractError, TensorfillError, require
from tensorfill.progress import Hook, listening

Solver = Callable[[Array, Mask], Array]


@dataclass(frozen=True)
class Completion:
    """A filled tensor, with what the method reported on the way."""

    filled: Any
    iterations: int = 0
    notes: dict[str, Any] = field(default_factory=dict)


def solve(
    solver: Solver,
    tensor: ArrayLike,
    mask: ArrayLike | None = None,
    hook: Hook | None = None,
    any_order: bool = False,
) -> Completion:
    """Run `solver` on the observed entries alone, and check what it returns.

    It is shown three axes, unless it takes `any_order`.
    """
    tensor, mask = checked_input(tensor, mask)
    if mask.all():
        return Completion(tensor.copy())
    shape = tensor.shape
    if not any_order:
        tensor, mask = folded(tensor), folded(mask)
    with listening(hook) as listener:
        result = solver(erased(tensor, mask), mask.copy())
    filled = checked_result(result, tensor, mask).reshape(shape)
    return Completion(filled, listener.iterations, listener.notes)


def checked_input(tensor: ArrayLike, mask: ArrayLike | None) -> tuple[Array, Mask]:
    """Return a float tensor and its mask. Without a mask, NaN marks the gaps."""
    tensor = np.asarray(tensor)
    require(tensor.dtype.kind != "c", "the data is complex; only real numbers can be completed.")
    require(tensor.dtype.kind in "fiub", f"the data must be numbers, not {tensor.dtype}.")
    require(tensor.ndim >= 3, f"the tensor needs three axes or more, not shape {tensor.shape}.")
    require(tensor.size, f"the data is empty: its shape is {tensor.shape}.")
    tensor = np.asarray(tensor, np.float32 if tensor.dtype == np.float32 else np.float64)
    mask = ~np.isnan(tensor) if mask is None else checked_mask(mask, tensor.shape)
    require(mask.any(), "nothing is observed: every entry is missing.")
    if (unusable := mask > np.isfinite(tensor)).any():
        where = tuple(map(int, np.unravel_index(unusable.argmax(), mask.shape)))
        what = "NaN" if np.isnan(tensor[where]) else "infinite"
        raise TensorfillError(f"the observed entry at {where} is {what}; mark it as missing.")
    return tensor, mask


def checked_mask(mask: ArrayLike, shape: tuple[int, ...]) -> Mask:
    mask = np.asarray(mask)
    require(mask.shape == shape, f"the mask has shape {mask.shape}, but the data has {shape}.")
    require(
        mask.dtype == bool or (mask.dtype.kind in "fiu" and ((mask == 0) | (mask == 1)).all()),
        "the mask must hold only True (observed) and False (missing), or 1 and 0.",
    )
    return mask.astype(bool, copy=False)


def erased(tensor: Array, mask: Mask) -> Array:
    """A new C-ordered tensor with 0 in every gap."""
    # Multiplying the bits clears NaN and infinity too, and has no branch to mispredict.
    bits = tensor.view(f"u{tensor.itemsize}")
    return np.multiply(bits, mask, order="C").view(tensor.dtype)


def checked_result(result: object, tensor: Array, mask: Mask) -> Array:
    """A new tensor with the observed entries as given, and `result` in the gaps."""
    values = _numbers(result)
    if values.shape != tensor.shape:
        raise ContractError(f"the method returned shape {values.shape}, not {tensor.shape}.")
    if np.ma.is_masked(values) and (values.mask > mask).any():
        raise ContractError("the method returned a masked array with gaps that are still masked.")
    filled = np.empty(tensor.shape, tensor.dtype)
    for rows in blocks(tensor):
        estimate = np.ascontiguousarray(values.data[rows], tensor.dtype)
        filled[rows] = erased(tensor[rows], mask[rows]) + erased(estimate, ~mask[rows])
        if not np.isfinite(filled[rows]).all():
            raise ContractError("the method returned NaN or infinity.")
    return filled


def _numbers(result: Any) -> Any:
    """Any array-like as a masked array, so that no gap can hide beneath a mask."""
    found = type(result).__name__
    with suppress(TypeError, ValueError, RuntimeError):
        if hasattr(result, "detach"):  # PyTorch's tensors may carry a gradient, or lie on a GPU.
            result = result.detach().cpu()
        values = np.ma.asanyarray(
            result if isinstance(result, np.ndarray | list) else np.asarray(result)
        )
        if values.dtype.kind in "fiu":
            return values
        found = str(values.dtype) if values.ndim else found
    raise ContractError(f"the method returned {found}, not an array of real numbers.")
