"""What a table takes in memory, in bytes, beside the solve."""

import re
from pathlib import Path

from tensorfill.userdata.files.options import BYTES_PER_DOUBLE, Options
from tensorfill.userdata.files.tables.sheet import SEPARATORS

_PER_BYTE = 2  # The text, and the cells of its columns of words.
_PER_ROW = 540  # Its line, its time in pieces, and its place on the grid.
_PER_ADDED_ROW = 200
_PER_ADDED_CELL = 16
_BLOCKS, _BLOCK = 64, 1 << 14


def admit(path: Path, options: Options, absent: int = 0, unstored: int = 0) -> None:
    """Refuse a table that is too large, judging by a megabyte spread over the file.

    Its times may show `absent` rows, and `unstored` values that have no cell in the file.
    """
    length, sample = path.stat().st_size, b""
    with path.open("rb") as stream:
        for start in range(0, length, max(_BLOCK, length // _BLOCKS)):
            stream.seek(start)
            sample += b"~" * (start > len(sample)) + stream.read(_BLOCK)  # Not one number of two.
    if options.layout == "coordinates" or re.match(rb"(?i)\W*i\W+j\W+k\b", sample):
        options.admit(path, _least_shape(sample) if not options.ignore_column else (), float)
    rows = max(sample.count(b"\n"), sample.count(b"\r"))
    separators = max(sample.count(each.encode()) for each in SEPARATORS)
    cells = rows + separators if separators >= max(1, rows / 2) else len(sample.split())
    rows, cells = rows * length // len(sample), cells * length // len(sample)

    values = max(rows, cells - 2 * rows) + unstored  # Two cells of a row may be time and name.
    text = length * _PER_BYTE + rows * _PER_ROW
    added = absent * (_PER_ADDED_ROW + _PER_ADDED_CELL * cells / max(1, rows))
    what = f"about {values:,} values" + f", with {absent:,} absent rows," * (absent > 0)
    options.afford(path, what, text + added + values * BYTES_PER_DOUBLE)


def _least_shape(sample: bytes) -> tuple[int, ...]:
    """Of the first three axes of a list of coordinates."""
    sample = re.sub(rb"(?m)^#.*\n", b"", sample)
    rows = re.findall(rb"(?m)^(\d{1,18})[ \t,;]+(\d{1,18})[ \t,;]+(\d{1,18})[ \t,;]", sample)
    are_indices = re.match(rb"(?i)\W*(i\W+j\W+k\b|\d)", sample)
    columns = (set(map(int, column)) for column in zip(*rows, strict=True))
    return tuple(map(max if are_indices else len, columns))
