"""Telling that a plug-in's files were edited under the interpreter that holds its old code."""

import ast
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tensorfill.errors import TensorfillError
from tensorfill.plugins.scopes import is_installed
from tensorfill.records.code import files_of
from tensorfill.records.syntax import normal_form
from tensorfill.registry import METHODS, Registry

_as_loaded: dict[tuple[str, int], str] = {}  # A file's digest, by its path and the time of loading.


def edited(name: str, registry: Registry, more: Iterable[str] = ()) -> list[str]:
    """Those of a plug-in's files, and of `more`, that were changed after it was loaded."""
    loaded, found = registry.loaded[name], []
    for file, now in (dict.fromkeys(more, "") | files_of(name, registry)).items():
        with suppress(OSError):
            if not loaded.nanoseconds < Path(file).stat().st_ctime_ns <= time.time_ns():
                _as_loaded[file, loaded.nanoseconds] = now
            elif file == loaded.file and registry is not METHODS:
                is_same = _but_methods(loaded.content) == _but_methods(Path(file).read_bytes())
                found += [] if is_same else [file]
            elif not (now and now == _as_loaded.get((file, loaded.nanoseconds))):
                found.append(file)
    return [file for file in found if not is_installed(file)]


def require_unedited(name: str, registry: Registry, more: Iterable[str] = ()) -> None:
    for file in edited(name, registry, more):
        raise TensorfillError(
            f"{file} was edited after the {registry.noun} {name} was loaded, so this process holds "
            "its old code. Please restart Python or its kernel, or give the command again."
        )


def _but_methods(content: bytes) -> Any:
    """A file's code without the methods that it registers, which each run loads anew."""

    def is_method(node: ast.stmt) -> bool:
        decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
        return any(re.match(r"(tensorfill\.)?register\(", text) for text in decorators)

    try:
        return normal_form([node for node in ast.parse(content).body if not is_method(node)])
    except (SyntaxError, ValueError):
        return content
