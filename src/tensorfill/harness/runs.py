"""What one run is asked to do."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from tensorfill.contract import check_level
from tensorfill.errors import TensorfillError, require
from tensorfill.patterns import check_ratio
from tensorfill.plugins import parameters, traits
from tensorfill.plugins.parameters import CONTEXT
from tensorfill.records.digests import digest, snapped
from tensorfill.records.pickling import pickled
from tensorfill.records.rows import PARAMS, Record
from tensorfill.registry import CLEAN, CORRUPTIONS, DATASETS, METHODS, PATTERNS

GROUPS = {"method": METHODS, "dataset": DATASETS, "pattern": PATTERNS, "corruption": CORRUPTIONS}


def options(group: str) -> list[str]:
    return GROUPS[group].names()


def plugin(group: str, name: str) -> Any:
    return GROUPS[group].get(name)


def defaults(group: str, name: str) -> dict[str, Any]:
    return plain(parameters.defaults(plugin(group, name)))


def plain(value: Any) -> Any:
    """A value as JSON and Hydra can hold it, and the same in every process."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if value is None or type(value) in (bool, int, float, str):
        return value
    return getattr(value, "__qualname__", None) or str(value)


@contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Turn whatever a plug-in raises while it is being set up into one line."""
    try:
        yield
    except TensorfillError:
        raise
    except (Exception, SystemExit) as error:
        raise TensorfillError(f"{culprit}: {type(error).__name__}: {error}") from error


@dataclass(frozen=True)
class Choice:
    """A plug-in, with the parameters that differ from its defaults."""

    group: str
    name: str
    params: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def checked(cls, group: str, name: str, params: Mapping[str, Any]) -> "Choice":
        known = defaults(group, name)
        changed = {
            key: float(value) if type(value) is int and type(known.get(key)) is float else value
            for key, value in sorted(snapped(dict(params)).items())
            if key not in known or value != known[key] or (group == "method" and key in CONTEXT)
        }
        choice = cls(group, name, changed)
        traits.require_extras(plugin(group, name), name)
        if group == "method" and not METHODS.sources.get(name):
            pickled(name)
        choice.build()
        return choice

    def build(self) -> Any:
        with blaming(f"{self.group} {self.name}"):
            return parameters.build(plugin(self.group, self.name), self.name, self.params)

    @property
    def settings(self) -> dict[str, Any]:
        return defaults(self.group, self.name) | self.params

    @property
    def parts(self) -> list[str]:
        """The registered names behind it, which are several for a mixture."""
        return self.name.split("+")

    @cached_property
    def id(self) -> str:
        return digest(self.name, self.params)


NO_CORRUPTION = Choice("corruption", CLEAN)


@dataclass(frozen=True)
class Run:
    method: Choice
    dataset: Choice
    item: str
    pattern: Choice
    missing: float
    seed: int
    trials: int = 0
    search_space: dict[str, list[Any]] = field(default_factory=dict)  # In place of the method's.
    diagnostic: bool = False
    corruption: Choice = NO_CORRUPTION
    # These do not change the result. None asks for a thing only if it comes cheaply.
    label: str = ""
    curve: bool | None = None
    preview: bool | None = None
    interval: float | None = None  # The level of the intervals to score.

    def __post_init__(self) -> None:
        object.__setattr__(self, "missing", 0.0 if self.missing == 0 else snapped(self.missing))
        if self.missing == 0:
            require(
                self.is_corrupted,
                "missing must be a ratio strictly between 0 and 1. It may be 0 with a corruption.",
            )
            require(self.pattern.name != "file", "missing=0 hides nothing, so it takes no mask.")
            require(self.interval is None, "intervals are for gaps, and missing=0 leaves none.")
        else:
            check_ratio(self.missing)
        require(
            type(self.seed) is int and 0 <= self.seed < 2**32,
            f"seed must be a whole number from 0 to 2³² − 1, not {self.seed!r}.",
        )
        for name in ("curve", "preview"):
            value = getattr(self, name)
            require(value in (True, False, None), f"{name} is true, false or null, not {value!r}.")
        if self.interval is not None:
            check_level(self.interval)
            object.__setattr__(self, "interval", None if self.diagnostic else float(self.interval))
        require(
            not self.diagnostic or hasattr(METHODS.get(self.method.name), "reconstruct"),
            f"{self.method.name} has no reconstruct(), which a diagnostic run needs.",
        )

    @classmethod
    def from_record(cls, record: Record) -> "Run":
        """Without a curve or a preview."""
        fields = {x: Choice.checked(x, record[x], record[params]) for x, params in PARAMS.items()}
        asked = ("item", "missing", "seed", "trials", "search_space", "diagnostic", "interval")
        given: dict[str, Any] = {name: record[name] for name in asked if name in record}
        given |= fields
        return cls(**given, curve=False, preview=False)

    @property
    def is_corrupted(self) -> bool:
        return self.corruption.name != CLEAN

    @cached_property
    def data(self) -> str:
        return digest(self.dataset.id, self.item)

    @cached_property
    def case(self) -> str:
        """The case as it is asked for. A record names it by its content."""
        corruption = [self.corruption.id] * self.is_corrupted  # A clean run keeps its stored id.
        return digest(self.data, self.pattern.id, self.missing, self.seed, *corruption)

    @cached_property
    def id(self) -> str:
        tuning = [self.trials, self.search_space] if self.search_space else self.trials
        return digest(self.case, self.method.id, tuning, self.diagnostic)

    def context(self, kind: str) -> dict[str, Any]:
        """The fields that the run supplies to its method, on data of this kind."""
        told = {"kind": traits.kind_for(METHODS.get(self.method.name), kind), "seed": self.seed}
        return {name: told[name] for name in CONTEXT if name not in self.method.params}


def described(title: str, params: Mapping[str, Any], *remarks: str) -> str:
    details = [*remarks, *(f"{name}={value}" for name, value in params.items())]
    return f"{title} ({', '.join(details)})" if details else title
