"""The paper's traffic data, cached as a memory-mapped array of sensor × slot × day."""

import hashlib
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from filelock import FileLock

import tensorfill
from tensorfill import About, Dataset
from tensorfill.arrays import Array
from tensorfill.errors import TensorfillError, require
from tensorfill.files.atomic import atomic_path
from tensorfill.files.downloads import cache_home, data_home

from ._sources import SOURCES

SLOTS = 288
Piece = tuple[slice, slice, Array]  # Sensors, days, and their readings as sensor × time.


@dataclass(frozen=True)
class Pems(Dataset):
    weeks: ClassVar[int]

    path: str | None = None  # Your own CSV, or a folder with it or the weekly files.
    sensors: int = 11160
    synthetic: bool = False  # Says that `path` holds made-up readings.

    def about(self) -> About:
        if self.synthetic:
            title = f"Traffic {self.sensors}×{SLOTS}×{7 * self.weeks}"
            made_up = "Made-up readings", "", "synthetic"
            return About(title, "traffic", "mph", *made_up, source="synthetic_traffic")
        citation = "Caltrans PeMS; Chen, Chen and Sun 2020, doi:10.5281/zenodo.3939792"
        title = f"PeMS-{self.weeks}W" + (f" from {Path(self.path).name}" if self.path else "")
        return About(title, "traffic", "mph", citation, "See the Zenodo record", source="pems")

    def load(self, item: str) -> Array:
        files = self._files()
        stamps = [(str(f.resolve()), f.stat().st_size, f.stat().st_mtime_ns) for f in files]
        key = hashlib.sha256(repr((stamps, self.sensors)).encode()).hexdigest()[:16]
        cached = cache_home() / f"pems{self.weeks}w-{key}.npy"
        cached.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(cached.with_suffix(".lock")):
            if not cached.exists():
                self._convert(files, cached)
        return np.load(cached, mmap_mode="r")

    def _files(self) -> list[Path]:
        require(self.path or not self.synthetic, "synthetic=true needs the files' path.")
        table = f"pems-{self.weeks}w.csv"
        weekly = [f"pems-w{week}.npz" for week in range(1, self.weeks + 1)]
        if self.path:
            place = Path(self.path).expanduser()
            for files in ([place], [place / table], [place / name for name in weekly]):
                if all(file.is_file() for file in files):
                    return files
            raise TensorfillError(f"{place} holds neither {table} nor {weekly[0]} to {weekly[-1]}.")
        for file in (data_home() / "pems" / table, data_home() / table):
            if file.is_file():
                return [file]
        try:
            return [SOURCES[f"pems/{name}"].fetch() for name in weekly]
        except TensorfillError as error:
            raise TensorfillError(
                f"{error} {table} from doi:10.5281/zenodo.3939792, in the same folder, serves too."
            ) from error

    def _convert(self, files: list[Path], cached: Path) -> None:
        pieces = self._weeks(files) if files[0].suffix == ".npz" else self._table(files[0])
        with atomic_path(cached) as partial:
            shape = (self.sensors, SLOTS, 7 * self.weeks)
            tensor = np.lib.format.open_memmap(partial, "w+", np.float32, shape)
            for sensors, days, readings in pieces:
                by_day = readings.reshape(len(readings), -1, SLOTS).transpose(0, 2, 1)
                tensor[sensors, :, days] = np.where(by_day == 0, np.nan, by_day)
            tensor.flush()

    def _weeks(self, files: list[Path]) -> Iterator[Piece]:
        require(len(files) == self.weeks, f"{files[0]} is one week; give its folder as the path.")
        for week, file in enumerate(files):
            try:
                with np.load(file, allow_pickle=False) as archive:
                    readings = archive["arr_0"].astype(np.float32)
            except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
                raise TensorfillError(f"{file} holds no readable array arr_0: {error}") from error
            expected = (self.sensors, 7 * SLOTS)
            require(readings.shape == expected, f"{file} is {readings.shape}, not {expected}.")
            require(not np.isinf(readings).any(), f"{file} holds infinite values.")
            yield slice(None), slice(7 * week, 7 * week + 7), readings

    def _table(self, file: Path) -> Iterator[Piece]:
        import pandas as pd  # It would add a quarter of a second to every command.

        columns, start = 7 * self.weeks * SLOTS, 0
        try:
            # Without NA detection, a short or damaged row is an error and not a run of gaps.
            chunks = pd.read_csv(
                file, header=None, dtype=np.float32, na_filter=False, chunksize=512
            )
            with chunks:
                for chunk in chunks:
                    require(chunk.shape[1] == columns, f"{chunk.shape[1]} columns")
                    require(start + len(chunk) <= self.sensors, "more rows")
                    require(np.isfinite(chunk.to_numpy()).all(), "infinity or NaN")
                    yield slice(start, start + len(chunk)), slice(None), chunk.to_numpy()
                    start += len(chunk)
            require(start == self.sensors, f"{start} rows")
        except ValueError as error:
            raise TensorfillError(
                f"{file} must be {self.sensors} rows of {columns} numbers, with commas and no "
                f"header. Found: {' '.join(str(error).split())}"
            ) from error


@tensorfill.register_dataset("pems4w")
@dataclass(frozen=True)
class Pems4W(Pems):
    """California freeway speeds over four weeks, 11160×288×28. A 0 is a missing reading."""

    weeks: ClassVar[int] = 4


@tensorfill.register_dataset("pems8w")
@dataclass(frozen=True)
class Pems8W(Pems):
    """California freeway speeds over eight weeks, 11160×288×56. A 0 is a missing reading."""

    weeks: ClassVar[int] = 8
