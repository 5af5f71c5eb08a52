"""What the two Hydra applications, `run` and `paper`, share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import hydra
from omegaconf import DictConfig

from tensorfill.planning.configs import CONFIGS, Configs
from tensorfill.planning.overrides import checked, key_of
from tensorfill.records.rows import Record


@dataclass(frozen=True)
class CommandLine:
    overrides: list[str]
    multirun: bool
    configs: Configs
    has_other_flags: bool  # Such as --help or --cfg, which are Hydra's to answer.

    @classmethod
    def parse(cls, argv: Sequence[str]) -> "CommandLine":
        parser = argparse.ArgumentParser("tensorfill", add_help=False, allow_abbrev=False)
        parser.add_argument("-m", "--multirun", action="store_true")
        parser.add_argument("-cd", "--config-dir")
        flags, rest = parser.parse_known_args(argv)
        modes = [word for word in rest if key_of(word) == "hydra.mode"]
        rest = [word for word in rest if word not in modes]
        flags.multirun |= any(word.upper().endswith("=MULTIRUN") for word in modes)
        overrides = [checked(word, flags.multirun) for word in rest]
        has_other_flags = any(word.startswith("-") for word in rest)
        return cls(overrides, flags.multirun, Configs(flags.config_dir), has_other_flags)

    @property
    def for_hydra(self) -> list[str]:
        """Hydra wants its overrides in one unbroken row."""
        settings = [word for word in self.overrides if "=" in word and not word.startswith("-")]
        flags = [word for word in self.overrides if word not in settings]
        return [*self.configs.search_path, *settings, *flags, *["--multirun"] * self.multirun]


def run_hydra(task: Callable[[DictConfig], Any], config: str, argv: Sequence[str]) -> None:
    """Hand the command line to Hydra itself."""
    with ExitStack() as after:
        after.callback(setattr, sys, "argv", sys.argv)
        sys.argv = [f"tensorfill {config}", *argv]
        # Python 3.14 checks that each flag's help is a string, and one of Hydra's is not.
        parser: Any = argparse.ArgumentParser
        parser._check_help = lambda *_: None
        after.callback(delattr, parser, "_check_help")
        hydra.main(f"pkg://{CONFIGS}", config, version_base="1.3")(task)()


def exit_status(records: Sequence[Record]) -> int:
    return int(any(record["status"] != "ok" and not record.get("stored") for record in records))
