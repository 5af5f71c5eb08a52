"""What a table takes in memory. `benchmarks/memory.py` holds these figures against real peaks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tensorfill.files.options import BYTES_PER_ENTRY, Options
from tensorfill.files.tables.sheet import SEPARATORS

_PER_BYTE = 2  # The text, and the cells of its columns of words.
_PER_CELL = 16  # Its value, and its fill.
_PER_ROW = 500  # Its line, its time in pieces, and its place on the grid.
_PER_ADDED_ROW = 250
_PER_ADDED_CELL = 16
_BLOCKS, _BLOCK = 64, 1 << 14


@dataclass(frozen=True)
class Extent:
    path: Path
    length: int
    rows: int
    cells: int

    @classmethod
    def of(cls, path: Path) -> "Extent":
        """From a megabyte, spread over the file."""
        length, sample = path.stat().st_size, b""
        with path.open("rb") as stream:
            for start in range(0, length, max(_BLOCK, length // _BLOCKS)):
                stream.seek(start)
                sample += stream.read(_BLOCK)
        rows = max(sample.count(b"\n"), sample.count(b"\r"))
        separators = max(sample.count(each.encode()) for each in SEPARATORS)
        cells = rows + separators if separators >= max(1, rows / 2) else len(sample.split())
        return cls(path, length, rows * length // len(sample), cells * length // len(sample))

    def admit(
        self,
        options: Options,
        shape: tuple[int, int] | None = None,
        absent: int = 0,
        period: int | None = None,
    ) -> None:
        """Until the times give the `shape`, all but two cells of a row are taken for values."""
        entries, what = max(self.rows, self.cells - 2 * self.rows), f"about {self.cells:,} cells"
        if shape is not None:
            slots = min(options.period or period or 1, shape[0])  # The last day is padded.
            entries = int(np.ceil(shape[0] / slots)) * slots * shape[1]
            what = f"{shape[0]:,}×{shape[1]:,} values" + f" with {absent:,} absent rows" * (
                absent > 0
            )
        text = self.length * _PER_BYTE + self.cells * _PER_CELL + self.rows * _PER_ROW
        added = _PER_ADDED_ROW + _PER_ADDED_CELL * self.cells / max(1, self.rows)
        options.afford(self.path, what, text + absent * added + entries * BYTES_PER_ENTRY)
