"""Code that only the running interpreter holds, as bytes for a worker or for a digest."""

import io
import pkgutil
import re
from contextlib import suppress
from dataclasses import MISSING
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from tensorfill.errors import TensorfillError
from tensorfill.records.digests import digest
from tensorfill.registry import METHODS, Registry

_CODE_PARTS = (
    *("code", "consts", "names", "varnames", "freevars", "cellvars", "exceptiontable", "flags"),
    *("argcount", "posonlyargcount", "kwonlyargcount"),
)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.modules: set[str] = set()  # Those that it met, and may have referred to by name alone.

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType | FunctionType | type):
            self.modules.add(str(getattr(obj, "__module__", obj.__name__)))
        if obj is MISSING:  # A copy would pass for a field's default.
            return pkgutil.resolve_name, ("dataclasses:MISSING",)
        return super().reducer_override(obj)


class _Fingerprinter(_Pickler):
    """Leaves out where code stands, since a notebook's cell gets a new file name in each kernel."""

    def reducer_override(self, obj: Any) -> Any:
        if not isinstance(obj, CodeType):
            return super().reducer_override(obj)
        return tuple, ([getattr(obj, f"co_{part}") for part in _CODE_PARTS],)


def pickled(method: str, registry: Registry = METHODS, by: type = _Pickler) -> bytes:
    """A method of the running interpreter, which has no file, with all that it refers to."""
    try:
        by(stream := io.BytesIO()).dump(registry.get(method))
        return stream.getvalue()
    except Exception as error:
        raise TensorfillError(
            f"the method {method} cannot be sent to a worker ({error}). Put it in a file, and "
            "name that in TENSORFILL_PLUGINS."
        ) from error


def fingerprint(name: str, registry: Registry) -> str:
    """Its pickle, less the random name that each process gives a class."""
    return re.sub(rb"\x8c [0-9a-f]{32}", b"", pickled(name, registry, _Fingerprinter)).hex()


def modules_behind(plugin: type) -> list[str]:
    with suppress(Exception):
        (pickler := _Pickler(io.BytesIO())).dump(plugin)
        return sorted(pickler.modules - {"__main__"})
    return []


def digest_in_memory(module: ModuleType) -> str:
    """Of its functions, its classes' methods, and its plain constants."""
    members = [x for name, x in vars(module).items() if not name.startswith("__")]
    own = [x for x in members if getattr(x, "__module__", None) == module.__name__]
    own += [x for cls in own if isinstance(cls, type) for x in vars(cls).values()]
    code = [(x.__code__, x.__defaults__) for x in own if isinstance(x, FunctionType)]
    constants = [x for x in members if isinstance(x, int | float | str)]
    with suppress(Exception):
        _Fingerprinter(stream := io.BytesIO()).dump([code, constants])
    return digest(stream.getvalue().hex())
