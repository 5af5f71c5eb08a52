"""Fill the gaps of a file, and estimate the error."""

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from tqdm import tqdm

from tensorfill import metrics, scales
from tensorfill.api import Completer, get_method
from tensorfill.arrays import Array, Mask
from tensorfill.contract import Completion
from tensorfill.errors import TensorfillError, require
from tensorfill.files import formats
from tensorfill.files.loading import Loaded, load
from tensorfill.files.options import Options
from tensorfill.holdout import holdout

_MOST_LISTED = 12  # Columns with an error of their own.


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise TensorfillError(f"{message}. See tensorfill fill --help.")


def main(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    names = [option.name for option in dataclasses.fields(Options)]
    options = Options(**{name: getattr(args, name) for name in names if name in args})
    require(args.seed >= 0, "--seed must be at least 0.")
    try:
        method = get_method(args.method, **{"seed": args.seed} | _parameters(args.set))
        formats.check_source(args.input)
        _check_targets(args)
        _fill(args, options, method)
    except SystemExit as error:
        raise TensorfillError(
            f"the method {args.method} called sys.exit({error.code!r}) instead of returning."
        ) from error
    except MemoryError as error:
        raise TensorfillError(f"this machine has too little memory for {args.input}.") from error
    return 0


def _fill(args: argparse.Namespace, options: Options, method: Completer) -> None:
    options = dataclasses.replace(options, kind=options.kind or method.kind)
    loaded = load(args.input, dataclasses.replace(options, period=options.period or method.period))
    writer = formats.writer(loaded.content, args.output)
    print(f"Read {args.input}: {loaded.summary()}.", flush=True)
    for notice in loaded.content.notices:
        print(f"note: {args.input.name}: {notice}", file=sys.stderr)
    if writer.loss:
        print(f"warning: {writer.loss}", file=sys.stderr)

    written, values = loaded.gaps[writer.kept], loaded.content.values
    count = np.count_nonzero(written)
    if unwritten := np.count_nonzero(loaded.gaps) - count:
        print(
            f"note: {unwritten} more gaps lie at times that have no column, and are not written. "
            "Add empty columns for those times, or write .npy.",
            file=sys.stderr,
        )
    if count and loaded.is_unlike:
        print(f"note: {args.input.name}: {scales.NOTE}.", file=sys.stderr)
        method = dataclasses.replace(method, unlike_axis=loaded.folding.column_axis)
    if count:
        method, tensor = dataclasses.replace(method, kind=loaded.kind, period=None), loaded.tensor()
        completion = _run(method, tensor, None, "Filling")
        values, notes = loaded.restored(completion.filled), completion.notes
        del completion
    formats.save(writer, args.output, values, loaded.gaps)
    share = f"({count / written.size:.1%}) with {args.method}" if count else "(there are no gaps)"
    print(f"Filled {count} of {written.size} values {share}, and wrote {args.output}.", flush=True)
    if not count and not unwritten:
        print("note: to mark gaps, give --mask or --missing-value.", file=sys.stderr)
    if args.picture:
        from tensorfill.files import picture

        picture.draw(args.picture, loaded, values, args.method)
        print(f"Drew {args.picture}.")
    if count and "chose" in notes:
        unit = " (of standardised columns)" if loaded.is_unlike else ""
        print(f"Choice{unit}: {notes['chose']}")
    if count and not args.no_estimate:
        print(f"Estimated error: {_estimate(method, loaded, tensor, notes, args.seed)}.")


def _run(method: Completer, tensor: Array, mask: Mask | None, label: str) -> Completion:
    pause = 0.1 if sys.stderr.isatty() else 10  # A log gets a line's worth, not a flood.
    with tqdm(desc=label, bar_format="{desc}: {n} iterations, {elapsed}", mininterval=pause) as bar:
        return method.run(tensor, mask, lambda *_: bar.update() and None)


def _estimate(
    method: Completer, loaded: Loaded, tensor: Array, notes: dict[str, Any], seed: int
) -> str:
    if notes.get("expected_rmse") is not None:
        return f"RMSE {notes['expected_rmse']:.4g}, by {method.name} on entries that it held back"
    observed = ~np.isnan(tensor)
    # The padding of a last day is no gap of the user's, so the held-back entries must not copy it.
    held = holdout(~loaded.folding.fold(loaded.gaps, padding=False), seed=seed) & observed
    if not held.any() or not (observed & ~held).any():
        return "unknown, as too few values are observed to hold some back"
    trial = _run(method, tensor, observed & ~held, "Estimating the error")
    if loaded.is_unlike:
        return _column_errors(loaded, tensor, trial.filled, held)
    scores = metrics.errors(tensor, trial.filled, held)
    return f"RMSE {scores['rmse']:.4g}, MAE {scores['mae']:.4g}, on {held.sum()} held-back entries"


def _column_errors(loaded: Loaded, *tensors: Array) -> str:
    """Each in its own unit. Of many columns, those with the largest error for their spread."""
    truth, filled, held = (loaded.folding.unfold(tensor).T for tensor in tensors)
    errors = {
        column: metrics.errors(truth[column], filled[column], held[column])["rmse"] or 0.0
        for column in np.flatnonzero(held.any(axis=1))
    }
    worst = sorted(errors, key=lambda column: -errors[column] / (np.nanstd(truth[column]) or 1))
    names = loaded.content.form.names
    listed = ", ".join(f"{errors[c]:.4g} for {names[c]}" for c in sorted(worst[:_MOST_LISTED]))
    which = f" (the worst of {len(errors)} for their spread)" * (len(errors) > _MOST_LISTED)
    return f"RMSE {listed}{which}, on {held.sum()} held-back entries"


def _check_targets(args: argparse.Namespace) -> None:
    formats.check_target(args.output, args.overwrite)
    if path := args.picture:
        from tensorfill.files.picture import SUFFIXES

        require(path.suffix.lower() in SUFFIXES, f"--picture must end in {', '.join(SUFFIXES)}.")
        taken = [args.input, args.output, *([Path(args.mask)] if "mask" in args else [])]
        require(
            not any(path.resolve().is_relative_to(other.resolve()) for other in taken),
            "--picture needs a place of its own, apart from the input, mask and output.",
        )
        require(not path.is_dir(), f"{path} is a folder.")
        require(args.overwrite or not path.exists(), f"{path} exists. Give --overwrite.")
        formats.check_writable(path)


def _parameters(settings: list[str]) -> dict[str, Any]:
    """Values are spelled as in a sweep's overrides."""
    parameters: dict[Any, Any] = {}
    for setting in settings:
        require("=" in setting, f"--set takes NAME=VALUE, not {setting!r}.")
        try:
            parameters.update(OmegaConf.to_container(OmegaConf.from_dotlist([setting])))  # type: ignore[arg-type]
        except (yaml.YAMLError, OmegaConfBaseException) as error:
            raise TensorfillError(f"the value in --set {setting!r} cannot be read.") from error
    return parameters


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
