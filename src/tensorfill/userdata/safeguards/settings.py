"""What a user can say about the values: their bounds, which are angles, and spikes."""

import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.containers.columns import Columns

ALL = ...  # In place of a column's name.


@dataclass(frozen=True)
class Settings:
    """`bounds` and `circular` each hold one value for all columns, or a mapping by name."""

    bounds: Any = "auto"
    circular: Any = None
    fit_spikes: bool = False

    def __post_init__(self) -> None:
        for value in _by_name(self.bounds).values():
            as_bounds(value)
        for value in _by_name(self.circular).values():
            as_turn(value)
        require(self.fit_spikes in (True, False), "fit_spikes must be True or False.")


def as_bounds(value: Any) -> tuple[float, float] | None:
    """None if they are to be inferred."""
    if isinstance(value, str) and value == "auto":
        return None
    if value is None or value is False or (isinstance(value, str) and value == "none"):
        return -math.inf, math.inf
    is_pair = isinstance(value, tuple | list | np.ndarray) and len(value) == 2
    if not (is_pair and all(end is None or isinstance(end, numbers.Real) for end in value)):
        raise TensorfillError(
            f"bounds must be a pair such as (0, 100) or (0, None), None or 'auto', not {value!r}."
        )
    low = -math.inf if value[0] is None else float(value[0])
    high = math.inf if value[1] is None else float(value[1])
    require(low < high, f"the lower bound must be below the upper one, not {low:g} and {high:g}.")
    return low, high


def as_turn(value: Any) -> float:
    """NaN for a quantity that is no angle."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    require(
        value is None or (is_number and 0 < value < math.inf),
        f"circular must be the size of a full turn, such as 360, not {value!r}.",
    )
    return math.nan if value is None else float(value)


def assigned(setting: Any, columns: Columns | None) -> Iterator[tuple[slice | list[int], Any]]:
    """Each value with the columns that it is for. One for all columns comes first."""
    for name, value in sorted(_by_name(setting).items(), key=lambda pair: pair[0] is not ALL):
        if name is ALL:
            yield slice(None), value
        elif columns is None:
            raise TensorfillError(f"the data has no columns, so none is called {name!r}.")
        else:
            yield columns.called(name), value


def _by_name(setting: Any) -> Mapping[Any, Any]:
    return setting if isinstance(setting, Mapping) else {ALL: setting}
