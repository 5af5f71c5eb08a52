"""Which reader or writer serves a path."""

import shutil
import stat
import tempfile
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
    try:
        check_source(path)
        if path.is_dir():
            return folders.read(path, options)
        require(path.stat().st_size, f"{path} is empty.")
        return _FORMATS[path.suffix.lower()].read(path, options)
    except OSError as error:
        raise TensorfillError(f"{path} cannot be read: {error.strerror or error}.") from error


def check_source(path: Path) -> None:
    try:
        is_folder = stat.S_ISDIR(path.stat().st_mode)
    except FileNotFoundError as error:
        raise TensorfillError(f"{path} does not exist.") from error
    except OSError as error:
        raise TensorfillError(f"{path} cannot be read: {error.strerror}.") from error
    if not is_folder:
        require(
            path.suffix.lower() not in _SPREADSHEETS,
            f"{path} is a spreadsheet, which cannot be read. Save it as CSV.",
        )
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
    try:
        with tempfile.TemporaryFile(dir=next(f for f in out.absolute().parents if f.exists())):
            pass
    except OSError as error:
        raise TensorfillError(f"{out} cannot be written: {error.strerror}.") from error


def is_folder(out: Path) -> bool:
    return not out.suffix or (out.is_dir() and out.suffix.lower() not in _FORMATS)


def writer(content: Content, out: Path) -> Writer:
    """What the output cannot keep is added to the content's notices."""
    suffix, is_video = out.suffix.lower(), content.kind == "video" and content.values.ndim > 2
    module = videos if is_video and suffix in videos.WRITTEN else _FORMATS.get(suffix)
    made: Writer = (folders if module is None else module).writer(content, out)
    if lost := [fact for fact in content.facts if fact not in made.keeps]:
        content.notices.append(f"{out.name} does not keep its {', '.join(lost)}.")
    return made


def save(writer: Writer, out: Path, values: Array, gaps: Mask) -> None:
    """Leave either what was there or the whole result."""
    try:
        if is_folder(out):
            return _save_folder(writer, out.resolve(), values, gaps)
        with atomic_path(out) as partial:
            writer.write(partial, values, gaps)
            if out.exists():
                shutil.copymode(out, partial)
    except OSError as error:
        raise TensorfillError(f"{out} cannot be written: {error.strerror or error}.") from error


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
        path.suffix.lower() in _FORMATS,
        f"{path} has an unknown format. Known: {', '.join(_FORMATS)}, and folders of frames.",
    )
