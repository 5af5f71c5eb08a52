"""The parent package of every plug-in file.

A file's path is spelled out in its module's name. So any process can import it by that name alone,
as the workers of joblib and multiprocessing must.
"""

import os
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from tensorfill.plugins.matlab.method import class_of

__path__: list[str] = []
_MATLAB = "__matlab__"  # The module that a `.m` file stands for. It holds the class `Method`.


def module_of(file: Path) -> str:
    stem = _MATLAB if file.suffix == ".m" else file.stem
    return f"{__name__}.x{bytes(file).hex()}.{stem}"


def file_of(module: str) -> Path | None:
    """The plug-in that this module is, or is a neighbour of."""
    if not module.startswith(f"{__name__}.x"):
        return None
    spelled = module.removeprefix(f"{__name__}.x").partition(".")[0]
    return Path(os.fsdecode(bytes.fromhex(spelled)))


class _Folders:
    """Makes a plug-in's folder its package, so that it can import its neighbours relatively."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.rpartition(".")[0] != __name__ or not (file := file_of(name)):
            return None
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(file.parent)]
        return spec


class _Matlab:
    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.endswith(f".{_MATLAB}") or not (file := file_of(name)):
            return None
        spec = ModuleSpec(name, cls, origin=str(file))  # type: ignore[arg-type]
        spec.has_location = True
        return spec

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        vars(module)["Method"] = class_of(Path(str(module.__file__)), module.__name__)


sys.meta_path += [_Folders, _Matlab]
