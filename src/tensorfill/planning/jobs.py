"""The jobs of `tensorfill run`.

Hydra would compose each job as it comes to it. Here every job is composed first, so that a mistake
in the last one is told before the first one starts.
"""

import copy
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache, partial
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, RangeSweep
from omegaconf import OmegaConf

from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import GROUPS, defaults
from tensorfill.planning.configs import NAME, Configs, resolved
from tensorfill.planning.overrides import key_of

SWEEP_WIDE = ("out", "force", "threads", "jobs", "limits", "hydra")


def jobs(configs: Configs, overrides: Sequence[str], multirun: bool) -> Iterator[dict[str, Any]]:
    """The config of every job. Each group holds only its name and the parameters typed for it."""
    configs.check_keys("run", overrides)
    for text in overrides:
        require(not text.startswith("~"), f"{text}: a setting cannot be deleted. Give it a value.")
    axes = {key_of(text): values_of(text, multirun) for text in overrides}
    typed = {key: key.split(".")[:2] for key in axes if "." in key and key.split(".")[0] in GROUPS}
    swept = {key for key in axes if len(axes[key]) > 1 and key not in (*GROUPS, *typed)}
    compose = cache(partial(configs.compose, "run"))  # It is slow, so values are set in a copy.
    for group in GROUPS:
        names = [value.value() for value in axes.get(group, ())] or [compose(())[group][NAME]]
        _check_group(group, names, [name for owner, name in typed.values() if owner == group])

    resolver_cache: Any = defaultdict(dict)
    for values in itertools.product(*axes.values()):
        job = dict(zip(axes, values, strict=True))
        fixed = tuple(job[key].input_line for key in job if key not in (*swept, *typed))
        config = copy.deepcopy(compose(fixed))
        fitting = {key: (g, name) for key, (g, name) in typed.items() if name in list(config[g])}
        for key in (*swept, *fitting):
            OmegaConf.update(config, key, job[key].value(), merge=False)
        OmegaConf.set_cache(config, resolver_cache)  # So that ${now:…} is one time for all jobs.
        settings, resolver_cache = resolved(config), OmegaConf.get_cache(config)
        for group in GROUPS:  # A preset gives way to a typed value, even to a default one.
            kept = [NAME, *(name for owner, name in fitting.values() if owner == group)]
            settings[group] = {name: settings[group][name] for name in kept}
        yield settings | asked(overrides)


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
