"""Where plug-ins come from, and loading each in a scope of its own."""

import importlib
import importlib.metadata
import importlib.util
import inspect
import os
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from tensorfill.errors import require
from tensorfill.plugins import loaded
from tensorfill.plugins.matlab import reading
from tensorfill.plugins.scopes import Scope

SHIPPED = tuple(
    f"tensorfill.{group}."
    for group in ("methods", "datasets", "patterns", "corruptions", "metrics", "experiments")
)
_loading: ContextVar["Source | None"] = ContextVar("loading", default=None)


class Source(NamedTuple):
    """Enough for any process to load a plug-in."""

    module: str
    attribute: str = ""  # These two are an entry point's, or a `.m` file's.
    name: str = ""

    def load(self) -> Any:
        file, scope = loaded.file_of(self.module), _scope(self.module)
        require(not file or file.exists(), "no such file or folder")
        token = _loading.set(self)
        try:
            with scope.active():
                before = Path.cwd()
                if file:
                    importlib.invalidate_caches()
                module = importlib.import_module(self.module)
                found = attrgetter(self.attribute)(module) if self.attribute else module
                scope.cwd = scope.cwd if Path.cwd() == before else Path.cwd()
                return found
        finally:
            _loading.reset(token)

    def confine(self, cls: type, calls: Iterable[str]) -> None:
        """Make these methods of the class run in the plug-in's scope."""
        for name in calls if not self.is_plain else ():
            member = inspect.getattr_static(cls, name, None)
            if isinstance(member, staticmethod | classmethod):
                setattr(cls, name, type(member)(_scope(self.module).around(member.__func__)))
            elif inspect.isfunction(member):
                setattr(cls, name, _scope(self.module).around(member))

    @property
    def is_plain(self) -> bool:
        """Whether it lies in our own folders and wraps no repository, and so needs no scope."""
        return f"{self.module}.".startswith(SHIPPED) and not _wraps_a_repository(self.module)

    @property
    def search_path(self) -> list[str]:
        """Where its plain imports are looked for."""
        file = loaded.file_of(self.module)
        return [*_scope(self.module).path, *sys.path, *([str(file.parent)] if file else [])]

    @property
    def folder(self) -> Path:
        return (loaded.file_of(self.module) or _imported_file(self.module)).parent

    def __str__(self) -> str:
        if self.name and not loaded.file_of(self.module):
            return f"entry point {self.name} = {self.module}:{self.attribute}".rstrip(":")
        return str(loaded.file_of(self.module) or _shipped_file(self.module))


def source_of(cls: type) -> Source | None:
    """Of a class that is being registered. One defined in the running interpreter has none."""
    if f"{cls.__module__}.".startswith(SHIPPED):
        return Source(".".join(cls.__module__.split(".")[:3]))
    return _loading.get()


def discovered(group: str) -> Iterator[Source]:
    """The shipped package or module `group`, its entry points, and the user's own files."""
    for module in pkgutil.iter_modules(getattr(importlib.import_module(group), "__path__", ())):
        if not module.name.startswith("_"):
            yield Source(f"{group}.{module.name}")
    for entry in importlib.metadata.entry_points(group=group):
        yield Source(entry.module, entry.attr or "", entry.name)
    for path in _named():
        packages = (init.parent for init in path.glob("[!_.]*/__init__.py"))
        for file in sorted([*path.glob("[!_.]*.py"), *packages]) if path.is_dir() else [path]:
            if file.suffix != ".m":
                yield Source(loaded.module_of(file.resolve()))
    for file in matlab_files(group):
        if file in _named() or reading.is_method(file):
            yield Source(loaded.module_of(file.resolve()), "Method", file.resolve().stem)


def matlab_files(group: str) -> Iterator[Path]:
    """Methods and helpers alike. Only a method can be written in MATLAB."""
    if group == "tensorfill.methods":
        for path in [*map(Path, importlib.import_module(group).__path__), *_named()]:
            found = sorted(path.glob("[!_.]*.m")) if path.is_dir() else [path]
            yield from (file for file in found if file.suffix == ".m")


def _named() -> list[Path]:
    entries = os.environ.get("TENSORFILL_PLUGINS", "").split(os.pathsep)
    return [Path(entry).expanduser() for entry in entries if entry]


@cache
def _scope(module: str) -> Scope:
    return Scope(file=loaded.file_of(module))


@cache
def _imported_file(module: str) -> Path:
    with _scope(module).active():
        return Path(inspect.getfile(importlib.import_module(module)))


def _shipped_file(module: str) -> Path:
    group, _, name = module.rpartition(".")
    path = Path(importlib.import_module(group).__path__[0], name)
    return path if path.is_dir() else path.with_suffix(".py")


@cache
def _wraps_a_repository(module: str) -> bool:
    path = _shipped_file(module)
    texts = (file.read_bytes() for file in (path.rglob("*.py") if path.is_dir() else [path]))
    return any(re.search(rb"\bsys\b|chdir|addsitedir", text) for text in texts)
