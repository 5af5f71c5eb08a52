"""Names for what a caller holds in memory: classes, instances, functions and arrays."""

import copy
import dataclasses
import inspect
import pickle
import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from tensorfill.api import Completer
from tensorfill.arrays import Array, as_array
from tensorfill.data import About, Dataset
from tensorfill.errors import TensorfillError, require
from tensorfill.harness.runs import GROUPS, defaults, plain
from tensorfill.planning.sweeps import Entry
from tensorfill.plugins import parameters
from tensorfill.plugins.parameters import CONTEXT
from tensorfill.registry import METHODS, Registry


class TemporaryRegistration(ExitStack):
    """What it registers is known only until its block ends."""

    def __init__(self, kind: str = "generic") -> None:
        """`kind` is that of any bare array."""
        super().__init__()
        self._kind = kind

    def entries(self, group: str, given: Any) -> list[Entry]:
        """Of one thing, of a list, or of a dict from names to things."""
        if isinstance(given, Mapping) and not _is_entry(given):
            return [self.entry(group, thing, name) for name, thing in given.items()]
        if not isinstance(given, list | tuple | np.ndarray) or _is_array(given):
            return [] if given is None else [self.entry(group, given)]
        return [self.entry(group, thing) for thing in given]

    def entry(self, group: str, thing: Any, name: str | None = None) -> Entry:
        label = {"label": name} if name and group == "method" else {}
        if isinstance(thing, str):
            return {"name": thing, "params": {}} | label
        if _is_entry(thing):
            return dict(thing) | {"params": plain(thing.get("params") or {})} | label
        thing = thing.method if isinstance(thing, Completer) else thing
        if group == "dataset" and _is_array(thing):
            thing, name = _ArrayData(as_array(thing), name or "Array", self._kind), name or "array"
        registry = GROUPS[group]
        cls, params = _class_and_parameters(thing, registry)
        if not (known := registry.name_of(cls)):
            known = _free_name(name or _name_of(thing), registry.names())
            self.enter_context(registry.temporarily(known, cls))
        usual = defaults(group, known)  # The run supplies a kind or seed that was not chosen.
        own = {key: x for key, x in params.items() if key not in CONTEXT or x != usual[key]}
        return {"name": known, "params": own} | label


def _is_entry(thing: Any) -> bool:
    return isinstance(thing, Mapping) and isinstance(thing.get("name"), str)


class _ArrayData(Dataset):
    def __init__(self, values: Array, title: str, kind: str) -> None:
        self.values, self.title, self.kind = values, title, kind

    def about(self) -> About:
        return About(self.title, self.kind)

    def load(self, item: str) -> Array:
        return self.values


def _is_array(thing: Any) -> bool:
    """Of numbers, and not of names."""
    kind = getattr(getattr(thing, "dtype", None), "kind", "f")
    return not isinstance(thing, type) and hasattr(thing, "__array__") and kind not in "OUT"


def _class_and_parameters(thing: Any, registry: Registry) -> tuple[type, dict[str, Any]]:
    """A run builds its plug-ins from a class and plain values."""
    call, is_method = registry.calls[0], registry is METHODS
    require(
        hasattr(thing, call) or (is_method and callable(thing) and not isinstance(thing, type)),
        f"a {registry.noun} is a name, a class with {call}() or its instance"
        + ", or a function f(tensor, mask)" * is_method
        + f", but {_name_of(thing)} is none of these.",
    )
    if isinstance(thing, type):
        return thing, {}
    if is_method:
        _check_signature(getattr(thing, call, thing), thing)
    fields = {name: getattr(thing, name) for name in parameters.defaults(type(thing))}
    fields |= _keywords(thing)
    params = plain({name: value for name, value in fields.items() if _is_plain(value)})
    if hasattr(thing, call) and len(params) == len(fields) and _is_as_built(thing):
        return type(thing), params
    return _class_around(thing, params, registry), params


def _keywords(thing: Any) -> dict[str, Any]:
    """A function's parameters are its arguments with defaults, after the tensor and the mask."""
    if not (inspect.isfunction(thing) or isinstance(thing, partial)):
        return {}
    with suppress(ValueError):
        rest = list(inspect.signature(thing).parameters.values())[2:]
        own = {x.name: x.default for x in rest if x.kind != x.POSITIONAL_ONLY}
        return {
            key: x for key, x in own.items() if _is_plain(x) and key not in (*CONTEXT, "complete")
        }
    return {}


def _is_as_built(thing: Any) -> bool:
    """Whether it is a dataclass whose fields tell all, and so has learned nothing since."""
    if not dataclasses.is_dataclass(thing) or isinstance(thing, type):
        return False
    given = parameters.defaults(type(thing))
    if not hasattr(thing, "__post_init__"):
        return all(name in given for name in getattr(thing, "__dict__", ()))
    with suppress(Exception):
        own, fresh = copy.deepcopy(thing), dataclasses.replace(copy.deepcopy(thing))
        names = {*getattr(own, "__dict__", ()), *(x.name for x in dataclasses.fields(own))}
        return all(pickle.dumps(getattr(own, x)) == pickle.dumps(getattr(fresh, x)) for x in names)
    return False


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, np.number) or type(value) in (bool, int, float, str)


def _check_signature(function: Any, thing: Any) -> None:
    try:
        inspect.signature(function).bind("tensor", "mask")
    except TypeError as error:
        raise TensorfillError(f"{_name_of(thing)} must take (tensor, mask): {error}.") from error
    except ValueError:  # A compiled function may have no signature to check.
        pass


def _class_around(thing: Any, params: dict[str, Any], registry: Registry) -> type:
    """It declares what the thing's class does, has its plain fields, and passes each call on."""
    is_as_built, keywords = registry is METHODS and _is_as_built(thing), _keywords(thing)

    def passed_on(call: str) -> Callable[..., Any]:
        def method(self: Any, *args: Any) -> Any:
            own = thing
            changes = {key: x for key, x in vars(self).items() if x != params[key]}
            if keywords:
                return thing(*args, **changes)
            if changes and is_as_built:
                own = dataclasses.replace(thing, **changes)
            elif changes:  # Building it anew would drop what it has learned.
                own = copy.copy(thing)
                for key, value in changes.items():
                    object.__setattr__(own, key, value)
            return getattr(own, call, own)(*args)

        return method

    usual = parameters.defaults(type(thing)) | keywords
    members = {
        name: x
        for name, x in inspect.getmembers_static(type(thing))
        if not (name.startswith("_") or name in usual or callable(x) or hasattr(x, "__get__"))
    }
    members |= {"denoises": True} if getattr(thing, "denoises", None) is True else {}
    space = members.get("search_space", {})
    members["search_space"] = {name: values for name, values in space.items() if name in params}
    calls = [call for call in registry.calls if hasattr(thing, call)] or registry.calls[:1]
    members |= {call: passed_on(call) for call in calls}
    for name in params:
        default = params[name] if usual[name] is parameters.REQUIRED else plain(usual[name])
        members[name] = dataclasses.field(default_factory=partial(copy.copy, default))
    members |= {"__module__": "__main__", "__annotations__": dict.fromkeys(params, Any)}
    return dataclasses.dataclass(repr=False, eq=False)(type(_name_of(thing), (), members))


def _name_of(thing: Any) -> str:
    if isinstance(thing, partial):
        return _name_of(thing.func)
    return getattr(thing, "__name__", type(thing).__name__)


def _free_name(wanted: str, taken: list[str]) -> str:
    stem = re.sub(r"[^\w-]+", "_", wanted, flags=re.ASCII).strip("_-") or "method"
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in (*taken, "all"))
