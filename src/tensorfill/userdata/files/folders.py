"""A folder of images as a video, in natural order."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files import images, pixels, tiff, videos
from tensorfill.userdata.files.content import Content, Writer, natural, size
from tensorfill.userdata.files.options import Options


def read(path: Path, options: Options) -> Content:
    files, notices = frame_files(path), list[str]()
    require(files, f"{path} is an empty folder, or has no images.")
    frames: list[pixels.Frame] = []
    for count, file in enumerate(files, 1):
        frames += images.decode(file, options, notices, copies=len(files))
        require(len(frames) == count, f"{file} has several frames of its own.")
        ends = (frames[0].samples, frames[-1].samples)
        first, last = (f"{size(samples.shape[:2])} {samples.dtype}" for samples in ends)
        require(first == last, f"{file} is {last}, but {files[0].name} is {first}.")
    notices = [*dict.fromkeys(notices), *_skipped_numbers(files)]
    return pixels.from_frames(path, frames, True, notices, tuple(file.name for file in files))


def frame_files(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in images.SUFFIXES)
    visible = (file for file in files if file.is_file() and not file.name.startswith("."))
    return sorted(visible, key=lambda file: natural(file.name))


def writer(content: Content, out: Path) -> Writer:
    numbered = [f"frame{index:05}.png" for index in range(content.values.shape[-1])]
    names = pixels.form_of(content).names or numbered
    examples = list({Path(name).suffix.lower(): Path(name) for name in names}.values())
    videos.require_video(content, out, all(e.suffix.lower() in tiff.SUFFIXES for e in examples))

    def write(path: Path, values: Array, gaps: Mask) -> None:
        for name, frame in zip(names, pixels.to_frames(content, values, gaps), strict=True):
            images.encode(path / name, [frame])

    losses = (images.loss(content, example) for example in examples)
    kept = tuple(fact for example in examples for fact in images.keeps(example))
    return Writer(write, next(filter(None, losses), None), keeps=kept)


def _skipped_numbers(files: list[Path]) -> list[str]:
    """Judged by the dates in the names, or else by the one number in which they differ."""
    dates = [re.search(r"(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d|$", file.stem) for file in files]
    days = pd.to_datetime(
        [re.sub(r"\D", "", x[0]) for x in dates if x], format="%Y%m%d", errors="coerce"
    )
    numbers = zip(*(map(int, re.findall("[0-9]+", file.stem)) for file in files), strict=False)
    changing = [np.array(each) for each in numbers if len(set(each)) > 1]
    is_dated = days.is_unique and not days.hasnans
    steps = np.abs(
        np.diff(
            days.to_julian_date()
            if is_dated
            else changing[0]
            if len(changing) == 1
            else np.zeros(1)
        )
    )
    if not len(steps) or steps.max() <= 1.2 * steps.min():  # Months differ by less.
        return []
    after = files[int(steps.argmax())].name
    return [
        f"the numbers jump after {after}, but the frames count as evenly spaced. Add a "
        "transparent frame to have one filled in."
    ]
