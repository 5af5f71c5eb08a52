"""Fill the gaps of a file, and estimate the error."""

import argparse
import dataclasses
from pathlib import Path
from typing import NoReturn

from tensorfill.api import get_method
from tensorfill.commands._arguments import parameters_from
from tensorfill.errors import TensorfillError, require
from tensorfill.files import formats
from tensorfill.files.options import Options
from tensorfill.filling.steps import fill_file


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise TensorfillError(f"{message}. See tensorfill fill --help.")


def main(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    names = [option.name for option in dataclasses.fields(Options)]
    options = Options(**{name: getattr(args, name) for name in names if name in args})
    require(args.seed >= 0, "--seed must be at least 0.")
    try:
        method = get_method(args.method, **{"seed": args.seed} | parameters_from(args.set))
        formats.check_source(args.input)
        _check_targets(args)
        seed = None if args.no_estimate else args.seed
        fill_file(args.input, args.output, method, options, args.picture, seed)
    except SystemExit as error:
        raise TensorfillError(
            f"the method {args.method} called sys.exit({error.code!r}) instead of returning."
        ) from error
    except MemoryError as error:
        raise TensorfillError(f"this machine has too little memory for {args.input}.") from error
    return 0


def _check_targets(args: argparse.Namespace) -> None:
    formats.check_target(args.output, args.overwrite)
    if path := args.picture:
        from tensorfill.filling.picture import SUFFIXES

        require(path.suffix.lower() in SUFFIXES, f"--picture must end in {', '.join(SUFFIXES)}.")
        taken = [args.input, args.output, *([Path(args.mask)] if "mask" in args else [])]
        require(
            not any(path.resolve().is_relative_to(other.resolve()) for other in taken),
            "--picture needs a place of its own, apart from the input, mask and output.",
        )
        require(not path.is_dir(), f"{path} is a folder.")
        require(args.overwrite or not path.exists(), f"{path} exists. Give --overwrite.")
        formats.check_writable(path)


def _parser() -> argparse.ArgumentParser:
    def path(text: str) -> Path:
        return Path(text).expanduser()

    parser = _Parser(prog="tensorfill fill", description=__doc__)
    add = parser.add_argument
    add("input", metavar="IN", type=path, help="an array, image, video, table or folder of frames")
    add("output", metavar="OUT", type=path, help="its suffix gives the format; none for a folder")
    add("--method", default="auto", metavar="NAME", help="see tensorfill list (default: auto)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a method's parameter")
    add("--seed", type=int, default=0, help="of the method and the held-back entries")
    add("--picture", type=path, metavar="FILE", help="save a before-and-after picture")
    add("--overwrite", "--force", action="store_true", help="replace existing files")
    add("--no-estimate", action="store_true", help="skip the error estimate and its second solve")
    reading = parser.add_argument_group("reading the input")
    for option in dataclasses.fields(Options):
        settings = dict(option.metadata)
        if option.default is False:
            settings["action"] = "store_true"
        elif option.default:
            settings["help"] += f" (default: {option.default:g})"
        flag = "--" + option.name.replace("_", "-")
        reading.add_argument(flag, default=argparse.SUPPRESS, **settings)
    return parser
