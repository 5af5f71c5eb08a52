"""The one form in which every command asks for runs, and its expansion into them."""

import itertools
import logging
import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

import numpy as np

from tensorfill.arrays import PIXEL_KINDS
from tensorfill.errors import require, require_choice
from tensorfill.files.downloads import Unavailable, giving_up_early
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, Run, defaults, described, options, plugin
from tensorfill.patterns import OWN
from tensorfill.planning.configs import Config, Configs
from tensorfill.plugins.credit import credit
from tensorfill.plugins.traits import install_command, kinds
from tensorfill.records.rows import marked
from tensorfill.registry import CLEAN

ALL = "all"
MOST_RUNS = 1_000_000
Entry = dict[str, Any]  # A plug-in in a sweep's list: its `name` and `params`, and the keys below.
_ENTRY_KEYS = {
    "method": ("name", "params", "label", "preset", "tune", "diagnostic"),
    "dataset": ("name", "params", "items"),
    "pattern": ("name", "params"),
    "corruption": ("name", "params"),
}
_OWN, _RANDOM = Choice("pattern", OWN), Choice("pattern", "random")
logger = logging.getLogger("tensorfill")


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Every combination of its lists is a run. One value stands for a list of one."""

    # The keys of a grid, which docs/sweeps.md explains.
    datasets: Any = None
    methods: Any = None
    among: Any = None
    without: Any = None
    patterns: Any = None
    corruptions: Any = None
    items: Any = None
    missing: Any = None
    seed: Any = None
    repeats: int = 1
    least_repeats: int = 1
    seed_per_tensor: bool = False
    method_sweep: Mapping[str, Any] | None = None
    dataset_sweep: Mapping[str, Any] | None = None
    search_space: Mapping[str, Any] | None = None
    curve: bool | None = None
    preview: bool | None = None
    interval: float | None = None
    band: float | None = None
    preset: str | None = None
    tune: bool = False
    trials: int = 8

    _presets: Callable[[str], Any] = Configs().preset
    _on_any_kind: tuple[str, ...] = ()  # The groups that run even on data that they do not suit.

    def __post_init__(self) -> None:
        for key, least in (("repeats", 1), ("least_repeats", 1), ("trials", 2)):
            count = getattr(self, key)
            is_enough = type(count) is int and count >= least
            require(is_enough, f"{key} must be at least {least}, not {count!r}.")
        require(type(self.tune) is bool, f"tune is true or false, not {self.tune!r}.")
        for seed in flattened(self.seed):
            require(type(seed) is int, f"seed must be a whole number, not {seed!r}.")

    @classmethod
    def of(cls, grid: Mapping[str, Any], config: Config, configs: Configs) -> "Sweep":
        """What the grid leaves open is as the command's config has it."""
        known = [field.name for field in fields(cls) if not field.name.startswith("_")]
        for key in grid:
            require_choice("key of a grid", key, known)
        shared = ("methods", "interval", "curve", "preview", "preset", "tune", "trials")
        given = {key: config[key] for key in shared if key in config} | dict(grid)
        return cls(**given, _presets=configs.preset)

    def suits(self, group: str, name: str, kind: str) -> bool:
        return group in self._on_any_kind or kind in kinds(plugin(group, name))

    def variant(self, entry: Entry, kind: str) -> dict[str, Any]:
        """The fields of a run that say which variant of a method it is."""
        name: str = entry["name"]
        remarks = []
        method = own = Choice.checked("method", name, entry["params"])
        if preset_name := entry.get("preset", self.preset):
            preset, params = self._presets(preset_name), dict[str, Any]()
            for part in ("methods", "pixels") if kind in PIXEL_KINDS else ("methods",):
                params |= preset.get(part, {}).get(name, {})
            method = Choice.checked("method", name, params | entry["params"])
            remarks += [preset.get("title", preset_name)] if params else []
        cls, space = plugin("method", name), self.search_space or {}
        for parameter in space:
            require_choice(f"{name} parameter", parameter, defaults("method", name))
        tune = entry.get("tune", self.tune)
        trials = self.trials if tune and getattr(cls, "search_space", None) else 0
        if space:  # Every point, and so the same budget for every method of the sweep.
            trials = 1 + math.prod(map(len, space.values()))
        diagnostic = bool(entry.get("diagnostic"))
        remarks += ["tuned"] * bool(trials) + ["diagnostic"] * diagnostic
        label = entry.get("label") or described(getattr(cls, "title", name), own.params, *remarks)
        return {
            "method": method,
            "label": marked(str(label), credit(cls).origin),
            "trials": trials,
            "search_space": space,
            "diagnostic": diagnostic,
        }


def expand(sweep: Sweep, cases: Cases) -> Iterator[Run]:
    methods = entries("method", _listed_methods(sweep), sweep.method_sweep)
    patterns = [_choice("pattern", entry) for entry in entries("pattern", sweep.patterns)]
    corruptions = [
        _choice("corruption", x) for x in entries("corruption", sweep.corruptions or CLEAN)
    ]
    ratios = flattened(0.5 if sweep.missing is None else sweep.missing)
    first_seeds = flattened(sweep.seed) or [0]
    repeats, band = range(max(sweep.repeats, sweep.least_repeats)), sweep.band
    for entry in entries("dataset", sweep.datasets, sweep.dataset_sweep):
        dataset = _choice("dataset", entry)
        kind = cases.about(dataset).kind
        items = cases.items(dataset, entry.get("items", sweep.items))
        fitting = [x for x in patterns if sweep.suits("pattern", x.name, kind)]
        variants = [
            sweep.variant(x, kind) for x in methods if sweep.suits("method", x["name"], kind)
        ]
        axes: list[Any] = [items, fitting if patterns else [None], ratios, corruptions]
        axes += [first_seeds, repeats]
        check_size(len(variants) * math.prod(map(size_of, axes)))
        for item, pattern, missing, corruption, seed, repeat in itertools.product(*axes):
            is_shown = not repeat and (sweep.preview or (item, missing) == (items[0], ratios[0]))
            own = zlib.crc32(ascii([dataset.name, item]).encode()) % 10**6 * sweep.seed_per_tensor
            case = _gaps(cases, dataset, item, pattern, missing) | {"seed": seed + repeat + own}
            case |= {"curve": sweep.curve, "preview": sweep.preview if is_shown else False}
            case["interval"], band = band if sweep.interval is None else sweep.interval, None
            for variant in variants:
                yield Run(dataset=dataset, item=item, corruption=corruption, **case, **variant)


@giving_up_early()
def at_hand(sweeps: Iterable[tuple[str, Sweep]], cases: Cases) -> list[tuple[str, Run]]:
    """The runs of named sweeps, less those whose data cannot be had. It raises if that is all."""
    found: list[tuple[str, Run]] = []
    lacking: dict[str, Unavailable] = {}
    for name, sweep in sweeps:
        for entry in (x for x in entries("dataset", sweep.datasets) if x["name"] not in lacking):
            runs = expand(replace(sweep, datasets=entry), cases)
            try:
                found += [(name, run) for run in runs if cases.facts(run)]
            except Unavailable as error:
                lacking[entry["name"]] = error
    if lacking and not found:
        raise next(iter(lacking.values()))
    for name, cause in lacking.items():
        logger.warning("%s is left out: %s", name, cause)
    return found


def flattened(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple | range | np.ndarray):
        return [] if value is None else [value]
    check_size(size_of(value))
    return [leaf for item in value for leaf in flattened(item)]


def size_of(values: Any) -> int:
    """`len` overflows on the longest ranges."""
    return len(values[: MOST_RUNS + 1])


def check_size(runs: int) -> None:
    require(runs <= MOST_RUNS, f"a sweep holds at most {MOST_RUNS:,} runs. This one asks for more.")


def entries(group: str, listed: Any, swept: Mapping[str, Any] | None = None) -> list[Entry]:
    """Each entry as a dict, once for every combination of the swept parameters that it has."""
    found, used = [], set()
    for given in flattened(listed):
        entry = given if isinstance(given, dict) else {"name": given}
        for key in entry:
            require_choice(f"key of a {group}", key, _ENTRY_KEYS[group])
        known = defaults(group, entry.get("name", ""))
        axes = {key: x for key, x in (swept or {}).items() if key.partition(".")[0] in known}
        used |= set(axes)
        check_size(math.prod(map(size_of, axes.values())))
        for values in itertools.product(*axes.values()):
            params = entry.get("params") or {}
            for key, value in zip(axes, values, strict=True):
                params = params | _nested(known | params, key, value)
            found.append(entry | {"params": params})
    for key in swept or ():
        require(key in used or not found, f"no {group} of the grid has a parameter {key!r}.")
    return found


def _nested(params: Any, key: str, value: Any) -> dict[Any, Any]:
    """The one changed parameter, where `key` may lead into a dict or a list, as `ranks.0` does."""
    name, _, rest = key.partition(".")
    if not rest:
        return {name: value}
    whole = params[name]
    is_list = isinstance(whole, list)
    parts = {str(n): x for n, x in enumerate(whole)} if is_list else whole
    require_choice(
        f"part of {name}", rest.partition(".")[0], parts if isinstance(parts, dict) else ()
    )
    parts = parts | _nested(parts, rest, value)
    return {name: list(parts.values()) if is_list else parts}


def _choice(group: str, entry: Entry) -> Choice:
    return Choice.checked(group, entry["name"], entry["params"])


def _gaps(cases: Cases, dataset: Choice, item: str, pattern: Choice | None, missing: Any) -> Any:
    """A run's pattern and ratio. By default that is the data set's own mask, if any."""
    if pattern and pattern.name != OWN:
        return {"pattern": pattern, "missing": missing}
    ratio = cases.own_ratio(dataset, item)
    require(ratio or not pattern, f"pattern=own, but {dataset.name} brings no mask of its own.")
    return {"pattern": _OWN if ratio else _RANDOM, "missing": ratio or missing}


def _listed_methods(sweep: Sweep) -> list[Any]:
    without = flattened(sweep.without)
    for name in without:
        require_choice("method", name, options("method"))
    if ALL not in (listed := flattened(sweep.methods)):
        return listed
    among = entries("method", sweep.among or options("method"))
    every = [x for x in among if x["name"] not in without and is_installed(x["name"])]
    return [every if method == ALL else method for method in listed]


@cache
def is_installed(method: str) -> bool:
    """For a sweep over all methods, which is told once of each that it leaves out."""
    if command := install_command(plugin("method", method)):
        logger.warning("%s is left out. To have it: %s", method, command)
    return not command
