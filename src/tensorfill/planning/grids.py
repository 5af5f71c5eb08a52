"""From the grids of a config to their runs."""

import itertools
import logging
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from tensorfill.arrays import PIXEL_KINDS
from tensorfill.errors import require, require_choice
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, Run, defaults, described, options, plugin
from tensorfill.patterns import OWN
from tensorfill.plugins.credit import credit
from tensorfill.plugins.traits import install_command, kinds
from tensorfill.records.rows import marked

logger = logging.getLogger("tensorfill")

GRID: dict[str, Any] = {
    "datasets": None,
    "methods": None,
    "without": None,
    "patterns": None,
    "missing": 0.5,
    "seed": 0,
    "repeats": 1,
    "least_repeats": 1,  # Where a verdict needs more masks than a profile's usual number.
    "items": None,
    "method_sweep": None,
    "dataset_sweep": None,
    "search_space": None,
    "curve": None,
    "preview": None,
    "interval": None,
    "band": None,  # Like `interval`, for the first mask alone, which is all that a figure shows.
}
_ENTRY_KEYS = {
    "method": ("name", "params", "label", "preset", "diagnostic"),
    "dataset": ("name", "params", "items"),
    "pattern": ("name", "params"),
}


def flattened(value: Any) -> list[Any]:
    if not isinstance(value, list):
        return [] if value is None else [value]
    return [leaf for item in value for leaf in flattened(item)]


@dataclass
class Planner:
    cases: Cases
    presets: Callable[[str], Mapping[str, Any]]
    _choices: dict[str, Choice] = field(default_factory=dict)
    _variants: dict[str, Any] = field(default_factory=dict)

    def choice(self, group: str, name: str, params: Mapping[str, Any]) -> Choice:
        key = repr((group, name, params))
        if key not in self._choices:
            self._choices[key] = Choice.checked(group, name, params)
        return self._choices[key]

    def method(self, entry: Mapping[str, Any], kind: str, config: Mapping[str, Any]) -> Any:
        """The fields of a run that say which variant of a method it is."""
        asked = {key: config.get(key) for key in ("preset", "tune", "trials", "search_space")}
        if (key := repr((entry, kind, asked))) not in self._variants:
            self._variants[key] = self._variant(entry, kind, asked)
        return self._variants[key]

    def _variant(self, entry: Mapping[str, Any], kind: str, config: Mapping[str, Any]) -> Any:
        name, trials, remarks = entry["name"], _trials(config), []
        own = self.choice("method", name, entry["params"]).params
        preset_params: dict[str, Any] = {}
        if preset_name := entry.get("preset", config["preset"]):
            preset = self.presets(preset_name)
            for part in ("methods", "pixels") if kind in PIXEL_KINDS else ("methods",):
                preset_params |= preset.get(part, {}).get(name, {})
            remarks += [preset.get("title", preset_name)] if preset_params else []
        cls, space = plugin("method", name), config.get("search_space") or {}
        for parameter in space:
            require_choice(f"{name} parameter", parameter, defaults("method", name))
        if space:  # Every point, and so the same budget for every method of the grid.
            trials = 1 + math.prod(map(len, space.values()))
        elif not getattr(cls, "search_space", None):
            trials = 0
        diagnostic = bool(entry.get("diagnostic"))
        remarks += ["tuned"] * bool(trials) + ["diagnostic"] * diagnostic
        label = entry.get("label") or described(getattr(cls, "title", name), own, *remarks)
        return {
            "method": self.choice("method", name, preset_params | entry["params"]),
            "label": marked(str(label), credit(cls).origin),
            "trials": trials,
            "search_space": space,
            "diagnostic": diagnostic,
        }

    def gaps(self, dataset: Choice, item: str, pattern: Choice | None, missing: Any) -> Any:
        """A run's pattern and ratio. By default that is the data set's own mask, if any."""
        if pattern and pattern.name != OWN:
            return {"pattern": pattern, "missing": missing}
        ratio = self.cases.own_ratio(dataset, item)
        require(ratio or not pattern, f"pattern=own, but {dataset.name} brings no mask of its own.")
        pattern = self.choice("pattern", OWN if ratio else "random", {})
        return {"pattern": pattern, "missing": ratio or missing}

    def grid(self, given: Mapping[str, Any], config: Mapping[str, Any]) -> Iterator[Run]:
        for key in given:
            require_choice("key of a grid", key, GRID)
        shared = {"methods": config["methods"], "interval": config.get("interval")}
        grid: dict[str, Any] = GRID | shared | dict(given)
        for key in ("repeats", "least_repeats"):
            require(type(n := grid[key]) is int and n > 0, f"{key} must be above 0, not {n!r}.")
        repeats, ratios = max(grid["repeats"], grid["least_repeats"]), flattened(grid["missing"])
        require(type(first := grid["seed"]) is int, f"seed must be a whole number, not {first!r}.")
        without = flattened(grid["without"])
        for name in without:
            require_choice("method", name, options("method"))
        listed = [_runnable(without) if m == "all" else m for m in flattened(grid["methods"])]
        methods = _entries("method", listed, grid["method_sweep"])
        config = {**config, "search_space": grid["search_space"]}
        patterns = [
            self.choice("pattern", entry["name"], entry["params"])
            for entry in _entries("pattern", grid["patterns"])
        ]
        band = grid["band"]
        for entry in _entries("dataset", grid["datasets"], grid["dataset_sweep"]):
            dataset = self.choice("dataset", entry["name"], entry["params"])
            kind = self.cases.about(dataset).kind
            items = self.cases.items(dataset, entry.get("items", grid["items"]))
            fitting = [p for p in patterns if kind in kinds(plugin("pattern", p.name))]
            suited = [m for m in methods if kind in kinds(plugin("method", m["name"]))]
            variants = [self.method(method, kind, config) for method in suited]
            for item, pattern, missing, seed in itertools.product(
                items, fitting if patterns else [None], ratios, range(first, first + repeats)
            ):
                is_first = (item, missing) == (items[0], ratios[0])
                wanted = seed == first and (is_first or grid["preview"])
                fields = self.gaps(dataset, item, pattern, missing)
                fields |= {"curve": grid["curve"], "preview": grid["preview"] if wanted else False}
                level = band if grid["interval"] is None else grid["interval"]
                fields["interval"], band = level, None
                for variant in variants:
                    yield Run(dataset=dataset, item=item, seed=seed, **fields, **variant)


def _trials(config: Mapping[str, Any]) -> int:
    tune, trials = config["tune"], config["trials"]
    require(type(tune) is bool, f"tune is true or false, not {tune!r}.")
    require(type(trials) is int and trials > 1, f"trials must be at least 2, not {trials!r}.")
    return trials if tune else 0


def _entries(
    group: str, listed: Any, sweep: Mapping[str, Any] | None = None
) -> list[dict[str, Any]]:
    """Each entry as a dict, once for every combination of the swept parameters that it has."""
    entries, swept = [], set()
    for given in flattened(listed):
        entry = given if isinstance(given, dict) else {"name": given}
        for key in entry:
            require_choice(f"key of a {group}", key, _ENTRY_KEYS[group])
        known = defaults(group, entry.get("name", ""))
        axes = {name: values for name, values in (sweep or {}).items() if name in known}
        swept |= set(axes)
        for values in itertools.product(*axes.values()):
            params = (entry.get("params") or {}) | dict(zip(axes, values, strict=True))
            entries.append(entry | {"params": params})
    for name in sweep or ():
        require(name in swept or not entries, f"no {group} of the grid has a parameter {name!r}.")
    return entries


def _runnable(without: Collection[str]) -> list[str]:
    return [name for name in options("method") if name not in without and is_installed(name)]


@cache
def is_installed(method: str) -> bool:
    """For a sweep over all methods, which is told once of each that it leaves out."""
    if command := install_command(plugin("method", method)):
        logger.warning("%s is left out. To have it: %s", method, command)
    return not command
