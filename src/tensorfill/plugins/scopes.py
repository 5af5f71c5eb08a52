"""Each plug-in's own view of the process: its modules, path, arguments, folder and environment.

Research repositories all have a `utils.py`. So the user's modules are in `sys.modules` only while
the plug-in that imported them runs. Installed libraries are shared by all.
"""

import functools
import os
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_SHARED = ("__main__", "__mp_main__", "sitecustomize", "tensorfill", "torch")
_STANDARD = tuple({sysconfig.get_path(name) + os.sep for name in ("stdlib", "platstdlib")})


def is_installed(path: str) -> bool:
    return path.startswith(_STANDARD) or "site-packages" in path or "dist-packages" in path


def place_of(spec: ModuleSpec | None) -> str | None:
    """A module's file, or a namespace package's first folder. A built-in one has none."""
    if spec and spec.has_location:
        return spec.origin
    return next(iter((spec and spec.submodule_search_locations) or ()), None)


@dataclass(eq=False)
class Scope:
    path: list[str] = field(default_factory=list)
    modules: dict[str, ModuleType] = field(default_factory=dict)
    environment: dict[str, str] = field(default_factory=dict)  # What differs from the caller's.
    argv: list[str] = field(default_factory=lambda: sys.argv[:1])  # For its own parse_args().
    file: Path | None = None  # The plug-in's. Plain imports look beside it last of all.
    cwd: Path | None = None  # If the plug-in moved there when it was imported.

    @contextmanager
    def active(self) -> Iterator[None]:
        with _switching():
            _entered.append(self)
        try:
            yield
        finally:
            with _switching():
                del _entered[-1 - _entered[::-1].index(self)]

    def around(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def scoped(*args: Any, **kwargs: Any) -> Any:
            _renew_joblibs_workers(self)
            with self.active():
                result = function(*args, **kwargs)
                return iter(list(result)) if isinstance(result, Iterator) else result

        return scoped

    def _leave(self) -> None:
        own = {name for name in list(sys.modules) if "." not in name and _is_users(name)}
        for name in [name for name in list(sys.modules) if name.partition(".")[0] in own]:
            self.modules[name] = sys.modules.pop(name)
        self.path, self.argv = list(dict.fromkeys(sys.path)), sys.argv
        inherited = {} if self is _CALLER else _CALLER.environment
        self.environment = dict(os.environ.items() - inherited.items())
        if self is _CALLER:
            self.cwd = Path.cwd()

    def _enter(self) -> None:
        sys.modules.update(self.modules)
        self.modules.clear()
        sys.argv = self.argv
        sys.path[:] = dict.fromkeys([*self.path, *_CALLER.path])
        for entry in sys.path:  # A relative entry means another folder for each plug-in.
            if not Path(entry).is_absolute():
                sys.path_importer_cache.pop(entry, None)
        wanted = _CALLER.environment | self.environment
        for name in os.environ.keys() - wanted.keys():
            del os.environ[name]
        os.environ.update(wanted.items() - os.environ.items())
        os.chdir(self.cwd or _CALLER.cwd or ".")
        # Bytecode is checked by the second and the size, and so can outlive a quick edit.
        sys.dont_write_bytecode = self is not _CALLER or _NO_BYTECODE


_CALLER = Scope()
_NO_BYTECODE = sys.dont_write_bytecode
_entered = [_CALLER]
_latest = _CALLER
_lock = threading.RLock()


@contextmanager
def _switching() -> Iterator[None]:
    with _lock:
        before = _entered[-1]
        yield
        if _entered[-1] is not before:
            before._leave()
            _entered[-1]._enter()
            if _Finder not in sys.meta_path:
                sys.meta_path.insert(0, _Finder)


def _renew_joblibs_workers(scope: Scope) -> None:
    """They outlive a call, and with them the modules of whoever used them last."""
    global _latest
    if scope is not _latest and len(_entered) == 1:
        _latest, loky = scope, sys.modules.get("joblib.externals.loky.reusable_executor")
        if executor := getattr(loky, "_executor", None):
            executor.shutdown()


def _is_users(name: str) -> bool:
    if name in _SHARED or name in sys.builtin_module_names:
        return False
    place = place_of(getattr(sys.modules.get(name), "__spec__", None))
    return place is not None and not is_installed(place)


def _beside(name: str, file: Path) -> ModuleSpec | None:
    """A module beside the plug-in gives way to any other, but for one beside the caller."""
    # Spelled so, it differs from any entry that the plug-in made. Its children inherit it.
    folder = os.path.join(file if file.is_dir() else file.parent, ".")  # noqa: PTH118
    sys.path[:] = [*(entry for entry in sys.path if entry != folder), folder]
    if not (beside := PathFinder.find_spec(name, [folder])):
        return None
    callers = ("", _CALLER.path[0]) if beside.has_location and name != file.stem else ()
    path = [
        entry for entry in sys.path[:-1] if entry not in callers or is_installed(entry + os.sep)
    ]
    others = (
        each.find_spec(name, None) for each in sys.meta_path if each not in (_Finder, PathFinder)
    )
    found = next(filter(None, others), None) or PathFinder.find_spec(name, path)
    return found if found and (found.origin or not beside.origin) else beside


class _Finder:
    """Gives a plug-in the caller's copy of a module, if its import leads to the very same file."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if path is not None or _entered[-1] is _CALLER:
            return None
        spec = _beside(name, file) if (file := _entered[-1].file) else None
        if theirs := _CALLER.modules.get(name):
            found = place_of(spec or PathFinder.find_spec(name))
            if found is None or os.path.normpath(found) == place_of(theirs.__spec__):
                return ModuleSpec(name, cls)  # type: ignore[arg-type]
        return spec

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(stand_in: ModuleType) -> None:
        family = (n for n in _CALLER.modules if n.partition(".")[0] == stand_in.__name__)
        sys.modules.update({name: _CALLER.modules[name] for name in family})
