"""Video files, and folders of frames in natural order."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.files import ffmpeg, images, pixels
from tensorfill.files.content import Content, Writer, natural, size
from tensorfill.files.options import Options

_H264 = ("-c:v", "libx264", "-crf", "12")
_CODECS = {
    ".mkv": ("-c:v", "ffv1"),
    ".avi": ("-c:v", "ffv1"),
    ".png": ("-f", "apng", "-plays", "0"),
    ".mp4": _H264,
    ".m4v": _H264,
    ".mov": _H264,
    ".webm": ("-c:v", "libvpx-vp9", "-crf", "15", "-b:v", "0"),
    ".gif": ("-vf", "split[a][b];[a]palettegen[p];[b][p]paletteuse"),
}
_LOSSLESS = (".mkv", ".avi", ".png")
WRITTEN = tuple(_CODECS)
SUFFIXES = (".mkv", ".avi", ".mp4", ".m4v", ".mov", ".webm", ".mpg", ".mpeg", ".wmv", ".y4m")


def read(path: Path, options: Options) -> Content:
    _check_length(path)
    stream = ffmpeg.probe(path)
    count = max(1, round(stream.seconds * Fraction(stream.rate)))
    options.admit(path, (stream.height, stream.width, *[3] * (stream.channels > 2), count))
    frames = ffmpeg.decode(path, stream, options)
    options.admit(path, frames[..., :3].shape)
    return pixels.from_frames(path, frames, True, [], rate=stream.rate)


def read_folder(path: Path, options: Options) -> Content:
    files = frame_files(path)
    require(files, f"{path} is an empty folder, or has no images.")
    frames: list[Array] = []
    for file in files:
        image = images.decode(file, options, copies=len(files))
        require(len(image.frames) == 1, f"{file} has several frames of its own.")
        frames.append(image.frames[0])
        first, last = (f"{size(frames[i].shape[:2])} {frames[i].dtype}" for i in (0, -1))
        require(first == last, f"{file} is {last}, but {files[0].name} is {first}.")
    notices = image.notices + _skipped_numbers(files)
    names = tuple(file.name for file in files)
    return pixels.from_frames(path, images.stack(path, frames), True, notices, names=names)


def frame_files(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in images.SUFFIXES)
    visible = (file for file in files if file.is_file() and not file.name.startswith("."))
    return sorted(visible, key=lambda file: natural(file.name))


def writer(content: Content, out: Path) -> Writer:
    suffix = out.suffix.lower()
    _require_video(content, out)
    require(suffix in WRITTEN, f"{suffix} is only read. Write one of {', '.join(WRITTEN)}.")
    is_lossy = suffix not in _LOSSLESS
    flags = list(_CODECS[suffix])
    if is_lossy and suffix != ".gif":
        is_odd = any(side % 2 for side in content.values.shape[:2])
        flags += ["-pix_fmt", "yuv444p" if is_odd else "yuv420p"]
    if suffix == content.path.suffix.lower() and suffix in SUFFIXES:
        flags[:0] = [*ffmpeg.source(content.path), "-map", "0:v", "-map", "1:a?", "-c:a", "copy"]

    def write(path: Path, values: Array, gaps: Mask) -> None:
        frames = pixels.quantised(pixels.to_frames(content, values, gaps, not is_lossy), 2)
        ffmpeg.encode(path, frames, pixels.form_of(content).rate, *flags)

    return Writer(write, pixels.loss(content, out, is_lossy, 2))


def folder_writer(content: Content, out: Path) -> Writer:
    _require_video(content, out)
    numbered = [f"frame{index:05}.png" for index in range(content.values.shape[-1])]
    names = pixels.form_of(content).names or numbered

    def write(path: Path, values: Array, gaps: Mask) -> None:
        for name, frame in zip(names, pixels.to_frames(content, values, gaps, True), strict=True):
            images.encode(path / name, frame[None], {})

    losses = (images.loss(content, Path(name)) for name in names)
    return Writer(write, next(filter(None, losses), None))


def _check_length(path: Path) -> None:
    """An AVI cut between two frames decodes without complaint, but its header has its length."""
    with path.open("rb") as stream:
        header = stream.read(8)
    stated, length = 8 + int.from_bytes(header[4:], "little"), path.stat().st_size
    require(
        header[:4] != b"RIFF" or stated <= length or stated >= 2**32,
        f"{path} is truncated: it has {length:,} of {stated:,} bytes.",
    )


def _require_video(content: Content, out: Path) -> None:
    require(
        content.kind == "video" and pixels.is_video(content, out),
        f"{out} would be a video or a folder of frames, but {content.path} is not a video. "
        "Give the output a suffix such as the input's, or give --kind video.",
    )


def _skipped_numbers(files: list[Path]) -> list[str]:
    numbers = [int(found[-1]) for file in files if (found := re.findall("[0-9]+", file.stem))]
    steps = np.diff(numbers)
    if len(numbers) < len(files) or len(set(steps)) < 2:
        return []
    after = files[int(steps.argmax())].name
    return [f"the numbers jump after {after}; add a transparent frame to have one filled in."]
