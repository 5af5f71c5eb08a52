"""The jobs of `tensorfill run`.

Hydra would compose each job as it comes to it. Here every job is composed first, so that a mistake
in the last one is told before the first one starts.
"""

import copy
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import GROUPS, defaults
from tensorfill.planning.configs import NAME, Configs, key_of, resolved

_SWEEP_WIDE = ("out", "force", "threads", "jobs", "limits", "hydra")


def jobs(configs: Configs, overrides: Sequence[str], multirun: bool) -> Iterator[dict[str, Any]]:
    """The config of every job. Each group holds only its name and the parameters typed for it."""
    configs.check_keys("run", overrides)
    axes = {key_of(text): _values(text, multirun) for text in overrides}
    typed = {key: key.split(".")[:2] for key in axes if "." in key and key.split(".")[0] in GROUPS}
    swept = {key for key in axes if len(axes[key]) > 1 and key not in (*GROUPS, *typed)}
    compose = cache(partial(configs.compose, "run"))  # It is slow, so values are set in a copy.
    for group in GROUPS:
        names = [value.value() for value in axes.get(group, ())] or [compose(())[group][NAME]]
        _check_group(group, names, [name for owner, name in typed.values() if owner == group])

    for values in itertools.product(*axes.values()):
        job = dict(zip(axes, values, strict=True))
        fixed = tuple(job[key].input_line for key in job if key not in (*swept, *typed))
        config = copy.deepcopy(compose(fixed))
        fitting = {key: (g, name) for key, (g, name) in typed.items() if name in list(config[g])}
        for key in (*swept, *fitting):
            OmegaConf.update(config, key, job[key].value(), merge=False)
        settings = resolved(config)
        for group in GROUPS:  # A preset gives way to a typed value, even to a default one.
            kept = [NAME, *(name for owner, name in fitting.values() if owner == group)]
            settings[group] = {name: settings[group][name] for name in kept}
        yield settings


def _values(text: str, multirun: bool) -> list[Override]:
    """An override, or one for each value that it sweeps over."""
    parser = OverridesParser.create(GlobalHydra.instance().config_loader())
    override, key = parser.parse_overrides([text])[0], key_of(text)
    if not override.is_sweep_override():
        return [override]
    require(multirun, f"{text} has several values; add -m to sweep over them.")
    require(override.is_discrete_sweep(), f"{text} needs a sweeper other than the basic one.")
    require(
        re.split("[./]", key)[0] not in _SWEEP_WIDE,
        f"{key} holds for a whole sweep; give each value its own command and folder.",
    )
    values = parser.parse_overrides([f"{key}={v}" for v in override.sweep_string_iterator()])
    require(values, f"{text} has no values.")
    return values


def _check_group(group: str, names: list[Any], parameters: list[str]) -> None:
    """Every choice must exist, and each parameter must belong to one of them."""
    known = {field for name in names for field in defaults(group, name)}
    for parameter in parameters:
        require_choice(f"{' or '.join(sorted(names))} parameter", parameter, known)
