"""From a Hydra command line to configs.

Hydra would compose each job as it comes to it. Here every job is composed first, so that a mistake
in the last one is told before the first one starts.
"""

import copy
import importlib
import itertools
import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import joblib
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tensorfill.errors import TensorfillError, require, require_choice
from tensorfill.harness.isolation import Limits
from tensorfill.harness.launchers import CONFIGS, LOCAL, Launcher, quoted
from tensorfill.harness.runner import Options
from tensorfill.harness.runs import GROUPS, defaults, options, plugin
from tensorfill.registry import source_file

NAME = "_name_"  # Which option of a group a config holds. A plug-in may have a field `name`.
_SWEEP_WIDE = ("out", "force", "threads", "jobs", "limits", "hydra")
_LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_local": "slurm", "submitit_slurm": "slurm"}
_CLUSTER_JOBS = 16
logger = logging.getLogger("tensorfill")


def store_groups() -> None:
    """Give Hydra a config for every plug-in, made from its fields."""
    for group in GROUPS:
        for name in options(group):
            try:
                ConfigStore.instance().store(name, {NAME: name} | defaults(group, name), group)
            except Exception as error:  # A faulty default must not stop the other plug-ins.
                origin = source_file(plugin(group, name))
                logger.warning("plug-in %s: %s has an unusable default: %r", origin, name, error)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def with_paths_quoted(override: str) -> str:
    """Hydra's grammar has no room for many of the characters in people's paths."""
    key, _, value = override.partition("=")
    is_path = key == "out" or (key.endswith(".path") and Path(value).expanduser().exists())
    return f"{key}={quoted(value)}" if is_path and value[:1] not in "'\"" else override


class Configs:
    """The shipped configs, and those in the user's own folder."""

    def __init__(self, folder: str | None = None) -> None:
        require(folder is None or Path(folder).is_dir(), f"{folder} is not a folder.")
        own = [Path(folder).resolve()] if folder else []
        self.search_path = [f"hydra.searchpath=[{quoted(f'file://{path}')}]" for path in own]
        self._folders = [*own, Path(importlib.import_module(CONFIGS).__path__[0])]

    def files(self, group: str) -> dict[str, Path]:
        found = (path for folder in self._folders for path in folder.glob(f"{group}/*.yaml"))
        return {path.stem: path for path in sorted(found, key=lambda path: path.stem)}

    def preset(self, name: str) -> Any:
        # The folder is plural, or Hydra would take the setting `preset` for a config group.
        require_choice("preset", name, files := self.files("presets"))
        return OmegaConf.to_container(OmegaConf.load(files[name]))

    @contextmanager
    def composing(self) -> Iterator[None]:
        """A Hydra context, whose many-line errors come out as one line."""
        try:
            with hydra.initialize_config_module(CONFIGS, version_base="1.3"):
                yield
        except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
            advice = r"(To append to|Config search path|See https|full_key|Available options).*"
            text = re.sub(advice, "", str(error), flags=re.DOTALL) or str(error.__cause__)
            culprit = getattr(error, "override", None) or getattr(error, "full_key", None)
            raise TensorfillError(f"{culprit}: {text}" if culprit else text) from error

    def compose(self, name: str, overrides: Sequence[str]) -> DictConfig:
        return hydra.compose(name, [*self.search_path, *overrides])

    def check_keys(self, name: str, overrides: Sequence[str], *more: str) -> None:
        known = [*map(str, self.compose(name, [])), "hydra", *more]
        for override in overrides:
            require("=" in override or "~" in override, f"{override!r} is not KEY=VALUE.")
            top, *inner = re.split("[./@]", key_of(override))
            require_choice("setting", top, known)
            if key_of(override) == "hydra/launcher":
                _check_installed(override.partition("=")[2])
            if top == "limits" and inner:
                require_choice("limit", inner[0], vars(Limits()))

    def jobs(self, overrides: Sequence[str], multirun: bool) -> Iterator[dict[str, Any]]:
        """The config of every job of `tensorfill run`. Each group holds only what was typed."""
        self.check_keys("run", overrides)
        axes = {key_of(text): _values(text, multirun) for text in overrides}
        _check_groups(axes)
        composed: dict[tuple[str, ...], DictConfig] = {}
        used = set()
        for values in itertools.product(*axes.values()):
            job = dict(zip(axes, values, strict=True))
            # Composing is slow, so the values of a sweep are set in a copy.
            swept = {key for key in job if len(axes[key]) > 1 and key not in GROUPS}
            typed = {key for key in job if key.partition(".")[0] in GROUPS and "." in key}
            fixed = tuple(job[key].input_line or "" for key in job if key not in swept | typed)
            if fixed not in composed:
                composed[fixed] = self.compose("run", fixed)
            config = copy.deepcopy(composed[fixed])
            known = {f"{group}.{name}" for group in GROUPS for name in config[group]}
            applied = {key for key in typed if ".".join(key.split(".")[:2]) in known}
            for key in applied | (swept - typed):
                OmegaConf.update(config, key, job[key].value(), merge=False)
            used |= applied
            yield _only_typed(resolved(config), applied)
        for key in axes:
            group, _, parameter = key.partition(".")
            if group in GROUPS and parameter and key not in used:
                names = sorted({config[group][NAME] for config in composed.values()})
                known = {field for name in names for field in defaults(group, name)}
                require_choice(f"{' or '.join(names)} parameter", parameter, known)

    def launcher(self, overrides: Sequence[str], jobs: Any) -> Launcher | None:
        """None stands for Hydra's basic launcher, which runs one job after another."""
        own = [*self.search_path, *(text for text in overrides if key_of(text).startswith("hydra"))]
        name = next((t.partition("=")[2] for t in own if key_of(t) == "hydra/launcher"), "basic")
        if name == "basic":
            return None
        settings = hydra.compose("job", own, return_hydra_config=True).hydra.launcher
        if jobs is None:
            asked = settings.get("n_jobs", -1)
            jobs = joblib.effective_n_jobs(asked) if name in LOCAL else _CLUSTER_JOBS
        require(type(jobs) is int and jobs > 0, f"jobs must be above 0, not {jobs!r}.")
        return Launcher(name, jobs, own, settings.get("cpus_per_task") or 1)


def resolved(config: Any) -> Any:
    return OmegaConf.to_container(config, resolve=True) if OmegaConf.is_config(config) else config


def sweep_options(config: Mapping[str, Any], launcher: Launcher | None) -> Options:
    threads = config["threads"]
    if threads is None:
        allowed = os.environ.get("OMP_NUM_THREADS", "")
        cores = int(allowed) if allowed.isdecimal() and int(allowed) else joblib.cpu_count()
        threads = launcher.cores_each if launcher else cores
    require(config["out"], "out must name a folder.")
    require(isinstance(config["limits"], dict), "set limits.seconds or limits.memory_gb.")
    out, name = str(Path(str(config["out"])).expanduser()), launcher.name if launcher else "basic"
    return Options(out, Limits(**config["limits"]), threads, config["force"], name)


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


def _check_installed(launcher: str) -> None:
    installed = GlobalHydra.instance().config_loader().get_group_options("hydra/launcher")
    if launcher not in installed and (extra := _LAUNCHER_EXTRAS.get(launcher)):
        raise TensorfillError(f"{launcher} needs an extra: pip install 'tensorfill[{extra}]'.")


def _check_groups(axes: Mapping[str, list[Override]]) -> None:
    for group in GROUPS:
        for override in axes.get(group, ()):
            require_choice(group, override.value(), options(group))


def _only_typed(config: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    """A preset must give way to a typed value, even to one that equals the default."""
    for group in GROUPS:
        typed = {NAME, *(key.split(".")[1] for key in keys if key.startswith(f"{group}."))}
        config[group] = {name: value for name, value in config[group].items() if name in typed}
    return config
