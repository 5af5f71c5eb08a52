"""Plug-ins by name, found by discovery."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tensorfill.errors import require, require_choice
from tensorfill.plugins import loaded
from tensorfill.plugins.matlab import reading
from tensorfill.plugins.mixtures import mixture
from tensorfill.plugins.sources import Source, discovered, matlab_files, source_of

Plugin = TypeVar("Plugin", bound=type)
logger = logging.getLogger("tensorfill")

CLEAN = "none"  # The corruption that changes nothing.
problems: list[str] = []  # One line for each plug-in that could not be used.


class Loaded(NamedTuple):
    """When a plug-in was loaded, and what its file held then."""

    nanoseconds: int
    file: str
    content: bytes

    @classmethod
    def now(cls, file: str) -> "Loaded":
        try:
            return cls(time.time_ns(), file, Path(file).read_bytes())
        except OSError:
            return cls(time.time_ns(), "", b"")


class Registry:
    """The plug-in classes of one sort. `group` names both its package and its entry points.

    `calls` are the methods that the core calls, of which the first is required.
    """

    def __init__(self, noun: str, group: str, *calls: str) -> None:
        self.noun, self.group, self.calls = noun, group, calls
        self.fetched: set[str] = set()  # Tells the harness which methods a run relied on.
        self.sources: dict[str, Source | None] = {}
        self.loaded: dict[str, Loaded] = {}
        self._classes: dict[str, Any] = {}
        self._files: dict[str, str] = {}
        self._promised: Mapping[str, Callable[[], Any]] = {}
        self._discovered = False

    def register(self, name: str) -> Callable[[Plugin], Plugin]:
        """A class decorator that files the class under `name`.

        If the class is a dataclass, its fields are its parameters.

        Parameters
        ----------
        name : str
            Letters, digits, `_` and `-`.

        Examples
        --------
        >>> from dataclasses import dataclass
        >>> @tensorfill.register("quantile")
        ... @dataclass(frozen=True)
        ... class Quantile:
        ...     q: float = 0.5
        ...
        ...     def complete(self, tensor, mask):
        ...         return np.where(mask, tensor, np.quantile(tensor[mask], self.q))
        >>> tensorfill.complete(np.array([1, 2, np.nan, 6]), method="quantile", q=1.0)
        array([1., 2., 6., 6.])
        """
        require(
            isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name, re.ASCII),
            f"a {self.noun}'s name takes letters, digits, _ and -, not {name!r}.",
        )

        def decorate(cls: Plugin) -> Plugin:
            self._add(name, cls, source_of(cls))
            return cls

        return decorate

    def get(self, name: str) -> Any:
        if name not in self.names():
            for file in matlab_files(self.group):
                require(
                    file.stem != name or reading.is_method(file),
                    f"{file} is a helper. A method starts with `{reading.SIGNATURE.format(name)}`.",
                )
        require_choice(self.noun, name, self.names())
        self.fetched.add(name)
        if name not in self._classes:
            self._promised[name]()
        return self._classes[name]

    def names(self) -> list[str]:
        if not self._discovered:
            self._discovered = True
            for source in discovered(self.group):
                self._try(source)
        return sorted({*self._classes, *self._promised})

    def name_of(self, cls: type) -> str | None:
        return next((name for name in self.names() if self._classes.get(name) is cls), None)

    @contextmanager
    def temporarily(self, name: str, cls: type) -> Iterator[None]:
        """File a class of the running interpreter under a free name, for the block alone."""
        self._add(name, cls, None)
        try:
            yield
        finally:
            del self._classes[name], self.sources[name], self._files[name]

    def promise(self, loaders: Mapping[str, Callable[[], Any]]) -> None:
        """In place of discovery: each name's loader is called when that name is first asked for."""
        self._promised, self._discovered = loaders, True

    def load(self, source: Source) -> None:
        found = source.load()
        if source.name and isinstance(found, type) and found not in self._classes.values():
            self._add(source.name, found, source)

    def _try(self, source: Source) -> None:
        try:
            self.load(source)
        except (Exception, SystemExit) as error:
            hint = ". Install it, or add its folder to sys.path in the plug-in."
            cause = (
                f"{type(error).__name__}: {error}{hint * isinstance(error, ModuleNotFoundError)}"
            )
            _report(f"{source}: cannot be loaded: {cause}")

    def _add(self, name: str, cls: type, source: Source | None) -> None:
        require(hasattr(cls, self.calls[0]), f"{self.noun} {name!r} has no {self.calls[0]}().")
        if source:
            source.confine(cls, ("__init__", *self.calls))
        entries = [(cls, source, source_file(cls))]
        if name in self._classes:
            entries.insert(0, (self._classes[name], self.sources.get(name), self._files[name]))
        is_same = len({(each.__qualname__, file) for each, _, file in entries}) == 1
        if is_same and entries[0][0].__module__ == cls.__module__ and not source:
            entries.reverse()  # Defined anew in the running interpreter.
        # Whatever the order of loading, a newcomer must not take over a shipped name.
        kept, *ignored = sorted(entries, key=lambda entry: self._precedence(name, *entry))
        self._classes[name], self.sources[name], self._files[name] = kept
        if kept[0] is cls:
            self.loaded[name] = Loaded.now(source_file(cls))
        if not is_same:
            _report(
                f"{ignored[0][2]}: duplicate {self.noun} name {name!r} is ignored; {kept[2]} has it"
            )

    def _precedence(self, name: str, cls: type, source: Source | None, file: str) -> list[bool]:
        module = cls.__module__
        # A plug-in that imports its neighbour registers that one's classes too.
        is_at_home = source is not None and f"{module}.".startswith(f"{source.module}.")
        merits = f"{module}.".startswith(f"{self.group}."), name in module.split("."), is_at_home
        return [not merit for merit in merits]


class Corruptions(Registry):
    """A name such as `gaussian+impulse` stands for a mixture."""

    def get(self, name: str) -> Any:
        if isinstance(name, str) and "+" in name:
            return mixture(*((part, self.get(part)) for part in name.split("+")))
        return super().get(name)


def source_file(cls: type) -> str:
    return getattr(sys.modules.get(cls.__module__), "__file__", None) or cls.__module__


def _report(problem: str) -> None:
    problem = " ".join(re.sub(rf"{loaded.__name__}\.x\w+", "", problem).split())
    if problem not in problems:
        problems.append(problem)
        logger.warning("plug-in %s", problem)


METHODS = Registry("method", "tensorfill.methods", "complete", "reconstruct", "recover")
DATASETS = Registry("data set", "tensorfill.datasets", "load", "about", "items", "degrade", "given")
PATTERNS = Registry("pattern", "tensorfill.patterns", "draw")
CORRUPTIONS = Corruptions("corruption", "tensorfill.corruptions", "corrupt")
METRICS = Registry("metric", "tensorfill.metrics", "measure")
EXPERIMENTS = Registry("experiment", "tensorfill.experiments", "draw")

register = METHODS.register
register_dataset = DATASETS.register
register_pattern = PATTERNS.register
register_corruption = CORRUPTIONS.register
register_metric = METRICS.register
register_experiment = EXPERIMENTS.register
