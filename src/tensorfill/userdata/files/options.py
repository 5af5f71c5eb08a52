"""What a user can say about a file. `fill` and `dataset=file` both take these."""

import math
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tensorfill.arrays import KINDS
from tensorfill.errors import require, require_choice

# The data, its masks, a method's working copies and the error estimate, in single and in double
# precision. `benchmarks/memory.py` holds these figures against real peaks.
BYTES_PER_ENTRY, BYTES_PER_DOUBLE = 88, 128


def _option(help: str, default: Any = None, **argparse: Any) -> Any:
    return field(default=default, metadata={"help": help, **argparse})


@dataclass(frozen=True)
class Options:
    """Messages name these as flags, such as --date-order."""

    kind: str | None = _option("what the axes of an array mean", choices=KINDS)
    variable: str | None = _option("the array to use from a .npz or .mat file")
    missing_value: str | float | tuple[str | float, ...] = _option(
        "a number or text that marks a gap; may be repeated", (), action="append"
    )
    mask: str | None = _option("a file that is white or nonzero where observed")
    invert_mask: bool = _option("the mask is white or nonzero in the gaps instead", False)
    period: int | None = _option("time steps in a day, where no timestamps give it", type=int)
    max_memory_gb: float = _option("refuse data that would need more", 16.0, type=float)
    layout: str | None = _option(
        "a row is a time (wide), one reading (long), a sensor (transposed), or a tensor's entry",
        choices=("wide", "long", "transposed", "coordinates"),
    )
    encoding: str | None = _option("such as cp1251")
    separator: str | None = _option(
        "one character, or comma, semicolon, tab, space, or spaces for runs of them"
    )
    decimal: str | None = _option("the decimal mark: point or comma")
    header: int | None = _option("the header's line number, or 0 for none", type=int)
    time_column: str | int | None = _option("its name or number from 1, or none")
    sensor_column: str | int | None = _option("of a long table")
    value_column: str | int | None = _option("of a long table")
    ignore_column: str | float | tuple[str | float, ...] = _option(
        "a column to copy unread; may be repeated", (), action="append"
    )
    date_order: str | None = _option("day, month or year first", choices=("dmy", "mdy", "ymd"))
    repeats: str | None = _option(
        "what counts where a time or an entry is repeated", choices=("first", "last", "mean", "sum")
    )
    step: str | float | None = _option("the time step, such as 5min; times are rounded to it")
    empty_rows: str | None = _option(
        "what rows of empty cells are, in a table without times", choices=("gaps", "skip")
    )
    unlisted: str | None = _option("what coordinates leave out", choices=("gap", "zero"))

    def __post_init__(self) -> None:
        for option in fields(Options):
            value = getattr(self, option.name)
            if value is not None and "choices" in option.metadata:
                require_choice(option.name, value, option.metadata["choices"])
        require(self.max_memory_gb > 0, "--max-memory-gb must be above 0.")
        require(self.period is None or self.period > 0, "--period must be above 0.")
        require(self.mask or not self.invert_mask, "--invert-mask needs --mask.")

    def admit(self, path: Path, shape: tuple[int, ...], dtype: DTypeLike = "u1") -> None:
        """Refuse data of this shape if filling it would take too much memory."""
        size = "×".join(f"{side:,}" for side in shape)
        cost = BYTES_PER_ENTRY if np.can_cast(dtype, np.float32) else BYTES_PER_DOUBLE
        self.afford(path, f"{size} values", math.prod(map(int, shape)) * cost)

    def afford(self, path: Path, what: str, needed: float) -> None:
        require(
            needed / 1e9 <= self.max_memory_gb,
            f"{path} is too large: {what} would need about {needed / 1e9:.3g} GB of memory, "
            f"above the limit of {self.max_memory_gb:g} GB. Raise it with --max-memory-gb.",
        )

    @property
    def most_entries(self) -> int:
        return int(min(self.max_memory_gb, 1e6) * 1e9 / BYTES_PER_ENTRY)

    @property
    def gap_texts(self) -> list[str]:
        return [str(value).strip() for value in each(self.missing_value)]


def each(several: str | float | tuple[str | float, ...]) -> tuple[str | float, ...]:
    return tuple(several) if isinstance(several, tuple | list) else (several,)
