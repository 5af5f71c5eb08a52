"""Names for what a caller holds in memory: classes, their instances and plain functions."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from tensorfill.api import Completer
from tensorfill.errors import TensorfillError, require
from tensorfill.harness.runs import GROUPS, defaults, plain
from tensorfill.planning.sweeps import Entry, flattened
from tensorfill.plugins import parameters
from tensorfill.plugins.parameters import CONTEXT


class TemporaryRegistration(ExitStack):
    """What it registers is known only until its block ends."""

    def entries(self, group: str, given: Any) -> list[Entry]:
        """Of one thing, of a list, or of a dict from names to things."""
        if isinstance(given, Mapping) and not _is_entry(given):
            return [self.entry(group, thing, name) for name, thing in given.items()]
        return [self.entry(group, thing) for thing in flattened(given)]

    def entry(self, group: str, thing: Any, name: str | None = None) -> Entry:
        label = {"label": name} if name and group == "method" else {}
        if isinstance(thing, str):
            return {"name": thing, "params": {}} | label
        if _is_entry(thing):
            return dict(thing) | {"params": plain(thing.get("params") or {})} | label
        thing = thing.method if isinstance(thing, Completer) else thing
        registry, params = GROUPS[group], _parameters_of(thing)
        cls = thing if isinstance(thing, type) else type(thing)
        if params is None or not hasattr(cls, registry.calls[0]):
            function = None if isinstance(thing, type) else getattr(thing, "complete", thing)
            require(
                group == "method" and callable(function),
                f"a {registry.noun} is a name, or a class with {registry.calls[0]}()"
                + ", or a function f(tensor, mask)" * (group == "method")
                + f", but {_name_of(thing)} is none of these.",
            )
            cls, params = _class_around(function), {}
        if not (known := registry.name_of(cls)):
            known = _free_name(name or _name_of(thing), registry.names())
            self.enter_context(registry.temporarily(known, cls))
        usual = defaults(group, known)  # The run supplies a kind or seed that was not chosen.
        own = {key: x for key, x in params.items() if key not in CONTEXT or x != usual[key]}
        return {"name": known, "params": own} | label


def _is_entry(thing: Any) -> bool:
    return isinstance(thing, Mapping) and isinstance(thing.get("name"), str)


def _parameters_of(thing: Any) -> dict[str, Any] | None:
    """Nothing, unless it can be built again from plain values."""
    if isinstance(thing, type):
        return {}
    params = {name: getattr(thing, name) for name in parameters.defaults(type(thing))}
    is_plain = dataclasses.is_dataclass(thing) and _is_plain(list(params.values()))
    return plain(params) if is_plain else None


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, np.number) or type(value) in (bool, int, float, str)


def _class_around(function: Any) -> type:
    try:
        inspect.signature(function).bind("tensor", "mask")
    except TypeError as error:
        raise TensorfillError(f"{_name_of(function)} must take (tensor, mask): {error}.") from error
    except ValueError:  # A compiled function may have no signature to check.
        pass
    complete: Callable[..., Any] = staticmethod(function)
    return type("Function", (), {"complete": complete, "__module__": "__main__"})


def _name_of(thing: Any) -> str:
    if isinstance(thing, partial):
        return _name_of(thing.func)
    return getattr(thing, "__name__", type(thing).__name__)


def _free_name(wish: str, taken: list[str]) -> str:
    stem = re.sub(r"[^\w-]+", "_", wish, flags=re.ASCII).strip("_-") or "method"
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in (*taken, "all"))
