"""The jobs of `tensorfill run`.

Hydra would compose each job as it comes to it. Here every job is composed first, so that a mistake
in the last one is told before the first one starts. Hydra composes only one of them, since it takes
a tenth of a second, and the others are copies with their own values.
"""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, RangeSweep
from omegaconf import OmegaConf

from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import GROUPS, defaults
from tensorfill.planning.configs import NAME, Configs, group_config, resolved
from tensorfill.planning.overrides import key_of

SWEEP_WIDE = ("out", "force", "threads", "jobs", "limits", "hydra")


def jobs(configs: Configs, overrides: Sequence[str], multirun: bool) -> Iterator[dict[str, Any]]:
    """The config of every job. Each group holds only its name and the parameters typed for it."""
    configs.check_keys("run", overrides)
    for text in overrides:
        require(not text.startswith("~"), f"{text}: a setting cannot be deleted. Give it a value.")
    axes = {key_of(text): values_of(text, multirun) for text in overrides}
    own = {group: [key for key in axes if key.split(".")[0] == group] for group in GROUPS}
    typed = [key for group in GROUPS for key in own[group] if key != group]
    swept = [key for key in axes if len(axes[key]) > 1 and key not in (*GROUPS, *typed)]
    first = [str(axes[key][0].input_line) for key in axes if key not in (*swept, *typed)]
    values: dict[str, list[Any]] = {key: [each.value() for each in axes[key]] for key in axes}
    for group in GROUPS:  # Before Hydra, which would not say why a name is unknown.
        _check_group(group, values.get(group, []), [])
    base: Any = OmegaConf.to_container(configs.compose("run", first))
    for key in swept:
        require_choice("setting", key, base)
    for group in GROUPS:
        parameters = [key.split(".")[1] for key in own[group] if key != group]
        _check_group(group, values.get(group, [base[group][NAME]]), parameters)

    @cache
    def part(group: str, *places: int) -> tuple[dict[str, Any], list[str]]:
        given = {key: values[key][at] for key, at in zip(own[group], places, strict=True)}
        return _group(group, given.pop(group, base[group][NAME]), given)

    refers, how = "${" in repr([base, values]), asked(overrides)
    resolver_cache: Any = defaultdict(dict)
    for places in itertools.product(*(range(len(axis)) for axis in axes.values())):
        place = dict(zip(axes, places, strict=True))
        parts = {group: part(group, *(place[key] for key in own[group])) for group in GROUPS}
        job = base | {key: values[key][place[key]] for key in swept}
        job |= {group: whole for group, (whole, _) in parts.items()}
        if refers:
            config = OmegaConf.create(job)
            OmegaConf.set_cache(config, resolver_cache)  # So that ${now:…} is one time for all.
            job, resolver_cache = resolved(config), OmegaConf.get_cache(config)
        for group, (_, kept) in parts.items():
            job[group] = {name: job[group][name] for name in kept}
        yield job | how


def _group(group: str, name: str, typed: dict[str, Any]) -> tuple[Any, list[str]]:
    """Its config, and the keys that were typed. A preset gives way to those, even at a default."""
    config = OmegaConf.create(whole := group_config(group, name))
    OmegaConf.set_struct(config, True)
    fitting = {key: field for key in typed if (field := key.split(".")[1]) in whole}
    for key in fitting:
        OmegaConf.update(config, key.partition(".")[2], typed[key], merge=False)
    return OmegaConf.to_container(config), [NAME, *fitting.values()]


def asked(overrides: Sequence[str]) -> dict[str, bool]:
    """What a job's config cannot tell: how its method, pattern and ratio were chosen."""
    typed = {key_of(text): text.partition("=")[2] for text in overrides}
    return {
        "any_method": typed.get("method", "").startswith("glob("),
        "typed_pattern": "pattern" in typed,
        "typed_missing": "missing" in typed,
    }


def values_of(text: str, multirun: bool) -> list[Override]:
    """An override, or one for each value that it sweeps over."""
    parser = OverridesParser.create(GlobalHydra.instance().config_loader())
    override, key = parser.parse_overrides([text])[0], key_of(text)
    if not override.is_sweep_override():
        return [override]
    require(multirun, f"{text} has several values; add -m to sweep over them.")
    require(override.is_discrete_sweep(), f"{text} needs a sweeper other than the basic one.")
    require(
        re.split("[./]", key)[0] not in SWEEP_WIDE,
        f"{key} holds for a whole sweep; give each value its own command.",
    )
    swept = override.value()
    texts = override.sweep_string_iterator()
    if isinstance(swept, RangeSweep) and float in map(type, (swept.start, swept.stop, swept.step)):
        texts = _decimal_range(*(Decimal(str(x)) for x in (swept.start, swept.stop, swept.step)))
    values = parser.parse_overrides([f"{key}={value}" for value in texts])
    require(values, f"{text} has no values.")
    return values


def _decimal_range(start: Decimal, stop: Decimal, step: Decimal) -> Iterator[str]:
    """Hydra adds binary fractions, and so misses both the values and the end that were typed."""
    require(step, "a range needs a step other than 0.")
    return (repr(float(start + n * step)) for n in range(math.ceil((stop - start) / step)))


def _check_group(group: str, names: list[Any], parameters: list[str]) -> None:
    """Every choice must exist, and each parameter must belong to one of them."""
    known = {field for name in names for field in defaults(group, name)}
    for parameter in parameters:
        require_choice(f"{' or '.join(sorted(names))} parameter", parameter, known)
