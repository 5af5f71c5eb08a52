"""A plug-in's parameters on the command line, outside Hydra."""

import argparse
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tensorfill.errors import TensorfillError, require


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("params", nargs="*", metavar="KEY=VALUE", help="its parameters")


def parameters_from(words: list[str]) -> Any:
    """Values are spelled as in a sweep's overrides."""
    for word in words:
        require("=" in word, f"a parameter is set as NAME=VALUE, not as {word!r}.")
    try:
        return OmegaConf.to_container(OmegaConf.from_dotlist(words))
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise TensorfillError(f"a value in {' '.join(words)!r} cannot be read.") from error
