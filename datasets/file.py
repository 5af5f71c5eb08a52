"""A user's own file. Its real gaps stay unknown, and are never scored."""

import logging
import os
import re
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import tensorfill
from tensorfill import About, Dataset
from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.errors import TensorfillError, require, require_choice, require_positive
from tensorfill.userdata.files.options import Options

if TYPE_CHECKING:
    from tensorfill.userdata.files.loading import Loaded

_LEAST_FILL = 0.3  # Of the peak. Data of 14 bits fills a quarter of 16.
logger = logging.getLogger("tensorfill")


@tensorfill.register_dataset("file")
@dataclass(frozen=True, kw_only=True)
class File(Options, Dataset):
    """Your own arrays, images, videos or tables, read as `tensorfill fill` reads them."""

    path: str | tuple[str, ...]  # Several files, a pattern or a folder of them are its items.
    title: str | None = None  # In tables and figures. By default the file's or folder's name.
    unit: str = "data units"
    peak: float | None = None  # The value of white. By default its type's, or its maximum.
    source: str | None = None  # Files cut from one recording share it. By default the file's name.

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "peak")

    def items(self) -> list[str]:
        return list(self._paths)

    def about(self) -> About:
        paths = list(self._paths.values())
        surveys = [_survey(self, x, x.stat().st_mtime_ns if x.exists() else 0) for x in paths]
        kind, peak, axis = surveys[0]
        for path, (other, _, its_axis) in zip(paths, surveys, strict=True):
            require(
                (other, its_axis) == (kind, axis),
                f"{path.name} ({other}) and {paths[0].name} ({kind}) are not data of one sort. "
                "Name those that are, or give dataset.kind.",
            )
        name = Path(os.path.commonpath(paths)).name or "files"
        unit = "pixel value, 0–1" if kind in PIXEL_KINDS else self.unit
        peak = peak if len({own for _, own, _ in surveys}) == 1 else 1.0
        title, source = self.title or name, self.source or name
        return About(title, kind, unit, peak=peak, unlike_axis=axis, source=source)

    def load(self, item: str) -> Array:
        require_choice("item", item, self._paths)
        loaded = _load(self, self._paths[item])
        tensor = loaded.tensor()
        tensor /= self.peak or _peak(loaded)
        return tensor

    @cached_property
    def _paths(self) -> dict[str, Path]:
        from tensorfill.userdata.files.sets import items_of

        return items_of([self.path] if isinstance(self.path, str) else self.path, self.kind)


def _peak(loaded: "Loaded") -> float:
    """Only 8- and 16-bit pixels state their white. Too high a guess would flatter every PSNR."""
    values = loaded.content.values
    if loaded.white == 1 or (values.dtype.kind == "u" and values.itemsize <= 2):
        return loaded.white
    values = values[~loaded.gaps]
    fits_a_byte = values.min() >= 0 and _LEAST_FILL < values.max() / 255 <= 1
    return 255.0 if fits_a_byte and not (values % 1).any() else float(values.max())


@lru_cache(4096)
def _survey(dataset: File, path: Path, modified: int) -> tuple[str, float, int | None]:
    """The kind, the peak and `unlike_axis`. Cached, so that a sweep gives its notices once."""
    loaded = _load(dataset, path)
    for notice in loaded.content.notices:
        logger.warning("%s: %s", path.name, _as_overrides(notice))
    if loaded.is_unlike:
        logger.warning(
            "%s: the columns differ in scale. Each is standardised for the solve, but scores are "
            "in the file's units, so the widest columns rule them.",
            path.name,
        )
    is_pixels, peak = loaded.kind in PIXEL_KINDS, dataset.peak or _peak(loaded)
    require(is_pixels or not dataset.peak, "dataset.peak is for pixels. Give dataset.kind too.")
    top = float(loaded.content.values[~loaded.gaps].max())
    if is_pixels and not _LEAST_FILL * peak < top < 1.5 * peak:
        logger.warning(
            "%s: its values reach %g, but PSNR and SSIM take %g as the peak. If white is another "
            "value, such as 4095 for 12 bits, give dataset.peak.",
            *(path.name, top, peak),
        )
    return loaded.kind, peak, loaded.folding.column_axis if loaded.is_unlike else None


def _load(options: Options, path: Path) -> "Loaded":
    from tensorfill.userdata.files.loading import load

    try:
        return load(path, options)
    except TensorfillError as error:
        raise TensorfillError(_as_overrides(str(error))) from error


def _as_overrides(message: str) -> str:
    """Respell "--date-order dmy" as "dataset.date_order=dmy"."""
    for option in fields(Options):
        values = "|".join([*option.metadata.get("choices", ()), "none|point|comma|-?inf"])
        flag, name = "--" + option.name.replace("_", "-"), f"dataset.{option.name}"
        message = re.sub(rf"(?<!\S){flag}(=| (?=(-?\d|'|({values})\b)))", f"{name}=", message)
        message = re.sub(rf"(?<!\S){flag}\b", name + "=true" * (option.default is False), message)
    return message
