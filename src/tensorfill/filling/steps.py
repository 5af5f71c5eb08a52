"""Read a file, fill it and write it, telling the user of each step."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from tensorfill.api import Completer
from tensorfill.arrays import folded
from tensorfill.containers import columns
from tensorfill.files import formats
from tensorfill.files.content import size
from tensorfill.files.loading import load
from tensorfill.files.options import Options
from tensorfill.filling.solving import estimated_error, run
from tensorfill.plugins.traits import takes_any_order


def fill_file(
    path: Path,
    out: Path,
    method: Completer,
    options: Options,
    picture: Path | None,
    seed: int | None,
) -> None:
    """`seed` draws the entries on which the error is estimated. Without one, it is not."""
    kind, period = options.kind or method.kind, options.period or method.period
    loaded = load(path, replace(options, kind=kind, period=period))
    writer = formats.writer(loaded.content, out)
    print(f"Read {path}: {loaded.summary()}.", flush=True)
    for notice in loaded.content.notices:
        _note(f"{path.name}: {notice}")
    if writer.loss:
        print(f"warning: {writer.loss}", file=sys.stderr)

    written, values = loaded.gaps[writer.kept], loaded.content.values
    count = np.count_nonzero(written)
    if unwritten := np.count_nonzero(loaded.gaps) - count:
        _note(
            f"{unwritten} more gaps lie at times that have no column, and are not written. "
            "Add empty columns for those times, or write .npy."
        )
    if count and loaded.is_unlike:
        _note(f"{path.name}: {columns.NOTE}.")
        method = replace(method, unlike_axis=loaded.folding.column_axis)
    if count and values.ndim > 3 and not takes_any_order(type(method.method)):
        _note(f"{method.name} takes three axes, and sees this as {size(folded(values).shape)}.")
    if count:
        method, tensor = replace(method, kind=loaded.kind, period=None), loaded.tensor()
        completion = run(method, tensor, None, "Filling")
        values, notes = loaded.restored(completion.filled), completion.notes
        del completion
    formats.save(writer, out, values, loaded.gaps)
    share = f"({count / written.size:.1%}) with {method.name}" if count else "(there are no gaps)"
    print(f"Filled {count} of {written.size} values {share}, and wrote {out}.", flush=True)
    if not count and not unwritten:
        _note("to mark gaps, give --mask or --missing-value.")
    if picture:
        from tensorfill.filling.picture import draw

        draw(picture, loaded, values, method.name)
        print(f"Drew {picture}.")
    if count and "chose" in notes:
        print(f"Choice{' (of standardised columns)' * loaded.is_unlike}: {notes['chose']}")
    if count and seed is not None:
        print(f"Estimated error: {estimated_error(method, loaded, tensor, notes, seed)}.")


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)
