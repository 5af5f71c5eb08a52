"""The contract between a caller and any method, enforced here and nowhere else."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask, as_array, blocks, folded
from tensorfill.errors import ContractError, TensorfillError, require
from tensorfill.progress import Bounds, Hook, Listener, listening
from tensorfill.seeding import seeded

Solver = Callable[[Array, Mask], Array]
STANDARDISED = "the columns differ in level or spread, so each is standardised for the solve"


@dataclass(frozen=True)
class Completion:
    """A filled tensor, with what the method reported on the way.

    Attributes
    ----------
    filled : container like the input
        The data with its gaps filled.
    iterations : int
        How many the method reported.
    notes : dict
        What the method noted, such as `chose` and `expected_rmse` for `auto`.
    reported : dict
        Each quantity that it gave to `report_iteration`, as a dict from iterations to values.
    """

    filled: Any
    iterations: int = 0
    notes: dict[str, Any] = field(default_factory=dict)
    bounds: Bounds | None = field(default=None, repr=False, compare=False)
    reported: dict[str, dict[int, float]] = field(default_factory=dict, repr=False)

    def interval(self, level: float = 0.9) -> tuple[Any, Any]:
        """The bounds between which a hidden value lies with probability `level`.

        Unless the method supplies its own, the first call solves again with entries held back.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.

        Returns
        -------
        lower, upper : containers like filled
            They hold the fill between them, and equal it at the observed entries.

        Examples
        --------
        >>> tensor = np.random.default_rng(0).normal(size=(20, 20, 3)).cumsum(axis=0)
        >>> tensor[::3, ::2] = np.nan
        >>> result = tensorfill.get_method("kriging").run(tensor)
        >>> lower, upper = result.interval(0.9)
        >>> bool(np.all((lower <= result.filled) & (result.filled <= upper)))
        True
        """
        check_level(level)
        if self.bounds is None:
            raise TensorfillError("this result has no intervals: it was unpickled or made by hand.")
        return self.bounds(float(level))

    def mapped(self, function: Callable[[Any], Any]) -> "Completion":
        """The fill and its bounds after `function`, which must not reverse the order of values."""

        def bounds(level: float) -> tuple[Any, Any]:
            lower, upper = unmapped(level)
            return function(lower), function(upper)

        unmapped = replace(self, filled=None).interval  # So that the old fill can be freed.
        return replace(self, filled=function(self.filled), bounds=bounds)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"bounds": None}  # They hold the method, which may not pickle.


def solve(
    solver: Solver,
    tensor: ArrayLike,
    mask: ArrayLike | None = None,
    hook: Hook | None = None,
    any_order: bool = False,
    kind: str | None = None,
    seed: int | None = None,
    unlike_axis: int | None = None,
    denoise: bool = False,
) -> Completion:
    """Run `solver` on the observed entries alone, and check what it returns.

    It is shown three axes, unless it takes `any_order`, and each slice along `unlike_axis` has mean
    0 and deviation 1. `seed` fixes the global random state. Only the intervals use `kind`.
    With `denoise`, its values stand at the observed entries too.
    """
    tensor, mask = checked_input(tensor, mask)
    if mask.all() and not denoise:
        whole = tensor.copy()
        return Completion(tensor.copy(), bounds=lambda _: (whole.copy(), whole.copy()))
    if unlike_axis is not None:
        units = Units.of(data := erased(tensor, mask), mask, unlike_axis)
        units.standardise(data, mask, out=data)
        completion = solve(solver, data, mask, hook, any_order, kind, seed, denoise=denoise)
        completion = _in_units(completion, units)
        return completion if denoise else keeping_readings(completion, tensor, mask)
    shape, solver = tensor.shape, seeded(seed)(solver)
    if not any_order:
        tensor, mask = folded(tensor), folded(mask)
    filled, heard, own = _solved(solver, tensor, mask, hook, denoise)
    # Copies, since the caller may change the mask or the fill before asking for an interval.
    bounds = _Intervals(
        solver, filled.copy(), mask.copy(), kind, own, tensor.copy() if denoise else None
    )
    completion = Completion(filled, heard.iterations, heard.notes, bounds, heard.reported)
    return completion.mapped(lambda array: array.reshape(shape))


def _solved(
    solver: Solver, tensor: Array, mask: Mask, hook: Hook | None = None, denoise: bool = False
) -> tuple[Array, Listener, Bounds | None]:
    with listening(hook) as listener:
        result = solver(erased(tensor, mask), mask.copy())
    offer, listener.offer = listener.offer, None
    own = offer[1] if offer and offer[0] is result else None
    return checked_result(result, tensor, np.zeros_like(mask) if denoise else mask), listener, own


def _in_units(completion: Completion, units: Units) -> Completion:
    notes = {  # A method's own estimate of its error is in no column's unit.
        key + "_in_deviations" * key.startswith("expected_"): fact
        for key, fact in completion.notes.items()
    }
    completion = replace(completion, notes=notes | {"standardised": STANDARDISED})
    return completion.mapped(lambda x: units.restore(x, np.float64).astype(x.dtype, copy=False))


def keeping_readings(completion: Completion, tensor: Array, mask: Mask) -> Completion:
    """With the observed values exactly as given, whatever rounding they went through."""
    gaps, known = ~mask, erased(tensor, mask)  # Copies: the caller may change both meanwhile.

    def put_back(array: Array) -> Array:
        for rows in blocks(array):
            array[rows] = erased(array[rows], gaps[rows]) + known[rows]
        return array

    return completion.mapped(put_back)


@dataclass
class _Intervals:
    """The method's own bounds, or else those from held-back entries, worked out on demand."""

    solver: Solver
    filled: Array
    mask: Mask
    kind: str | None
    source: Bounds | None
    readings: Array | None = None  # If `filled` does not hold them.

    def __call__(self, level: float) -> tuple[Array, Array]:
        if self.source is None:
            from tensorfill.uncertainty import assess  # Few callers need it.

            data = self.filled
            if self.readings is not None:
                data = np.where(self.mask, self.readings, data)
            self.source = assess(partial(self._refill, data), data, self.mask, self.kind).interval
        with listening():
            return checked_bounds(self.source(level), self.filled, self.mask)

    def _refill(self, data: Array, shown: Mask) -> Array:
        return _solved(self.solver, data, shown)[0]


def check_level(level: object) -> None:
    require(
        isinstance(level, numbers.Real) and 0 < float(level) < 1,
        f"an interval's level must lie strictly between 0 and 1, such as 0.9, not {level!r}.",
    )


def checked_bounds(bounds: object, filled: Array, mask: Mask) -> tuple[Array, Array]:
    """New tensors that equal the observed entries, and are widened to hold the fill."""
    if not (isinstance(bounds, tuple | list | np.ndarray) and len(bounds) == 2):
        raise ContractError("the method's interval is not a pair of a lower and an upper bound.")
    try:
        lower, upper = (checked_result(bound, filled, mask) for bound in bounds)
    except ContractError as error:
        raise ContractError(f"as a bound of its interval, {error}") from None
    if (lower > upper).any():
        raise ContractError("the method's interval has a lower bound above the upper one.")
    return np.minimum(lower, filled, out=lower), np.maximum(upper, filled, out=upper)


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
    values = np.ma.asanyarray(as_array(result))  # So that no gap can hide beneath a mask.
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
