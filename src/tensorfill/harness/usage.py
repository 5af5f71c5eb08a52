"""The user's files that a run imported or read, as parts of its key."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tensorfill.files.atomic import write_text
from tensorfill.files.downloads import cache_home
from tensorfill.harness.runs import Choice
from tensorfill.harness.watching.sitecustomize import located, stamp
from tensorfill.records import used_files
from tensorfill.records.digests import digest
from tensorfill.registry import METHODS

_LOOKS = ("read", "seek")
CHANGED = "changed during the run"
# Libraries read these without telling Python, so they count if the user's code names them.
_READ_UNSEEN = re.compile(
    r"""["'/]([^"'/\n]+\.(?:h5|hdf5?|nc|mat|onnx|safetensors|pth?|parquet|feather|png|jpg|bin))["']"""
)


class Use(NamedTuple):
    how: str  # "read", "write", "list", "seek" to ask if it exists, or "name" if it may be no file.
    path: str
    cwd: str | None  # If it was given relative to that folder.
    stamp: list[int] | None


def logged(log: Path) -> list[Use]:
    uses = []
    for line in log.read_bytes().splitlines():
        with suppress(ValueError):  # A process was killed as it wrote.
            uses.append(Use(*json.loads(line)))
    return uses


def has_changed(use: Use) -> bool:
    return use.how in _LOOKS and bool(use.stamp) and use.stamp != stamp(use.path)


def digests(method: Choice, uses: list[Use]) -> dict[str, str]:
    """A run's own output, such as a log or a cache, is no part of its key."""
    written = {use.path for use in uses if use.how == "write"}
    written |= {str(Path(path).parent) for path in written}  # Their lists of names changed too.
    values = list(method.settings.values())
    if folder := getattr(METHODS.get(method.name), "_folder", None):  # Only we listed it.
        uses = [use for use in uses if use.how != "list"]
        values = [str(folder / value) for value in values if isinstance(value, str)]
    first: dict[str, Use] = {}
    found: dict[str, str] = {}
    for use in [*uses, *_named_in_code(uses), *_named_in(values)]:
        path, earliest = Path(use.path), first.setdefault(use.path, use)
        name = partial(used_files.name_of, method.name, path, use.cwd == str(Path.cwd()))
        is_input = path.is_dir() if use.how == "list" else path.is_file()
        was_sought = use.how in _LOOKS and use.stamp is None and stamp(path) is None
        if use.path not in written and (is_input or was_sought):
            found.setdefault(name(), CHANGED if has_changed(use) else used_files.digest_of(path))
        elif use is earliest and use.how in _LOOKS and use.stamp:  # A checkpoint, saved back.
            found[used_files.REWRITTEN + name()] = used_files.digest_of(path)
    return found


def from_other_runs(uses: list[Use]) -> list[str]:
    """The names of the files that this run read as another had left them.

    What it wrote is noted in the cache, so that a run in any results folder can tell.
    """
    data = [x for x in uses if x.how in (*_LOOKS, "write") and not x.path.endswith((".py", ".m"))]
    written = {x.path for x in data if x.how == "write" or x.stamp != stamp(x.path)}  # Or unseen.
    first = {use.path: use for use in data[::-1] if use.how != "seek"}
    found = []
    for use in (use for use in first.values() if use.how == "read" and use.stamp):
        with suppress(OSError):
            left = _note_on(use.path).read_text()
            if left == str(use.stamp) or use.path in written:  # Its writer may still be running.
                found.append(Path(use.path).name)
    for path in filter(stamp, written):
        with suppress(OSError):
            write_text(_note_on(path), str(stamp(path)))
    return sorted(found)


def _note_on(path: str) -> Path:
    return cache_home() / "written_by_runs" / digest(os.path.realpath(path))


def _named_in_code(uses: list[Use]) -> Iterator[Use]:
    code = [Path(use.path) for use in uses if use.path.endswith(".py") and Path(use.path).is_file()]
    names = {n for file in code for n in _READ_UNSEEN.findall(file.read_text(errors="replace"))}
    for folder in {file.parent for file in code} if names else ():
        for pattern in (depth + name for name in names for depth in ("", "*/", "*/*/")):
            yield from (Use("name", str(path), None, None) for path in folder.glob(pattern))


def _named_in(values: Iterable[Any]) -> Iterator[Use]:
    for value in values:
        if isinstance(value, list):
            yield from _named_in(value)
        elif isinstance(value, str) and stamp(path := os.path.expanduser(value)):  # noqa: PTH111
            cwd = None if Path(path).is_absolute() else str(Path.cwd())
            yield Use("name", located(path), cwd, None)
