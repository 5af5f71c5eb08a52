"""Logs the files that this interpreter reads and writes, from its very start.

Python imports this by itself, so it reaches the processes that a method starts as well. They may
lack tensorfill, so it needs the standard library alone. `harness.usage` reads the log.
"""

import importlib.machinery
import importlib.util
import json
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

LOG = "TENSORFILL_USAGE_LOG"
_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", "/usr/lib", "/usr/share/")
_STANDARD = str(Path(os.__file__).parent.with_name("python3"))  # Its folder and its zip file.
_IGNORED = (*_SYSTEM, _STANDARD, f"{Path(__file__).parents[2]}/")
_INSTALLED = ("/site-packages/", "/dist-packages/", ".dist-info/", ".egg-info/")
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_EXCL
_seen: set[tuple[str, str, str]] = set()


def stamp(path: str | Path) -> list[int] | None:
    """Changes whenever the file does. A folder's stays the same, and an absent file has none."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return [] if Path(path).is_dir() else [status.st_ino, status.st_size, status.st_ctime_ns]


def _audit(event: str, args: tuple[Any, ...]) -> None:
    if event == "open":
        _log("write" if args[2] & _WRITING else "read", args[0])
    elif event == "os.rename":
        _log("write", args[1])
    elif event in ("ctypes.dlopen", "sqlite3.connect"):
        _log("name", args[0])
    elif event == "import":  # Only a compiled module has its file here.
        _log("name", args[1])
    elif event in ("os.listdir", "os.scandir"):
        caller = sys._getframe(1).f_code.co_filename
        if not any(name in caller for name in ("importlib", "pkgutil", "shutil")):
            _log("list", args[0] or ".")
    elif event in ("subprocess.Popen", "os.system"):
        command, cwd = (args[1], args[2]) if event == "subprocess.Popen" else (args[0], None)
        with suppress(TypeError, ValueError):
            for part in [command] if isinstance(command, str | bytes) else command:
                for word in {os.fsdecode(part), *shlex.split(os.fsdecode(part))}:
                    _log("name", Path(cwd or "", word.rpartition("=")[2]))


def _log(use: str, given: Any) -> None:
    if not isinstance(given, str | bytes | os.PathLike) or not (log := os.environ.get(LOG)):
        return
    with suppress(OSError, ValueError):
        name = os.fsdecode(given)
        if (
            name == log
            or f"{name}/".startswith(_IGNORED)
            or any(p in f"{name}/" for p in _INSTALLED)
        ):
            return
        path = os.path.normpath(Path(name).absolute())
        if "__pycache__" in path:
            path = importlib.util.source_from_cache(path)
        if (log, use, path) not in _seen:
            _seen.add((log, use, path))
            cwd = None if Path(name).is_absolute() else str(Path.cwd())
            with Path(log).open("a", encoding="ascii") as stream:
                stream.write(json.dumps([use, path, cwd, stamp(path)]) + "\n")


if __name__ == "sitecustomize":
    others = [entry for entry in sys.path if entry != str(Path(__file__).parent)]
    if (spec := importlib.machinery.PathFinder.find_spec(__name__, others)) and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))  # The one that this hides.
    sys.addaudithook(_audit)
