"""The Python interface."""

import logging
import numbers
import sys
from dataclasses import dataclass, replace
from typing import Any

from tensorfill import contract
from tensorfill.arrays import KINDS
from tensorfill.containers import columns
from tensorfill.containers.folding import unpack_array
from tensorfill.contract import Completion
from tensorfill.errors import require_choice
from tensorfill.plugins import parameters, traits
from tensorfill.plugins.seeding import seeded
from tensorfill.progress import Hook
from tensorfill.registry import METHODS

logger = logging.getLogger("tensorfill")


@dataclass(frozen=True)
class Completer:
    """A method with its parameters set, which runs under the contract."""

    name: str
    method: Any
    kind: str | None = None
    period: int | None = None
    unlike_axis: int | None = None  # Slices along it are standardised for the solve.
    seed: int | None = None  # For global random state.

    def complete(self, tensor: Any, mask: Any = None) -> Any:
        """Return `tensor` with its gaps filled. See `tensorfill.complete`."""
        return self.run(tensor, mask).filled

    def run(self, tensor: Any, mask: Any = None, on_iteration: Hook | None = None) -> Completion:
        """Like `complete`, with the iteration count and the method's notes."""
        return self.solve(tensor, mask, on_iteration)

    def solve(self, tensor: Any, mask: Any = None, on_iteration: Hook | None = None) -> Completion:
        """The method's own result, as the benchmark scores it."""
        pandas, unpack = sys.modules.get("pandas"), unpack_array
        if pandas and isinstance(tensor, pandas.DataFrame | pandas.Series):
            from tensorfill.containers import dataframes  # Only who holds one pays for pandas.

            unpack = dataframes.unpack_frame
        data = unpack(tensor, mask, self.kind, self.period)
        cls = type(self.method)
        method = parameters.supplied(self.method, kind=traits.kind_for(cls, data.kind))
        axis = self.unlike_axis if data.unlike_axis is None else data.unlike_axis
        solver = method.complete if axis is None else columns.standardising(method.complete, axis)
        with seeded(self.seed):
            completion = contract.solve(
                solver, data.tensor, data.mask, on_iteration, traits.takes_any_order(cls)
            )
        if axis is not None:
            notes = completion.notes | {"standardised": columns.NOTE}
            if "expected_rmse" in notes:  # It is in no column's unit.
                notes["expected_rmse_in_deviations"] = notes.pop("expected_rmse")
            completion = replace(completion, notes=notes)
        if completion.notes:
            logger.info("%s: %s", self.name, completion.notes)
        return replace(completion, filled=data.repack(completion.filled))


def get_method(name: str, /, *, kind: str | None = None, **params: Any) -> Completer:
    """Look a method up by name and set its parameters.

    `kind` and `seed` are always accepted, and reach the methods that declare such a field.
    `seed` also seeds the global state of `random`, NumPy and PyTorch while the method runs.
    So is `period`, which folds a table into days, unless the method has a field of that name.
    """
    if kind is not None:
        require_choice("kind", kind, KINDS)
    cls = METHODS.get(name)
    traits.require_extras(cls, name)
    fields = parameters.defaults(cls)
    seed = params.get("seed") if "seed" in fields else params.pop("seed", None)
    seed = int(seed) if isinstance(seed, numbers.Integral) else None
    period = None if "period" in fields else params.pop("period", None)
    with seeded(seed):
        method = parameters.supplied(
            parameters.build(cls, name, params), kind=traits.kind_for(cls, kind)
        )
    return Completer(name, method, kind, period, seed=seed)


def complete(
    tensor: Any, mask: Any = None, method: str = "auto", *, kind: str | None = None, **params: Any
) -> Any:
    """Fill the gaps of a tensor.

    Parameters
    ----------
    tensor : array of any number of axes, masked array, DataFrame or Series
        The data. It is not changed. Axes after the second are merged into one, unless the method
        declares `any_order`.
    mask : array of bool, optional
        True where observed. By default every entry that is not NaN is observed.
    method : str
        One of `list_methods()`.
    kind : {"image", "video", "cube", "volume", "traffic", "generic"}, optional
        What the axes mean. Traffic is (sensor, slot, day). The others are (row, column) and then
        colour, frame, band or depth. A colour video is (row, column, colour, frame).
    **params
        The method's parameters, and `period`: the rows in a day, for a matrix or DataFrame of
        time by sensor. A DatetimeIndex gives it by itself.

    Returns
    -------
    A container like `tensor`, of finite floats, with the observed entries as given.
    """
    return get_method(method, kind=kind, **params).complete(tensor, mask)


def list_methods() -> list[str]:
    """The names of all methods, plug-ins included."""
    return METHODS.names()
