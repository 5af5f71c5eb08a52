"""The filled tensors of a folder, with their data. They spare a solve, and may be deleted."""

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from tensorfill.arrays import Array
from tensorfill.files.atomic import atomic_path
from tensorfill.records.rows import Record

_HEADER_BYTES = 300  # An array's in its file, at most.


class Fills:
    """A run's file holds `filled`, and that of its case `truth`, `observed` and `scored`."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory / "fills"
        self._counted, self._added = 0, float("inf")

    def paths(self, record: Record) -> tuple[Path, Path]:
        case = self.directory / f"case-{Path(record['case']).name}.npz"
        return case, self.directory / f"{record['key']}.npz"

    def load(self, record: Record) -> dict[str, Array] | None:
        found: dict[str, Array] = {}
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
            for path in reversed(self.paths(record)):
                with np.load(path, allow_pickle=False) as arrays:
                    found |= arrays
            return found
        return None

    def keep(self, record: Record, case: Mapping[str, Array], filled: Array, most: float) -> None:
        """Unless the folder would then hold more than `most` bytes of them."""
        files = dict(zip(self.paths(record), (case, {"filled": filled}), strict=True))
        files = {path: arrays for path, arrays in files.items() if not path.is_file()}
        needed = sum(x.nbytes + _HEADER_BYTES for own in files.values() for x in own.values())
        if self._added > most / 100:  # Other processes add theirs too.
            self._counted, self._added = self.size(), 0
        if self._counted + self._added + needed > most:
            return
        self._added += needed
        with suppress(OSError):  # A full disk must not cost the score.
            for path, arrays in files.items():
                with atomic_path(path) as partial:
                    np.savez(partial, **arrays)  # type: ignore[arg-type]

    def drop(self, record: Record, successor: Record) -> None:
        case, own = self.paths(record)
        own.unlink(missing_ok=True)
        if record["case"] != successor["case"]:
            case.unlink(missing_ok=True)

    def size(self) -> int:
        total = 0
        for path in self.directory.glob("*.npz"):
            with suppress(FileNotFoundError):
                total += path.stat().st_size
        return total
