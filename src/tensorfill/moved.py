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
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


sys.meta_path.append(_Forwarder())
