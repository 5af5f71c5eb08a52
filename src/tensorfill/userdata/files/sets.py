"""Several files as the items of one data set."""

import glob
import logging
import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from tensorfill.errors import require
from tensorfill.userdata.files.content import natural
from tensorfill.userdata.files.folders import frame_files
from tensorfill.userdata.files.formats import check_source, is_known

_LOOKED_AT, _THUMBNAIL = 6, (16, 16)
_ALIKE = 0.6  # The least correlation of one frame with the next.


def items_of(given: Sequence[str], kind: str | None) -> dict[str, Path]:
    """Each path by its item's name. One file, or one folder of frames, is the item `all`."""
    require(given, "dataset.path names no file.")
    asked = [Path(str(text)).expanduser().absolute() for text in given]
    paths = list(dict.fromkeys(path for one in asked for path in _expanded(one, kind)))
    if paths == asked[:1]:
        return {"all": Path(str(given[0])).expanduser()}
    spellings = ([x.stem for x in paths], [x.name for x in paths])
    names = next((x for x in spellings if len(set(x)) == len(paths)), None)
    names = names or [f"{x.parent.name} {x.stem} ({n})" for n, x in enumerate(paths, 1)]
    return dict(zip(names, paths, strict=True))


def _expanded(path: Path, kind: str | None) -> list[Path]:
    if re.search(r"[*?\[]", str(path)) and not path.exists():
        found = map(Path, sorted(glob.glob(str(path)), key=natural))  # noqa: PTH207
        require(files := list(filter(_is_data, found)), f"no file of data matches {path}.")
        return files
    check_source(path)
    if not path.is_dir():
        return [path]
    if not (files := frame_files(path)):
        return sorted(filter(_is_data, path.iterdir()), key=lambda x: natural(x.name)) or [path]
    are_frames = _are_frames(files) if kind is None else kind != "image"
    if kind is None and len(files) > 1:
        _tell(path.name, len(files), are_frames)
    return [path] if are_frames else files


def _is_data(path: Path) -> bool:
    is_note = path.name.startswith(".") or path.stem.lower() in ("readme", "license", "licence")
    return not is_note and (bool(frame_files(path)) if path.is_dir() else is_known(path))


def _are_frames(files: list[Path]) -> bool:
    """They are numbered, and say that they are frames, or are of one size and look alike."""
    stems = {re.sub(r"\d+", "0", file.stem) for file in files}
    if len(files) == 1 or all("frame" in stem.lower() for stem in stems):
        return True
    sizes, thumbnails = set(), []
    try:
        for file in files[:_LOOKED_AT]:
            with Image.open(file) as image:
                sizes.add(image.size)
                small = np.asarray(image.convert("F").resize(_THUMBNAIL, Image.Resampling.BOX))
            thumbnails.append((small - small.mean()) / (small.std() or 1))
    except Exception:  # Its reader will say what is wrong with it.
        return len(stems) == 1
    likeness = np.median([np.mean(a * b) for a, b in pairwise(thumbnails)])
    return len(stems) == len(sizes) == 1 and not likeness < _ALIKE


@cache
def _tell(folder: str, count: int, are_frames: bool) -> None:
    taken, other = ("the frames of one video", "image") if are_frames else ("items", "video")
    logging.getLogger("tensorfill").warning(
        "%s: its %s images are read as %s. If they are not, give dataset.kind=%s.",
        *(folder, count, taken, other),
    )
