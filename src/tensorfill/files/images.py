"""Images, read upright and at their full depth. One with several frames is a video."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image, ImageSequence

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.files import ffmpeg, pixels
from tensorfill.files.content import Content, Writer, decoding, peak
from tensorfill.files.options import Options

TIFF = (".tif", ".tiff")
NETPBM = (".pgm", ".ppm", ".pnm")
JPEG = (".jpg", ".jpeg")
SUFFIXES = (".png", ".bmp", ".gif", ".webp", *TIFF, *NETPBM, *JPEG)
_ORIENTATION = 0x0112
_NAMES = {"P": "palette", "PA": "palette", "1": "one-bit"}
_SAVING: dict[str, dict[str, Any]] = {
    ".webp": {"lossless": True, "exact": True},
    **{suffix: {"quality": 95, "subsampling": 0} for suffix in JPEG},
}


@dataclass(frozen=True)
class Decoded:
    frames: Array
    notices: list[str]
    metadata: dict[str, Any]
    rate: str = "25/1"


def read(path: Path, options: Options) -> Content:
    image = decode(path, options)
    form = {"metadata": image.metadata, "rate": image.rate}
    return pixels.from_frames(path, image.frames, len(image.frames) > 1, image.notices, **form)


def decode(path: Path, options: Options, copies: int = 1) -> Decoded:
    """The memory limit applies to so many `copies` of the image."""

    def admit(height: int, width: int, channels: int, frames: int) -> None:
        rest = (3 if channels > 2 else 1, frames * copies)
        options.admit(path, (height, width, *(side for side in rest if side > 1)))

    with decoding(path, "an image"), _own_limit():
        if path.suffix.lower() in TIFF and (deep := _deep_tiff(path, options, admit)):
            return deep
        with Image.open(path) as image:
            count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)  # A preview.
            admit(image.height, image.width, Image.getmodebands(_mode(image)), count)
            if _pillow_drops_bits(image):
                frames = _with_ffmpeg(path, options)
            else:
                pages = zip(range(count), ImageSequence.Iterator(image), strict=False)
                frames = stack(path, [_samples(page) for _, page in pages])
            exif = image.getexif()  # Pillow has turned a TIFF already, and dropped its tag.
            frames = _upright(frames, exif.pop(_ORIENTATION, 1))
            kept = ("dpi",) if image.mode == "CMYK" else ("dpi", "icc_profile")
            metadata = {key: image.info[key] for key in kept if image.info.get(key)}
            if exif and image.format != "TIFF":
                metadata["exif"] = exif.tobytes()
            stored, notices = _NAMES.get(image.mode, image.mode), []
            if image.mode not in (_mode(image), "L", "RGB"):
                notices.append(f"its {stored} pixels are read and written as {_mode(image)}.")
            rate = f"1000/{round(image.info.get('duration') or 40)}"
    return Decoded(frames, notices, metadata, rate)


def stack(path: Path, frames: list[Array]) -> Array:
    """Frames of one size and depth. Colour or alpha in any of them is given to all."""
    forms = {(frame.shape[:2], frame.dtype) for frame in frames}
    require(len(forms) == 1, f"the frames of {path} differ in size or bit depth.")
    colours = 3 if any(frame.shape[2] > 2 for frame in frames) else 1
    has_alpha = any(frame.shape[2] % 2 == 0 for frame in frames)
    stacked = np.empty((len(frames), *frames[0].shape[:2], colours + has_alpha), frames[0].dtype)
    for target, frame in zip(stacked, frames, strict=True):
        target[..., :colours] = frame[..., : 3 if frame.shape[2] > 2 else 1]
        if has_alpha:
            target[..., -1] = peak(frame) if frame.shape[2] % 2 else frame[..., -1]
    return stacked


def writer(content: Content, out: Path) -> Writer:
    suffix = out.suffix.lower()
    require(
        not pixels.is_video(content, out) or suffix in TIFF,
        f"{out} cannot hold a video. Write .mkv, .tif, .npy or a folder.",
    )

    def write(path: Path, values: Array, gaps: Mask) -> None:
        frames = pixels.to_frames(content, values, gaps, with_alpha=True)
        encode(path, frames, pixels.form_of(content).metadata)

    return Writer(write, loss(content, out))


def loss(content: Content, out: Path) -> str | None:
    suffix = out.suffix.lower()
    return pixels.loss(content, out, suffix in (*JPEG, ".gif"), deepest(suffix))


def deepest(suffix: str) -> int | None:
    """The most bytes that a sample can have. TIFF takes any number type."""
    return None if suffix in TIFF else 2 if suffix in (".png", *NETPBM) else 1


def encode(path: Path, frames: Array, metadata: dict[str, Any]) -> None:
    suffix = path.suffix.lower()
    if (depth := deepest(suffix)) is None:
        return _encode_tiff(path, frames, metadata)
    if suffix not in (".png", ".webp") and frames.shape[3] % 2 == 0:
        frames = frames[..., :-1]
    frames = pixels.quantised(frames, depth)
    if frames.itemsize == 2 and frames.shape[3] > 1:
        codec = "png" if suffix == ".png" else "ppm"
        return ffmpeg.encode(path, frames, "1", "-c:v", codec, "-f", "image2pipe")
    samples = frames[0, ..., 0] if frames.shape[3] == 1 else frames[0]
    Image.fromarray(samples).save(path, **metadata, **_SAVING.get(suffix, {}))


@contextmanager
def _own_limit() -> Iterator[None]:
    """Pillow's fixed limit on pixels gives way to the adjustable one."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _mode(image: Image.Image) -> str:
    if image.mode.startswith(("I", "F")):
        return image.mode
    colours = "L" if image.mode in ("1", "L", "LA") else "RGB"
    return colours + "A" * image.has_transparency_data


def _samples(image: Image.Image) -> Array:
    converted = image if image.mode == _mode(image) else image.convert(_mode(image))
    samples: Array = np.atleast_3d(np.asarray(converted))
    if image.mode.startswith("I;16") or (image.mode == "I" and image.format != "TIFF"):
        samples = samples.astype(np.uint16)
        if (key := image.info.get("transparency")) is not None:
            samples = np.dstack([samples, (samples != key) * np.uint16(65535)])
    return samples


def _pillow_drops_bits(image: Any) -> bool:
    """It reads 16-bit colour as 8-bit, without a word."""
    if image.mode not in ("RGB", "RGBA", "LA") or not image.tile:
        return False
    layout = image.tile[0][3]
    is_deep_netpbm = image.format == "PPM" and isinstance(layout, tuple) and layout[-1] > 255
    return is_deep_netpbm or (image.format == "PNG" and ";16" in str(layout))


def _with_ffmpeg(path: Path, options: Options) -> Array:
    flags = ("-noautorotate", "-f", "image2", "-pattern_type", "none")
    return ffmpeg.decode(path, ffmpeg.probe(path, *flags), options, *flags)


def _deep_tiff(path: Path, options: Options, admit: Any) -> Decoded | None:
    """A TIFF of more than 8 bits a sample, few kinds of which Pillow reads faithfully."""
    with tifffile.TiffFile(path) as file:
        first = file.pages.first
        if first.bitspersample <= 8 and first.sampleformat == 1:
            return None
        admit(first.imagelength, first.imagewidth, first.samplesperpixel, len(file.pages))
        require(first.samplesperpixel <= 4, f"{path} has over 4 bands. Save it as .npy or .mat.")
        if first.compression in tifffile.TIFF.DECOMPRESSORS:
            pages = [page.asarray(squeeze=False) for page in file.pages]
            # Each is plane × depth × row × column × sample, with the colours first or last.
            frames = stack(path, [np.concatenate(page[:, 0], axis=2) for page in pages])
        elif first.samplesperpixel == 1:
            return None
        else:
            is_plain = len(file.pages) == 1 and first.dtype == np.uint16
            require(is_plain, f"{path} has an unsupported compression. Save it uncompressed.")
            frames = _with_ffmpeg(path, options)
        return Decoded(_upright(frames, first.tags.valueof(_ORIENTATION, 1)), [], {})


def _encode_tiff(path: Path, frames: Array, metadata: dict[str, Any]) -> None:
    channels, dpi = frames.shape[3], metadata.get("dpi")
    with tifffile.TiffWriter(path, bigtiff=frames.nbytes > 2**31) as file:
        for frame in frames:
            file.write(
                frame[..., 0] if channels == 1 else frame,
                photometric="rgb" if channels > 2 else "minisblack",
                extrasamples=None if channels % 2 else ["unassalpha"],
                resolution=(float(dpi[0]), float(dpi[1])) if dpi else None,
                iccprofile=metadata.get("icc_profile"),
                metadata=None,
            )


def _upright(frames: Array, orientation: int) -> Array:
    if orientation in (5, 6, 7, 8):
        frames = frames.swapaxes(1, 2)
    if orientation in (2, 3, 6, 7):
        frames = frames[:, :, ::-1]
    return frames[:, ::-1] if orientation in (3, 4, 7, 8) else frames
