"""Methods, data sets and experiments by name, found by discovery."""

import hashlib
import importlib
import importlib.metadata
import importlib.util
import logging
import os
import pkgutil
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from tensorfill.errors import require, require_choice

Plugin = TypeVar("Plugin", bound=type)
logger = logging.getLogger("tensorfill")

problems: list[str] = []  # One line for each plug-in that could not be used.


class Registry:
    """The plug-in classes of one sort. `group` names both its package and its entry points."""

    def __init__(self, noun: str, group: str, needs: str) -> None:
        self.noun, self.group, self.needs = noun, group, needs
        self.fetched: set[str] = set()  # Tells the harness which methods a run relied on.
        self._classes: dict[str, Any] = {}
        self._discovered = False

    def register(self, name: str) -> Callable[[Plugin], Plugin]:
        """A class decorator that files the class under `name`."""
        require(
            isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name, re.ASCII),
            f"a {self.noun}'s name takes letters, digits, _ and -, not {name!r}.",
        )

        def decorate(cls: Plugin) -> Plugin:
            require(hasattr(cls, self.needs), f"{self.noun} {name!r} has no {self.needs}().")
            self._add(name, cls)
            return cls

        return decorate

    def get(self, name: str) -> Any:
        require_choice(self.noun, name, self.names())
        self.fetched.add(name)
        return self._classes[name]

    def names(self) -> list[str]:
        self._discover()
        return sorted(self._classes)

    def _add(self, name: str, cls: type) -> None:
        first = self._classes.get(name)
        if first is None or repr(first) == repr(cls):  # The same file, loaded again.
            self._classes[name] = cls
            return
        # Whatever the order of loading, a newcomer must not take over a shipped name.
        kept, ignored = sorted((first, cls), key=lambda rival: self._precedence(name, rival))
        self._classes[name] = kept
        _report(
            f"{source_file(ignored)}: duplicate {self.noun} name {name!r} is ignored; "
            f"{source_file(kept)} has it"
        )

    def _precedence(self, name: str, cls: type) -> tuple[bool, bool]:
        shipped = cls.__module__.startswith(f"{self.group}.")
        return not shipped, name not in cls.__module__.split(".")

    def _discover(self) -> None:
        if self._discovered:
            return
        self._discovered = True
        package = importlib.import_module(self.group)
        for module in pkgutil.iter_modules(package.__path__):
            if not module.name.startswith("_"):
                file = module.name if module.ispkg else f"{module.name}.py"
                with _reporting(Path(package.__path__[0], file)):
                    importlib.import_module(f"{self.group}.{module.name}")
        for entry in importlib.metadata.entry_points(group=self.group):
            with _reporting(f"entry point {entry.name} = {entry.value}"):
                loaded = entry.load()
                if isinstance(loaded, type) and loaded not in self._classes.values():
                    self.register(entry.name)(loaded)
        for path in _named_plugins():
            with _reporting(path):
                load_file(path)


def load_file(path: Path) -> None:
    """Import a plug-in file or package once. It may import its neighbours relatively."""
    path = path.resolve()
    require(path.exists(), "no such file or folder")
    folder = f"_tensorfill_plugins_{hashlib.sha256(bytes(path.parent)).hexdigest()[:8]}"
    if folder not in sys.modules:
        spec = importlib.machinery.ModuleSpec(folder, None, is_package=True)
        spec.submodule_search_locations = [str(path.parent)]
        sys.modules[folder] = importlib.util.module_from_spec(spec)
    importlib.invalidate_caches()
    importlib.import_module(f"{folder}.{path.stem}")


def source_file(cls: type) -> str:
    return getattr(sys.modules.get(cls.__module__), "__file__", None) or cls.__module__


def _named_plugins() -> Iterator[Path]:
    for entry in filter(None, os.environ.get("TENSORFILL_PLUGINS", "").split(os.pathsep)):
        path = Path(entry).expanduser()
        if path.is_dir():
            packages = (init.parent for init in path.glob("[!_.]*/__init__.py"))
            yield from sorted([*path.glob("[!_.]*.py"), *packages])
        else:
            yield path


@contextmanager
def _reporting(origin: object) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        _report(f"{origin}: cannot be loaded: {type(error).__name__}: {error}")


def _report(problem: str) -> None:
    problem = " ".join(problem.split())
    if problem not in problems:
        problems.append(problem)
        logger.warning("plug-in %s", problem)


METHODS = Registry("method", "tensorfill.methods", needs="complete")
DATASETS = Registry("data set", "tensorfill.datasets", needs="load")
EXPERIMENTS = Registry("experiment", "tensorfill.experiments", needs="draw")

register = METHODS.register
register_dataset = DATASETS.register
register_experiment = EXPERIMENTS.register
