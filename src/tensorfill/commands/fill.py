"""Fill the gaps of a file, and estimate the error."""

import argparse
import dataclasses
import re
from pathlib import Path
from typing import Any, NoReturn

from tensorfill.api import get_method
from tensorfill.commands._arguments import parameters_from
from tensorfill.contract import check_level
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.files import formats
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.filling.steps import fill_file, interval_paths
from tensorfill.userdata.safeguards.settings import ALL

_NEGATIVE = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise TensorfillError(f"{message}. See tensorfill fill --help.")


def main(argv: list[str]) -> int:
    args = _parser().parse_args(_with_negatives_attached(argv))
    names = [option.name for option in dataclasses.fields(Options)]
    options = Options(**{name: getattr(args, name) for name in names if name in args})
    require(args.seed >= 0, "--seed must be at least 0.")
    try:
        method = get_method(args.method, **{"seed": args.seed} | parameters_from(args.set))
        settings = dataclasses.replace(method.settings, **_settings(args))
        method = dataclasses.replace(method, settings=settings)
        formats.check_source(args.input)
        _check_targets(args)
        seed = None if args.no_estimate else args.seed
        fill_file(args.input, args.output, method, options, args.picture, seed, args.interval)
    except SystemExit as error:
        raise TensorfillError(
            f"the method {args.method} called sys.exit({error.code!r}) instead of returning."
        ) from error
    except MemoryError as error:
        raise TensorfillError(f"this machine has too little memory for {args.input}.") from error
    return 0


def _with_negatives_attached(argv: list[str]) -> list[str]:
    """argparse would take a value such as -3.4e+38 for an option."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and _NEGATIVE.match(word):
            word = f"{words.pop()}={word}"
        words.append(word)
    return words


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    given = {"bounds": dict(args.bounds), "circular": dict(args.circular)}
    return {key: value for key, value in (given | {"fit_spikes": args.fit_spikes}).items() if value}


def _bounds(text: str) -> tuple[Any, Any]:
    name, _, value = text.rpartition("=")
    if value.lower() in ("none", "auto"):
        return name or ALL, value.lower()
    try:
        low, high = (
            None if end.lower() in ("", "none") else float(end) for end in value.split(",")
        )
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0,100 or rain=0,inf") from None
    return name or ALL, (low, high)


def _turn(text: str) -> tuple[Any, float]:
    name, _, value = text.rpartition("=")
    try:
        return name or ALL, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 360 or direction=360") from None


def _check_targets(args: argparse.Namespace) -> None:
    formats.check_target(args.output, args.overwrite)
    taken = [args.input, args.output, *([Path(args.mask).expanduser()] if "mask" in args else [])]

    def is_free(path: Path) -> bool:
        return not any(path.resolve().is_relative_to(other.resolve()) for other in taken)

    if args.interval is not None:
        check_level(args.interval)
        for bound in interval_paths(args.output):
            require(is_free(bound), f"--interval would write {bound} over an input. Rename OUT.")
            formats.check_target(bound, args.overwrite)
            taken.append(bound)
    if path := args.picture:
        from tensorfill.userdata.filling.picture import SUFFIXES

        require(path.suffix.lower() in SUFFIXES, f"--picture must end in {', '.join(SUFFIXES)}.")
        require(
            is_free(path),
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
    add(
        "--interval", type=float, metavar="LEVEL", help="such as 0.9: write OUT_lower and OUT_upper"
    )
    add = parser.add_argument_group("keeping the fill possible").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--bounds",
        type=_bounds,
        metavar="[COLUMN=]LOW,HIGH",
        help="or none (default: inferred)",
        **repeated,
    )
    add(
        "--circular",
        type=_turn,
        metavar="[COLUMN=]TURN",
        help="angles, as in direction=360",
        **repeated,
    )
    add("--fit-spikes", action="store_true", help="show the method even lone, far-out readings")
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
