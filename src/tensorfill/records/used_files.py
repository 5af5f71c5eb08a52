"""Names and digests for the user's files that a run used.

A name is `file:METHOD:PATH`, from the plug-in's folder, so that a moved or published folder still
fits. A file that the run sought in the current folder is `here:METHOD:PATH`.
"""

import hashlib
import os
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from tensorfill.records.digests import digest
from tensorfill.records.syntax import source_digest
from tensorfill.registry import METHODS

REWRITTEN = "rewritten-"  # Marks a file that runs change themselves. It bars reuse, and no more.


def name_of(method: str, path: Path, from_cwd: bool) -> str:
    sort = "here" if from_cwd else "file"
    return f"{sort}:{method}:{os.path.relpath(path, _folder(sort, method))}"


def file_digests(names: Iterable[str]) -> dict[str, str]:
    """Today's digest for each of these names that is a file's, if its method is here."""
    found, methods = {}, METHODS.names()
    for name in set(names):
        sort, method, path = (*name.removeprefix(REWRITTEN).split(":", 2), "", "")[:3]
        if sort in ("file", "here") and method in methods:
            found[name] = digest_of(Path(os.path.normpath(_folder(sort, method) / path)))
    return found


def digest_of(path: Path) -> str:
    """Of a file's content, or of a folder's list of names."""
    try:
        if path.is_dir():
            return digest(sorted({entry.name for entry in path.iterdir()} - {"__pycache__"}))
        status = path.stat()
        return _content_digest(path, (status.st_ino, status.st_size, status.st_ctime_ns))
    except OSError:
        return "absent"


@lru_cache(1 << 14)
def _content_digest(path: Path, stamp: tuple[int, ...]) -> str:
    if path.suffix == ".py":
        return source_digest(path.read_bytes())
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def _folder(sort: str, method: str) -> Path:
    source = METHODS.sources.get(method)
    return source.folder if source and sort == "file" else Path.cwd()
