"""The shipped configs and the user's own, as Hydra composes them."""

import importlib
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, OverrideParseException
from hydra.initialize import get_gh_backup, restore_gh_from_backup
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tensorfill.errors import TensorfillError, require, require_choice
from tensorfill.harness.runs import GROUPS, defaults, options, plugin
from tensorfill.planning.overrides import QUOTING, key_of, quoted
from tensorfill.records.bulk import in_bulk
from tensorfill.registry import source_file

CONFIGS = "tensorfill.conf"
Config = dict[str, Any]  # Plain values, but for the node `hydra`, which is resolved as needed.
NAME = "_name_"  # Which option of a group a config holds. A plug-in may have a field `name`.
_FORMER_KEY = re.compile(r"profile\.leaderboard|.*\.leaderboard\.grids\.(images|videos|traffic)")
_LAUNCHER_EXTRAS = {"submitit_local": "slurm", "submitit_slurm": "slurm"}
logger = logging.getLogger("tensorfill")


def group_config(group: str, name: str) -> dict[str, Any]:
    return {NAME: name} | defaults(group, name)


@in_bulk()
def store_groups(overrides: Sequence[str] = ()) -> None:
    """Give Hydra a config for every plug-in, and for each mixture that was typed."""
    for group in GROUPS:
        typed = " ".join(word for word in overrides if key_of(word) == group)
        for name in (*options(group), *re.findall(r"[\w-]+(?:\+[\w-]+)+", typed)):
            try:
                ConfigStore.instance().store(name, group_config(group, name), group)
            except Exception as error:  # A faulty default must not stop the other plug-ins.
                origin = source_file(plugin(group, name))
                logger.warning("plug-in %s: %s has an unusable default: %r", origin, name, error)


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

    def leaderboard(self, overrides: Sequence[str]) -> str:
        """The config that it runs. The keys and profiles of version 0.2 still get its cases."""
        typed = {key_of(word): word.partition("=")[2] for word in overrides}
        file = self.files("profile").get(typed.get("profile", ""))
        with errors_in_one_line():
            keys = set(OmegaConf.load(file)) if file else set()
        is_former = "leaderboard" in keys and not keys & {"suite", "defaults"}
        return "patterns" if is_former or any(map(_FORMER_KEY.match, typed)) else "leaderboard"

    @contextmanager
    def composing(self) -> Iterator[None]:
        callers = get_gh_backup()  # A program that calls us may use Hydra itself.
        GlobalHydra.instance().clear()
        try:
            with errors_in_one_line(), hydra.initialize_config_module(CONFIGS, version_base="1.3"):
                yield
        finally:
            restore_gh_from_backup(callers)

    def compose(self, name: str, overrides: Sequence[str]) -> DictConfig:
        return hydra.compose(name, [*self.search_path, *overrides], return_hydra_config=True)

    def settings(self, name: str, overrides: Sequence[str], given: Mapping[str, Any]) -> Config:
        """The config `name`, after Hydra's `overrides` and the values that are `given` as is."""
        with self.composing():
            self.check_keys(name, [x for x in overrides if not x.startswith("experiment@")])
            config = plain_config(self.compose(name, overrides))
        for key, value in given.items():
            require_choice("setting", key, config.keys() - {"hydra"})
            is_part = isinstance(value, Mapping) and isinstance(config[key], dict)
            config[key] = config[key] | dict(value) if is_part else value
        return config

    def check_keys(self, name: str, overrides: Sequence[str], *more: str) -> None:
        known = [*map(str, self.compose(name, [])), *more]
        for override in overrides:
            require("=" in override or "~" in override, f"{override!r} is not KEY=VALUE.")
            require_choice("setting", re.split("[./@]", key_of(override))[0], known)
            if key_of(override) == "hydra/launcher":
                _check_installed(override.partition("=")[2])
            if key_of(override) == "profile":
                require_choice("profile", override.partition("=")[2], self.files("profile"))


@contextmanager
def errors_in_one_line() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        advice = r"(To append to|Config search path|See https|full_key|Available options).*"
        text = re.sub(advice, "", str(error), flags=re.DOTALL) or str(error.__cause__)
        culprit = getattr(error, "override", None) or getattr(error, "full_key", None)
        if isinstance(error, OverrideParseException):
            text = f"Hydra cannot read this. {QUOTING} ({text.strip()})"
        raise TensorfillError(f"{culprit}: {text}" if culprit else text) from error


def plain_config(config: DictConfig, without: str = "") -> Config:
    keys = [str(key) for key in config if key != without]
    return {key: config[key] if key == "hydra" else resolved(config[key]) for key in keys}


def resolved(config: Any) -> Any:
    return OmegaConf.to_container(config, resolve=True) if OmegaConf.is_config(config) else config


def _check_installed(launcher: str) -> None:
    installed = GlobalHydra.instance().config_loader().get_group_options("hydra/launcher")
    if launcher not in installed and (extra := _LAUNCHER_EXTRAS.get(launcher)):
        raise TensorfillError(f"{launcher} needs an extra: pip install 'tensorfill[{extra}]'.")
