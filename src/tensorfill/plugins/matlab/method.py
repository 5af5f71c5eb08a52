"""A `.m` file as a method's class."""

import copy
import dataclasses
import os
import time
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.plugins import clock
from tensorfill.plugins.matlab import program, reading

_OURS = ("complete", "reconstruct", "requires", "search_space")  # No parameter may hide these.


class MatlabMethod:
    """Its own attributes start with _, as no name in MATLAB can.

    The rest of tensorfill knows no more of MATLAB than `_folder`, `_lacking` and `_foreign_code`.
    """

    _file: ClassVar[Path]
    _folder: ClassVar[Path]  # Where it runs.
    _defaults: ClassVar[dict[str, Any]]

    def __init__(self, /, **params: Any) -> None:  # A generated one could not take `lambda`.
        vars(self).update(self._defaults | params)

    @staticmethod
    def _lacking() -> tuple[str, str]:
        return "MATLAB or Octave", program.how_to_install()

    @classmethod
    def _foreign_code(cls) -> list[tuple[str, bytes]]:
        """Its files, and the program that runs them."""
        paths = [program.DRIVER, program.HOOK, *reading.code_of(cls._file)]
        found = os.path.realpath(program.find() or "/")
        return [(found, b""), *((path.name, path.read_bytes()) for path in paths)]

    def complete(self, tensor: Array, mask: Mask) -> Array:
        with clock.stopped() as stopped:
            # Opening a file is what makes it a part of the run's key.
            scripts, began = reading.code_of(self._file), time.time_ns()
            before = {path: _opened(path, "rb") for path in reading.data_of(self._file, scripts)}
            opts = {name: value for name, value in vars(self).items() if value is not None}
            filled, called = program.call(self._file, tensor, mask, opts, stopped)
            for path in reading.code_among(called, scripts) - set(scripts):
                is_edited = began < (_opened(path, "rb") or 0) <= time.time_ns()
                require(not is_edited, f"{path.name} was edited during the run. Run it again.")
            for path in reading.data_of(self._file, scripts):
                if path.stat().st_mtime_ns != before.get(path):
                    _opened(path, "ab")
        return filled


def class_of(file: Path, module: str) -> type:
    scripts = reading.code_of(file)
    script = scripts[file]
    require(script.is_method, f"it does not start with `{reading.SIGNATURE.format(file.stem)}`")
    require(
        reading.NAME.fullmatch(file.stem),
        "a function's name starts with a letter, and has only letters, digits and _",
    )
    declared = script.declarations()
    names = [*reading.options_of(scripts), *declared.get("search_space", ())]
    defaults = dict.fromkeys(names) | declared.pop("params", {}) | {"kind": "generic", "seed": 0}
    defaults = {name: value for name, value in defaults.items() if name not in _OURS}
    members = declared | {
        name: dataclasses.field(default_factory=partial(copy.deepcopy, value))
        for name, value in defaults.items()
    }
    members |= {"_file": file, "_folder": file.parent, "_defaults": defaults}
    members |= {"__module__": module, "__doc__": script.purpose or "Written in MATLAB."}
    members |= {"__annotations__": dict.fromkeys(defaults, Any)}
    cls = type("Method", (MatlabMethod,), members)
    return dataclasses.dataclass(init=False, repr=False, eq=False)(cls)


def _opened(path: Path, mode: str) -> int | None:
    try:
        with path.open(mode):
            return path.stat().st_mtime_ns
    except OSError:
        return None
