"""A user's own file. Its real gaps stay unknown, and are never scored."""

import logging
import re
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import tensorfill
from tensorfill import About, Dataset
from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.errors import TensorfillError
from tensorfill.files.options import Options

if TYPE_CHECKING:
    from tensorfill.files.loading import Loaded

logger = logging.getLogger("tensorfill")


@tensorfill.register_dataset("file")
@dataclass(frozen=True, kw_only=True)
class File(Options, Dataset):
    """Your own array, image, video or table, read as `tensorfill fill` reads it."""

    path: str
    unit: str = "data units"

    def about(self) -> About:
        path = Path(self.path).expanduser().absolute()
        kind = _kind(self, path, path.stat().st_mtime_ns if path.exists() else 0)
        return About(path.name, kind, "pixel value, 0–1" if kind in PIXEL_KINDS else self.unit)

    def load(self, item: str) -> Array:
        loaded = _load(self, Path(self.path).expanduser())
        tensor = loaded.tensor()
        tensor /= loaded.white
        return tensor


@lru_cache
def _kind(options: Options, path: Path, modified: int) -> str:
    """Cached, so that a sweep gives its notices once."""
    loaded = _load(options, path)
    for notice in loaded.content.notices:
        logger.warning("%s: %s", path.name, _as_overrides(notice))
    if loaded.is_unlike:
        logger.warning("%s: the columns differ in scale, so the widest rule the scores.", path.name)
    return loaded.kind


def _load(options: Options, path: Path) -> "Loaded":
    from tensorfill.files.loading import load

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
