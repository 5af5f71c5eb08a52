"""Which reader or writer serves a path."""

import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError, require
from tensorfill.files.atomic import atomic_path
from tensorfill.userdata.files import folders, images, matlab, npy, tables, videos
from tensorfill.userdata.files.content import Content, Writer
from tensorfill.userdata.files.options import Options

_SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_FORMATS = {
    suffix: module for module in (npy, matlab, tables, images, videos) for suffix in module.SUFFIXES
}


def read(path: Path, options: Options) -> Content:
    check_source(path)
    with _os_errors(path, "read"):
        if path.is_dir():
            return folders.read(path, options)
        require(path.stat().st_size, f"{path} is empty.")
        return _FORMATS[path.suffix.lower()].read(path, options)


def check_source(path: Path) -> None:
    with _os_errors(path, "read"):
        try:
            if stat.S_ISDIR(path.stat().st_mode):
                return
        except FileNotFoundError as error:
            raise TensorfillError(f"{path} does not exist.") from error
    is_spreadsheet = path.suffix.lower() in _SPREADSHEETS
    require(not is_spreadsheet, f"{path} is a spreadsheet, which cannot be read. Save it as CSV.")
    _require_known(path)


def check_target(out: Path, overwrite: bool) -> None:
    """Refuse a place that cannot be written, or whose contents would be lost unasked."""
    if out.is_dir():
        require(is_folder(out), f"{out} is a folder.")
        others = sorted(set(out.iterdir()) - set(folders.frame_files(out)))
        if others:
            raise TensorfillError(f"{out} holds more than frames ({others[0].name}), so it stays.")
    elif not is_folder(out):
        _require_known(out)
    is_taken = any(out.iterdir()) if out.is_dir() else out.exists() or out.is_symlink()
    require(overwrite or not is_taken, f"{out} exists. Give --overwrite to replace it.")
    require(not (is_folder(out) and out.is_file()), f"{out} has no suffix to tell its format.")
    check_writable(out)


def check_writable(out: Path) -> None:
    with _os_errors(out, "written"):
        folder = next(parent for parent in out.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()


def is_known(path: Path) -> bool:
    return path.suffix.lower() in _FORMATS


def is_folder(out: Path) -> bool:
    return not out.suffix or (out.is_dir() and not is_known(out))


def writer(content: Content, out: Path) -> Writer:
    """What the output cannot keep is added to the content's notices."""
    suffix = out.suffix.lower()
    module = videos if content.is_video and suffix in videos.WRITTEN else _FORMATS.get(suffix)
    made: Writer = (folders if module is None else module).writer(content, out)
    if lost := [fact for fact in content.facts if fact not in made.keeps]:
        content.notices.append(f"{out.name} does not keep its {', '.join(lost)}.")
    return made


def save(writer: Writer, out: Path, values: Array, gaps: Mask) -> None:
    """Leave either what was there or the whole result."""
    with _os_errors(out, "written"):
        if is_folder(out):
            return _save_folder(writer, out.resolve(), values, gaps)
        with atomic_path(out) as partial:
            writer.write(partial, values, gaps)
            if out.exists():
                shutil.copymode(out, partial)


@contextmanager
def _os_errors(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TensorfillError(f"{path} cannot be {verb}: {error.strerror or error}.") from error


def _save_folder(writer: Writer, out: Path, values: Array, gaps: Mask) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out.parent) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        writer.write(new, values, gaps)
        try:
            if out.exists():
                out.rename(old)
            new.rename(out)
        finally:
            if old.exists() and not out.exists():
                old.rename(out)


def _require_known(path: Path) -> None:
    require(
        is_known(path),
        f"{path} has an unknown format. Known: {', '.join(_FORMATS)}, and folders of frames.",
    )
