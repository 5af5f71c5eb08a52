"""Between stored frames (frame × row × column × channel) and a picture's content."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import require
from tensorfill.files.content import Content, peak, pixel_range, size

LOSSLESS = "To keep them, write .png or .tif for an image, .mkv or a folder for a video, or .npy."


@dataclass(frozen=True)
class Form:
    alpha: Array | None = None  # As frame × row × column × 1.
    grey_as_colour: bool = False
    rate: str = "25/1"
    metadata: dict[str, Any] = field(default_factory=dict)  # As arguments of Pillow's save.
    names: tuple[str, ...] = ()  # Of the frames in a folder.


def from_frames(
    path: Path, frames: Array, is_video: bool, notices: list[str], **form: Any
) -> Content:
    """Wholly transparent pixels are gaps. A video whose colours are all equal is grey."""
    alpha = gaps = None
    if frames.shape[3] in (2, 4):
        frames, alpha = frames[..., :-1], frames[..., -1:]
        if partly := np.count_nonzero((alpha > 0) & (alpha < peak(alpha))):
            notices.append(f"{partly:,} partly transparent pixels count as observed.")
    grey_as_colour = is_video and frames.shape[3] == 3 and not np.ptp(frames, axis=3).any()
    frames = frames[..., :1] if grey_as_colour else frames
    if alpha is not None:
        gaps = _own_axes(np.broadcast_to(alpha == 0, frames.shape), is_video)
    kind = "video" if is_video else "image"
    colour = "grey" if frames.shape[3] == 1 else "colour"
    description = f"{8 * frames.itemsize}-bit {colour} {kind}"
    kept = Form(alpha, grey_as_colour, **form)
    return Content(path, _own_axes(frames, is_video), description, kind, gaps, None, kept, notices)


def form_of(content: Content) -> Form:
    return content.form if isinstance(content.form, Form) else Form()


def is_video(content: Content, out: Path) -> bool:
    """Also refuses what is neither an image nor a video."""
    shape = content.values.shape
    video = content.kind == "video" and len(shape) > 2
    colours = shape[2 : len(shape) - video]
    require(
        len(shape) > 1 and colours in ((), (1,), (3,)),
        f"{out} cannot hold {size(shape)} values as pixels. Write .npy, or give --kind video "
        "if the axes are row, column, [colour,] frame.",
    )
    return video


def to_frames(content: Content, values: Array, gaps: Mask, with_alpha: bool) -> Array:
    """Filled pixels become opaque."""
    form, video = form_of(content), content.kind == "video" and values.ndim > 2
    if values.dtype.kind in "fi" and content.kind not in PIXEL_KINDS:  # Not yet kept in range.
        low, high = np.array(pixel_range(values[~gaps]))
        values = values.clip(low, high).astype(values.dtype)
    frames = _frame_axes(values, video)
    if form.grey_as_colour:
        frames = frames.repeat(3, axis=3)
    if with_alpha and form.alpha is not None:
        filled = _frame_axes(gaps, video).all(axis=3, keepdims=True)
        opaque = np.asarray(peak(form.alpha), form.alpha.dtype)
        frames = np.concatenate([frames, np.where(filled, opaque, form.alpha)], axis=3)
    return frames


def quantised(frames: Array, deepest: int) -> Array:
    """As unsigned integers of at most `deepest` bytes."""
    if fits(frames, deepest):
        return frames
    white = peak(frames)
    dtype = np.dtype(f"u{deepest if white > 255 else 1}")
    return np.rint(np.clip(frames / white, 0, 1) * np.iinfo(dtype).max).astype(dtype)


def fits(values: Array, deepest: int) -> bool:
    return values.dtype.kind == "u" and values.itemsize <= deepest


def loss(content: Content, out: Path, is_lossy: bool, deepest: int | None) -> str | None:
    if is_lossy:
        return f"{out.suffix} is a lossy format, so observed values will change. {LOSSLESS}"
    if deepest and not fits(content.values, deepest):
        return (
            f"{out.name} is lossy for {content.values.dtype} values: they will be scaled and "
            "rounded to whole pixel values. To keep them, write .tif or .npy."
        )
    return None


def _own_axes(frames: Array, video: bool) -> Array:
    frames = frames[..., 0] if frames.shape[3] == 1 else frames
    return np.moveaxis(frames, 0, -1) if video else frames[0]


def _frame_axes(values: Array, video: bool) -> Array:
    frames = np.moveaxis(values, -1, 0) if video else values[None]
    return frames if frames.ndim == 4 else frames[..., None]
