"""Logs the files that this interpreter reads and writes, from its very start.

Python imports this by itself, so it reaches the processes that a method starts as well. They may
lack tensorfill, so it needs the standard library alone. `harness.usage` reads the log.
"""

import importlib.machinery
import importlib.util
import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

LOG = "TENSORFILL_USAGE_LOG"
_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", "/usr/lib", "/usr/share/")
_STANDARD = str(Path(os.__file__).parent.with_name("python3"))  # Its folder and its zip file.
# PyPOTS reads there, on import, where it would keep downloads. That bears on no result.
_LIBRARY_SETTINGS = os.path.expanduser("~/.pypots/")  # noqa: PTH111
_IGNORED = (*_SYSTEM, _STANDARD, _LIBRARY_SETTINGS, f"{Path(__file__).parents[2]}/")
_INSTALLED = ("/site-packages/", "/dist-packages/", ".dist-info/", ".egg-info/")
_HERE, _REAL_STAT = str(Path(__file__).parent), os.stat
_WRITING = os.O_WRONLY | os.O_APPEND | os.O_TRUNC | os.O_EXCL
_seen: set[tuple[str, str, str]] = set()


def stamp(path: str | Path) -> list[int] | None:
    """Changes whenever the file does. A folder's stays the same, and an absent file has none."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return [] if Path(path).is_dir() else [status.st_ino, status.st_size, status.st_ctime_ns]


def located(name: str) -> str:
    """As an absolute path that keeps its links, but for those that a `..` leads back out of."""
    parts = Path(name).absolute().parts
    last = max((index for index, part in enumerate(parts) if part == ".."), default=0)
    return str(Path(os.path.realpath(Path(*parts[: last + 1])), *parts[last + 1 :]))


def _is_users(path: str) -> bool:
    path += "/"
    is_ignored = path.startswith(_IGNORED) and not path.startswith("/dev/shm/")
    return not is_ignored and not any(part in path for part in _INSTALLED)


def _user_asks() -> bool:
    """Whether the user's code made the call, itself or through the standard library."""
    frame: Any = sys._getframe(2)
    while frame and frame.f_code.co_filename.startswith((_STANDARD, "<frozen")):
        frame = frame.f_back
    return bool(frame) and _is_users(frame.f_code.co_filename)


def _log(use: str, given: Any) -> None:
    if not isinstance(given, str | bytes | os.PathLike) or not (log := os.environ.get(LOG)):
        return
    with suppress(OSError, ValueError):
        name = os.fsdecode(given)
        if name == log or not _is_users(name):
            return
        path = located(name)
        if "__pycache__" in path:
            path = importlib.util.source_from_cache(path)
        if (log, use, path) not in _seen:
            _seen.add((log, use, path))
            cwd = None if Path(name).is_absolute() else str(Path.cwd())
            with Path(log).open("a", encoding="ascii") as stream:
                stream.write(json.dumps([use, path, cwd, stamp(path)]) + "\n")


def _audit(event: str, args: tuple[Any, ...]) -> None:
    if event == "open":
        _log("write" if args[2] & _WRITING else "read", args[0])
    elif event == "os.rename":
        _log("write", args[1])
    elif event == "sqlite3.connect" and args[0] != ":memory:":
        _log("read", args[0])
    elif event == "ctypes.dlopen":
        _log("name", args[0])
    elif event == "import":  # Only a compiled module has its file here.
        _log("name", args[1])
    elif event in ("os.listdir", "os.scandir"):
        caller = sys._getframe(1).f_code.co_filename
        if not any(name in caller for name in ("importlib", "pkgutil", "shutil")):
            _log("list", args[0] or ".")
    elif event == "subprocess.Popen":
        _follow(*args[1:])
    elif event == "os.system":
        _follow(args[0], None, None)


def _follow(command: Any, cwd: Any, environment: Any) -> None:
    """Log the files that a command names, and see that a Python which it starts is watched."""
    with suppress(TypeError, ValueError, KeyError):
        parts = list(map(os.fsdecode, [command] if isinstance(command, str | bytes) else command))
        words = {*parts, *(word for part in parts for word in re.findall(r"[^\s;&|<>='\"]+", part))}
        folders = [Path(cwd or "", word) for word in {"", *words}]  # As in `cd repo && sh run.sh`.
        for folder in [folder for folder in folders if stamp(folder) == []]:
            for word in words:
                _log("name", folder / word)
        environment = os.environ if environment is None else environment
        environment[LOG] = os.environ[LOG]
        if _HERE not in (search := environment.get("PYTHONPATH", "")):
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, [_HERE, search]))


def _stat(path: Any, *args: Any, **kwargs: Any) -> os.stat_result:
    """Asking whether a file exists raises no audit event."""
    if _user_asks():
        _log("seek", path)
    return _REAL_STAT(path, *args, **kwargs)


class _FailedImports:
    """Comes last among the finders. A module that appears later may change the result."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        folders = sys.path if path is None else path
        for folder in folders if _user_asks() else ():
            for file in ("{}.py", "{}/__init__.py"):
                _log("seek", Path(folder, file.format(name.rpartition(".")[2])).absolute())


if __name__ == "sitecustomize":
    others = [entry for entry in sys.path if entry != _HERE]
    if (spec := importlib.machinery.PathFinder.find_spec(__name__, others)) and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))  # The one that this hides.
    for able in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
        able.add(_stat)
    os.stat = _stat
    sys.meta_path.append(_FailedImports)
    sys.addaudithook(_audit)
