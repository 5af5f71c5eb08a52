"""The shipped configs and the user's own, as Hydra composes them."""

import importlib
import logging
import re
from collections.abc import Iterator, Sequence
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
from tensorfill.harness.launchers import CONFIGS, quoted
from tensorfill.harness.runs import GROUPS, defaults, options, plugin
from tensorfill.planning.overrides import QUOTING, key_of
from tensorfill.registry import source_file

NAME = "_name_"  # Which option of a group a config holds. A plug-in may have a field `name`.
_LAUNCHER_EXTRAS = {"submitit_local": "slurm", "submitit_slurm": "slurm"}
logger = logging.getLogger("tensorfill")


def group_config(group: str, name: str) -> dict[str, Any]:
    return {NAME: name} | defaults(group, name)


def store_groups() -> None:
    """Give Hydra a config for every plug-in, made from its fields."""
    for group in GROUPS:
        for name in options(group):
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

    @contextmanager
    def composing(self) -> Iterator[None]:
        """A Hydra context, whose many-line errors come out as one line."""
        callers = get_gh_backup()  # A program that calls us may use Hydra itself.
        GlobalHydra.instance().clear()
        try:
            with hydra.initialize_config_module(CONFIGS, version_base="1.3"):
                yield
        except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
            advice = r"(To append to|Config search path|See https|full_key|Available options).*"
            text = re.sub(advice, "", str(error), flags=re.DOTALL) or str(error.__cause__)
            culprit = getattr(error, "override", None) or getattr(error, "full_key", None)
            if isinstance(error, OverrideParseException):
                text = f"Hydra cannot read this. {QUOTING} ({text.strip()})"
            raise TensorfillError(f"{culprit}: {text}" if culprit else text) from error
        finally:
            restore_gh_from_backup(callers)

    def compose(self, name: str, overrides: Sequence[str]) -> DictConfig:
        return hydra.compose(name, [*self.search_path, *overrides])

    def check_keys(self, name: str, overrides: Sequence[str], *more: str) -> None:
        known = [*map(str, self.compose(name, [])), "hydra", *more]
        for override in overrides:
            require("=" in override or "~" in override, f"{override!r} is not KEY=VALUE.")
            require_choice("setting", re.split("[./@]", key_of(override))[0], known)
            if key_of(override) == "hydra/launcher":
                _check_installed(override.partition("=")[2])


def resolved(config: Any) -> Any:
    return OmegaConf.to_container(config, resolve=True) if OmegaConf.is_config(config) else config


def _check_installed(launcher: str) -> None:
    installed = GlobalHydra.instance().config_loader().get_group_options("hydra/launcher")
    if launcher not in installed and (extra := _LAUNCHER_EXTRAS.get(launcher)):
        raise TensorfillError(f"{launcher} needs an extra: pip install 'tensorfill[{extra}]'.")
