"""From the lists on a command line to sweeps.

Hydra would compose each job as it comes to it, which takes a tenth of a second. Here it composes
once, and a mistake in the last job is told before the first one starts.
"""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, RangeSweep
from omegaconf import OmegaConf

from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import GROUPS, defaults
from tensorfill.planning.configs import NAME, Config, Configs, group_config, resolved
from tensorfill.planning.overrides import key_of
from tensorfill.planning.sweeps import Entry, Sweep, check_size, entries, flattened, is_installed
from tensorfill.registry import CLEAN

SWEEP_WIDE = ("out", "force", "fills_gb", "threads", "jobs", "limits", "hydra")
Typed = Mapping[str, list[Any]]  # The values of each key on the command line.


def sweeps(
    configs: Configs, overrides: Sequence[str], multirun: bool
) -> Iterator[tuple[Config, Sweep]]:
    """One for each combination of the settings that a sweep holds no list of, with its config."""
    configs.check_keys("run", overrides)
    for text in overrides:
        require(not text.startswith("~"), f"{text}: a setting cannot be deleted. Give it a value.")
    wide = [text for text in overrides if _top(text) in SWEEP_WIDE]
    typed = {key_of(text): values_of(text, multirun) for text in overrides}
    typed = {key: values for key, values in typed.items() if _top(key) not in SWEEP_WIDE}
    check_size(math.prod(map(len, typed.values())))
    composed = configs.compose("run", wide)
    hydra = composed.hydra
    base: Any = OmegaConf.to_container(composed)
    del base["hydra"]
    typed = {group: [base[group][NAME]] for group in GROUPS} | typed
    chosen = {group: entries_of(group, typed) for group in GROUPS}
    settings = {key: values for key, values in typed.items() if _top(key) not in GROUPS}
    for key in settings:
        require_choice("setting", key, base)
    if "${" in repr([base, typed]):  # Then any setting may depend on any other.
        jobs = _resolved_jobs(base, settings, chosen)
    else:
        lists = {"seed": settings.pop("seed", base["seed"])}
        jobs = ((base | lists | one, chosen) for one in _combinations(settings))
    for job, groups in jobs:
        yield job | {"hydra": hydra}, sweep_of(job, groups, overrides, configs)


def sweep_of(
    job: Config, groups: Mapping[str, list[Entry]], overrides: Sequence[str], configs: Configs
) -> Sweep:
    """A method or pattern that is named runs on any data. A glob takes what can run and suits."""
    texts = {key_of(text): text.partition("=")[2] for text in overrides}
    is_glob = texts.get("method", "").startswith("glob(")
    grid = {
        "methods": [x for x in groups["method"] if not is_glob or is_installed(x["name"])],
        "datasets": groups["dataset"],
        "patterns": groups["pattern"] if "pattern" in texts else None,
        "corruptions": groups["corruption"],
        "items": flattened(job["item"]) or None,
        "missing": job["missing"],
        "seed": job["seed"],
    }
    on_any_kind = ("pattern",) if is_glob else ("pattern", "method")
    return replace(Sweep.of(grid, job, configs), _on_any_kind=on_any_kind)


def entries_of(group: str, typed: Typed) -> list[Entry]:
    """The plug-ins that were typed, where each parameter goes to those that have it."""
    names = typed.get(group, [])
    swept = {key.partition(".")[2]: x for key, x in typed.items() if key.startswith(f"{group}.")}
    known = {field for name in names for field in defaults(group, name)}
    for key in swept:
        require(set(names) - {CLEAN}, f"{group}.{key} needs {group}=NAME.")
        require_choice(f"{' or '.join(sorted(names))} parameter", _top(key), known)
    return entries(group, names, swept)


def values_of(text: str, multirun: bool) -> list[Any]:
    """An override's value, or all that it sweeps over."""
    parser = OverridesParser.create(GlobalHydra.instance().config_loader())
    override, key = parser.parse_overrides([text])[0], key_of(text)
    if not override.is_sweep_override():
        return [override.value()]
    require(multirun, f"{text} has several values; add -m to sweep over them.")
    require(override.is_discrete_sweep(), f"{text} needs a sweeper other than the basic one.")
    require(
        _top(key) not in SWEEP_WIDE,
        f"{key} holds for a whole sweep; give each value its own command.",
    )
    if isinstance(swept := override.value(), RangeSweep):
        values = _range(swept)
    elif isinstance(swept, Glob):
        values = list(override.sweep_iterator())
    else:
        single = [f"{key}={value}" for value in override.sweep_string_iterator()]
        values = [each.value() for each in parser.parse_overrides(single)]
    require(values, f"{text} has no values.")
    return values


def _range(swept: RangeSweep) -> list[Any]:
    """Hydra adds binary fractions, and so misses both the values and the end that were typed."""
    bounds = swept.start, swept.stop, swept.step
    start, stop, step = (Decimal(str(bound)) for bound in bounds)
    require(step and (stop - start).is_finite(), "a range needs an end, and a step other than 0.")
    check_size(count := math.ceil((stop - start) / step))
    number = float if float in map(type, bounds) else int
    return [number(start + n * step) for n in range(count)]


def _resolved_jobs(
    base: Config, settings: Typed, chosen: Mapping[str, list[Entry]]
) -> Iterator[tuple[Config, Mapping[str, list[Entry]]]]:
    """Each combination of all values, with its references such as ${seed} filled in."""
    resolver_cache: Any = defaultdict(dict)
    for one in _combinations({**chosen, **settings}):
        groups = {x: group_config(x, one[x]["name"]) | one[x]["params"] for x in GROUPS}
        config = OmegaConf.create({**base, **one, **groups})
        OmegaConf.set_cache(config, resolver_cache)  # So that ${now:…} is one time for all.
        job, resolver_cache = resolved(config), OmegaConf.get_cache(config)
        params = {x: {key: job[x][key] for key in one[x]["params"]} for x in GROUPS}
        yield job, {x: [one[x] | {"params": params[x]}] for x in GROUPS}


def _combinations(axes: Typed) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def _top(override: str) -> str:
    return re.split("[./@]", key_of(override))[0]
