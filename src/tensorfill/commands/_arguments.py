"""A plug-in's parameters on the command line, outside Hydra."""

import argparse
from typing import Any

import yaml
from omegaconf import OmegaConf

from tensorfill.errors import TensorfillError, require


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("params", nargs="*", metavar="KEY=VALUE", help="its parameters")


def parameters_from(arguments: argparse.Namespace) -> Any:
    for word in arguments.params:
        require("=" in word, f"{word!r} is not KEY=VALUE.")
    try:
        return OmegaConf.to_container(OmegaConf.from_dotlist(arguments.params))
    except yaml.YAMLError as error:
        raise TensorfillError(f"cannot read {' '.join(arguments.params)}: {error}") from error
