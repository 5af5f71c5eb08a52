"""Old import paths, which programs written against an earlier release still use."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "tensorfill.atomic": "tensorfill.files.atomic",
    "tensorfill.downloads": "tensorfill.files.downloads",
    "tensorfill.neighbours": "tensorfill.toolkit.neighbours",
} | {
    f"tensorfill.files.{name}": f"tensorfill.userdata.files.{name}"
    for name in (
        *("content", "ffmpeg", "folders", "formats", "images", "loading", "masks", "matlab"),
        *("npy", "options", "pixels", "tables", "tiff", "videos"),
    )
}


def today(name: str) -> str:
    """Where a module is now, if it or its package has moved."""
    old = next((old for old in MOVED if f"{name}.".startswith(f"{old}.")), None)
    return MOVED[old] + name.removeprefix(old) if old else name


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if today(name) != name else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(today(module.__name__))


sys.meta_path.insert(0, _Forwarder())  # Or a moved package's modules would be loaded twice.
