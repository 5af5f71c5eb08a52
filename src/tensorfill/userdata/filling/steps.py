"""Read a file, fill it and write it, telling the user of each step."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tensorfill.userdata.files import formats
from tensorfill.userdata.files.loading import load
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.filling.estimate import estimated_error
from tensorfill.userdata.filling.solving import Filling

if TYPE_CHECKING:
    from tensorfill.api import Completer

# The default method keeps many fills, but of one tile only, so that large data needs no more.
_AUTO, _AUTO_MOST = 2.5, 2.5e9


@dataclass(frozen=True)
class _WithExtras(Options):
    """Intervals and angles each take up to half as much memory again as a plain fill."""

    extras: tuple[str, ...] = ()
    is_auto: bool = False

    def afford(self, path: Path, what: str, needed: float) -> None:
        if self.is_auto:
            needed = max(needed, min(_AUTO * needed, _AUTO_MOST))
        what += f" with {' and '.join(self.extras)}" if self.extras else ""
        super().afford(path, what, (1 + len(self.extras) / 2) * needed)


def fill_file(
    path: Path,
    out: Path,
    method: "Completer",
    options: Options,
    picture: Path | None,
    seed: int | None,
    level: float | None = None,
) -> None:
    """`seed` draws the entries on which the error is estimated. Without one, it is not.

    With a `level`, the bounds of that interval are written too.
    """

    def tell(notice: str) -> None:
        _note(f"{path.name}: {notice}")

    kind, period = options.kind or method.kind, options.period or method.period
    extras = ("--interval",) * bool(level) + ("--circular",) * bool(method.settings.circular)
    given: dict[str, Any] = vars(options) | {"kind": kind, "period": period}
    loaded = load(path, _WithExtras(**given, extras=extras, is_auto=method.name == "auto"))
    writer = formats.writer(loaded.content, out)
    print(f"Read {path}: {loaded.summary()}.", flush=True)
    for notice in loaded.content.notices:
        tell(notice)
    if writer.loss:
        print(f"warning: {writer.loss}", file=sys.stderr)

    written, values = loaded.gaps[writer.kept], loaded.content.values
    count = np.count_nonzero(written)
    if unwritten := np.count_nonzero(loaded.gaps) - count:
        _note(
            f"{unwritten} more gaps lie at times that have no column, and are not written. "
            "Add empty columns for those times, or write .npy."
        )
    filling, notes, interval = Filling.of(method, loaded, tell), {}, None
    if count:
        completion = filling.fill(tell)
        values, notes = completion.filled, completion.notes
        interval = completion.bounds if level else None
        del completion
    formats.save(writer, out, values, loaded.gaps)
    share = f"({count / written.size:.1%}) with {method.name}" if count else "(there are no gaps)"
    print(f"Filled {count} of {written.size} values {share}, and wrote {out}.", flush=True)
    if not count and not unwritten:
        _note("to mark gaps, give --mask or --missing-value.")
    if level:
        paths = interval_paths(out)
        for target, bound in zip(
            paths, interval(level) if interval else (values, values), strict=True
        ):
            formats.save(writer, target, bound, loaded.gaps)
        print(f"Wrote the {100 * level:g}% interval to {paths[0]} and {paths[1]}.", flush=True)
    if picture:
        from tensorfill.userdata.filling.picture import draw

        draw(picture, loaded, values, method.name)
        print(f"Drew {picture}.")
    if count and "chose" in notes:
        print(f"Choice{' (of standardised columns)' * ('standardised' in notes)}: {notes['chose']}")
    if count and seed is not None:
        print(f"Estimated error: {estimated_error(filling, loaded.gaps, notes, seed)}.")


def interval_paths(out: Path) -> list[Path]:
    out = out if out.name not in ("", "..") else out.resolve()
    stem, suffix = (out.name, "") if formats.is_folder(out) else (out.stem, out.suffix)
    stem = (
        stem if suffix else stem.replace(".", "_")
    )  # A folder's name must not look like a file's.
    return [out.with_name(f"{stem}_{end}{suffix}") for end in ("lower", "upper")]


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)
