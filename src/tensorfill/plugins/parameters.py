"""A plug-in's parameters are the fields of its dataclass."""

import dataclasses
import numbers
import types
import typing
from collections.abc import Mapping
from typing import Any

import numpy as np

from tensorfill.errors import require, require_choice

CONTEXT = ("kind", "seed")  # A method gets these from the run, unless the user sets them.
REQUIRED = "???"  # OmegaConf's spelling of a value that must be given.
_ACCEPTED: dict[Any, Any] = {
    bool: bool | np.bool_,
    int: numbers.Integral,
    float: numbers.Real,
    str: str,
    type(None): type(None),
}


def defaults(cls: Any) -> dict[str, Any]:
    """Each parameter with its default. A class that is no dataclass has none."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {field.name: _default(field) for field in fields if field.init}


def declared(cls: Any, name: str, default: Any) -> Any:
    """A class attribute. A parameter that happens to have its name is no declaration."""
    return default if name in defaults(cls) else getattr(cls, name, default)


def build(cls: Any, name: str, params: Mapping[str, Any]) -> Any:
    """Instantiate a plug-in, after checking the names and types of its parameters."""
    known = defaults(cls)
    hints = _hints(cls)
    for key, value in params.items():
        require_choice(f"{name} parameter", key, known)
        hint = hints.get(key, Any)
        wanted = hint.__name__ if isinstance(hint, type) else hint
        require(_fits(value, hint), f"{key} of {name} must be {wanted}, not {value!r}.")
    for key, default in known.items():
        require(default is not REQUIRED or key in params, f"{name} needs a value for {key}.")
    return cls(**{key: _hashable(value, hints.get(key)) for key, value in params.items()})


def supplied(plugin: Any, **context: Any) -> Any:
    """`plugin` with those of the given values for which it declares a field."""
    known = defaults(type(plugin))
    changes = {key: value for key, value in context.items() if key in known and value is not None}
    return dataclasses.replace(plugin, **changes) if changes else plugin


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return REQUIRED if field.default is dataclasses.MISSING else field.default


def _hints(cls: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except NameError:  # An annotation imported only for the type checker.
        return {}


def _options(hint: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if is_union else (hint,)


def _fits(value: Any, hint: Any) -> bool:
    """Check the simple types that a command line can get wrong, and trust the rest."""
    accepted = dict(_ACCEPTED) | {tuple: tuple | list | range | np.ndarray}
    return any(
        isinstance(value, accepted.get(typing.get_origin(option) or option, object))
        for option in _options(hint)
    )


def _hashable(value: Any, hint: Any) -> Any:
    """Configs hold lists where frozen dataclasses hold tuples."""
    wants_tuple = any(typing.get_origin(option) is tuple for option in _options(hint))
    return tuple(value) if wants_tuple and isinstance(value, list | range) else value
