"""Between stored frames (frame × row × column × band) and a picture's content."""

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files.content import Content, peak, pixel_range, size

LOSSLESS = "To keep them, write .png or .tif for an image, .mkv or a folder for a video, or .npy."

# What a file says about itself, by the name that a note gives it if it is lost. Entries that start
# with an underscore only guide a writer.
Facts = dict[str, Any]
MODEL = "colour model"  # Where the samples are not plain grey or RGB.
PARTLY = "partial transparency"
TURN = "rotation tag (the pixels are turned upright instead)"
RATE, TIMES = "frame rate", "uneven frame times"


@dataclass(frozen=True)
class Frame:
    samples: Array  # Row × column × band.
    alpha: Array | None = None  # Row × column.
    facts: Facts = field(default_factory=dict)
    gaps: Mask | None = None  # Those marked otherwise than by alpha.

    @classmethod
    def split(cls, channels: Array, facts: Facts) -> "Frame":
        """The second of two channels, or the fourth of four, is alpha."""
        if channels.shape[2] % 2:
            return cls(channels, None, facts)
        return cls(channels[..., :-1], channels[..., -1], facts)

    def joined(self) -> Array:
        return self.samples if self.alpha is None else np.dstack([self.samples, self.alpha])


@dataclass(frozen=True)
class Form:
    facts: list[Facts]  # Of each frame. The first also has those of the whole file.
    alpha: Array | None = None  # As frame × row × column.
    grey_as_colour: bool = False
    names: tuple[str, ...] = ()  # Of the frames in a folder.


def from_frames(
    path: Path, frames: list[Frame], is_video: bool, notices: list[str], names: tuple[str, ...] = ()
) -> Content:
    """Wholly transparent pixels are gaps. A video whose colours are all equal is grey."""
    forms = {(frame.samples.shape[:2], frame.samples.dtype) for frame in frames}
    bands = {frame.samples.shape[2] for frame in frames}
    require(
        len(forms) == 1 and (len(bands) == 1 or bands == {1, 3}),
        f"the frames of {path} differ in size, bands or bit depth.",
    )
    samples = _stacked([frame.samples for frame in frames])
    facts = [frame.facts for frame in frames]
    stated = dict.fromkeys(name for each in facts for name in each if not name.startswith("_"))
    alpha = gaps = None
    if any(frame.gaps is not None for frame in frames):
        gaps = _stacked([False if f.gaps is None else f.gaps for f in frames], samples.shape[1:])
    if alphas := [frame.alpha for frame in frames if frame.alpha is not None]:
        opaque = np.asarray(max(map(peak, alphas)), samples.dtype)
        alpha = _stacked([opaque if frame.alpha is None else frame.alpha for frame in frames])
        gaps = (alpha == 0)[..., None] | (False if gaps is None else gaps)
        if partly := np.count_nonzero((alpha > 0) & (alpha < opaque)):
            notices.append(f"{partly:,} partly transparent pixels count as observed.")
            stated[PARTLY] = None
    grey_as_colour = is_video and max(bands) == 3 and bool((samples == samples[..., :1]).all())
    samples = samples[..., :1] if grey_as_colour else samples
    if gaps is not None:
        gaps = _own_axes(np.broadcast_to(gaps[..., : samples.shape[3]], samples.shape), is_video)
    usual = {1: "grey", 3: "colour"}.get(samples.shape[3])
    kind = "video" if is_video else "image" if usual else "cube"
    colour = facts[0].get(MODEL) or usual or f"{samples.shape[3]}-band"
    description = f"{8 * samples.itemsize}-bit {colour} {'video' if is_video else 'image'}"
    form, values = Form(facts, alpha, grey_as_colour, names), _own_axes(samples, is_video)
    return Content(path, values, description, kind, gaps, None, form, notices, facts=tuple(stated))


def timing(ticks: Array, tick: Fraction, rate: Fraction) -> Facts:
    """`ticks` has the start of each frame, and the end of the last."""
    drift = (ticks - ticks[0]) * float(tick) - np.arange(len(ticks)) / float(rate)
    if np.abs(drift).max() < 0.002:  # Many containers round to milliseconds.
        return {RATE: rate, "_start": ticks[0] * float(tick)}
    if (np.diff(ticks) > 0).all():
        return {"_rate": rate, TIMES: (ticks, tick)}
    return {RATE: rate, "disordered frame times": None}


def form_of(content: Content) -> Form:
    count = content.values.shape[-1] if content.is_video else 1
    return content.form if isinstance(content.form, Form) else Form([{}] * count)


def is_video(content: Content, out: Path, any_bands: bool = False) -> bool:
    """Also refuses what is neither an image nor a video."""
    shape, video = content.values.shape, content.is_video
    bands = shape[2 : len(shape) - video]
    is_colour = bands in ((), (1,), (3,)) or form_of(content).facts[0].get(MODEL) == "CMYK"
    require(
        len(shape) > 1 and len(bands) < 2 and (is_colour or any_bands),
        f"{out} cannot hold {size(shape)} values as pixels. Write .tif or .npy, or give "
        "--kind video if the axes are row, column, [colour,] frame.",
    )
    return video


def to_frames(content: Content, values: Array, gaps: Mask) -> list[Frame]:
    """Filled pixels become opaque."""
    form, video = form_of(content), content.is_video
    if values.dtype.kind in "fi" and content.kind not in PIXEL_KINDS:  # Not yet kept in range.
        low, high = np.array(pixel_range(values[~gaps]))
        values = values.clip(low, high).astype(values.dtype)
    samples = _frame_axes(values, video)
    samples = samples.repeat(3, axis=3) if form.grey_as_colour else samples
    alphas: Any = [None] * len(samples)
    if form.alpha is not None:
        opaque = np.asarray(peak(form.alpha), form.alpha.dtype)
        alphas = np.where(_frame_axes(gaps, video).all(axis=3), opaque, form.alpha)
    # --kind can give the axes another meaning, and so another number of frames.
    facts = form.facts if len(form.facts) == len(samples) else form.facts[:1] * len(samples)
    return list(map(Frame, samples, alphas, facts))


def displayed(frames: list[Frame], deepest: int, with_alpha: bool) -> Array:
    """As grey or RGB, then alpha, in unsigned integers of at most `deepest` bytes."""
    parts = [frame if with_alpha else Frame(frame.samples) for frame in frames]
    stacked, model = np.stack([part.joined() for part in parts]), frames[0].facts.get(MODEL)
    is_converted = model in ("CMYK", "YCbCr", "LAB")
    stacked = _quantised(stacked, 1 if is_converted else deepest)
    colours, alpha = np.split(stacked, [frames[0].samples.shape[2]], axis=3)
    if is_converted:
        strip = Image.frombytes(str(model), (colours[..., 0].size, 1), colours.tobytes())
        colours = np.asarray(strip.convert("RGB")).reshape(*colours.shape[:3], 3)
    return np.concatenate([~colours if model == "MinIsWhite" else colours, alpha], axis=3)


def loss(content: Content, out: Path, is_lossy: bool, deepest: int) -> str | None:
    if is_lossy:
        return f"{out.suffix} is a lossy format, so observed values will change. {LOSSLESS}"
    if not _fits(content.values, deepest):
        change = f"{content.values.dtype} values: they will be scaled and rounded to whole"
    elif model := form_of(content).facts[0].get(MODEL):
        change = f"{model} values: they will be converted to ordinary"
    else:
        return None
    return f"{out.name} is lossy for {change} pixel values. To keep them, write .tif or .npy."


def upright(samples: Array, orientation: int, back: bool = False) -> Array:
    """Turn a frame as its EXIF or TIFF orientation says, or `back` again."""
    orientation = {6: 8, 8: 6}.get(orientation, orientation) if back else orientation
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    return samples[::-1] if orientation in (3, 4, 7, 8) else samples


def _quantised(frames: Array, deepest: int) -> Array:
    if _fits(frames, deepest):
        return frames.astype(f"u{frames.itemsize}", copy=False)
    white = peak(frames)
    dtype = np.dtype(f"u{deepest if white > 255 else 1}")
    return np.rint(np.clip(frames / white, 0, 1) * np.iinfo(dtype).max).astype(dtype)


def _fits(values: Array, deepest: int) -> bool:
    return values.dtype.kind == "u" and values.itemsize <= deepest


def _stacked(parts: list[Any], least: tuple[int, ...] = ()) -> Array:
    shape = np.broadcast_shapes(least, *set(map(np.shape, parts)))
    return np.stack([np.broadcast_to(part, shape) for part in parts])


def _own_axes(frames: Array, video: bool) -> Array:
    frames = frames[..., 0] if frames.shape[3] == 1 else frames
    return np.moveaxis(frames, 0, -1) if video else frames[0]


def _frame_axes(values: Array, video: bool) -> Array:
    frames = np.moveaxis(values, -1, 0) if video else values[None]
    return frames if frames.ndim == 4 else frames[..., None]
