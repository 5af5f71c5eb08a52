"""Images, read upright and at their full depth. One with several frames is a video."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image, ImageSequence, PngImagePlugin

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files import pixels, tiff
from tensorfill.userdata.files.content import Content, Writer, decoding
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.files.pixels import PARTLY, TURN, Facts, Frame

NETPBM = (".pgm", ".ppm", ".pnm")
JPEG = (".jpg", ".jpeg")
SUFFIXES = (".png", ".bmp", ".gif", ".webp", *tiff.SUFFIXES, *NETPBM, *JPEG)
_ORIENTATION = 0x0112
_NAMES = {"P": "palette", "PA": "palette", "1": "one-bit"}
_SAVING: dict[str, dict[str, Any]] = {
    ".webp": {"lossless": True, "exact": True},
    **{suffix: {"quality": 95, "subsampling": 0} for suffix in JPEG},
}
_WHITE, _CHUNKS = "maximum value", "PNG text and colour tags"
_KEYS = {"resolution": "dpi", "colour profile": "icc_profile", "EXIF data": "exif"}  # Pillow's.
_KEYS |= {"XMP data": "xmp", "comment": "comment", _CHUNKS: "pnginfo"}
_KEPT = {
    ".png": ("resolution", "colour profile", "EXIF data", _CHUNKS, PARTLY),
    ".webp": ("colour profile", "EXIF data", "XMP data", PARTLY),
    ".bmp": ("resolution",),
    ".gif": ("comment",),
    **dict.fromkeys(JPEG, ("resolution", "colour profile", "EXIF data", "XMP data", "comment")),
    **dict.fromkeys(NETPBM, (_WHITE,)),
    **dict.fromkeys(tiff.SUFFIXES, tiff.KEPT),
}
_COPIED_CHUNKS = re.compile(rb"cHRM|cICP|gAMA|sRGB|tIME|tEXt|zTXt|iTXt")


def read(path: Path, options: Options) -> Content:
    notices: list[str] = []
    frames = decode(path, options, notices)
    return pixels.from_frames(path, frames, len(frames) > 1, notices)


def decode(path: Path, options: Options, notices: list[str], copies: int = 1) -> list[Frame]:
    """The memory limit applies to so many `copies` of the image."""

    def admit(height: int, width: int, bands: int, frames: int, dtype: Any) -> None:
        options.admit(path, (height, width, *(n for n in (bands, frames * copies) if n > 1)), dtype)

    with decoding(path, "an image"), _own_limit(), path.open("rb") as stream:
        is_tiff = stream.read(2) in (b"II", b"MM")
        return (tiff.decode if is_tiff else _with_pillow)(path, admit, notices)


def writer(content: Content, out: Path) -> Writer:
    is_tiff = out.suffix.lower() in tiff.SUFFIXES
    require(
        not pixels.is_video(content, out, any_bands=is_tiff) or is_tiff,
        f"{out} cannot hold a video. Write .mkv, .tif, .npy or a folder.",
    )

    def write(path: Path, values: Array, gaps: Mask) -> None:
        encode(path, pixels.to_frames(content, values, gaps))

    return Writer(write, loss(content, out), keeps=keeps(out))


def keeps(out: Path) -> tuple[str, ...]:
    return _KEPT[out.suffix.lower()]


def loss(content: Content, out: Path) -> str | None:
    if (suffix := out.suffix.lower()) in tiff.SUFFIXES:
        return None
    return pixels.loss(content, out, suffix in (*JPEG, ".gif"), _deepest(suffix))


def encode(path: Path, frames: list[Frame]) -> None:
    if (suffix := path.suffix.lower()) in tiff.SUFFIXES:
        return tiff.encode(path, frames)
    facts, kept = frames[0].facts, keeps(path)
    samples = pixels.displayed(frames, _deepest(suffix), with_alpha=PARTLY in kept)[0]
    named = {_KEYS[name]: facts[name] for name in _KEYS if name in facts and name in kept}
    if suffix in NETPBM:
        white = facts.get(_WHITE, np.iinfo(samples.dtype).max)
        height, width, bands = samples.shape
        header = f"P{5 if bands == 1 else 6}\n{width} {height}\n{white}\n".encode()
        path.write_bytes(header + samples.clip(0, white).astype(f">u{samples.itemsize}").tobytes())
    elif samples.itemsize == 2:
        # Pillow has no 16-bit colour, so it gives only the chunks between the header and the data.
        Image.new("L", (1, 1)).save(chunks := io.BytesIO(), "PNG", **named)
        start, data = chunks.getvalue(), bytes(imagecodecs.png_encode(samples.copy(order="C")))
        path.write_bytes(data[:33] + start[33 : start.rindex(b"IDAT") - 4] + data[33:])
    else:
        image = Image.fromarray(samples[..., 0] if samples.shape[2] == 1 else samples)
        image.save(path, **named, **_SAVING.get(suffix, {}))


def _deepest(suffix: str) -> int:
    """The most bytes that a sample can have."""
    return 2 if suffix in (".png", *NETPBM) else 1


@contextmanager
def _own_limit() -> Iterator[None]:
    """Pillow's fixed limit on pixels gives way to the adjustable one."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _with_pillow(path: Path, admit: Callable[..., None], notices: list[str]) -> list[Frame]:
    with Image.open(path) as image:
        count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)  # A preview.
        admit(image.height, image.width, 3 if _mode(image).startswith("RGB") else 1, count, "u2")
        if image.format == "PPM" and image.mode in ("L", "I", "RGB"):
            return [_netpbm(path, image)]
        if image.mode not in (_mode(image), "L", "RGB") and not image.mode.startswith("I"):
            stored = _NAMES.get(image.mode, image.mode)
            notices.append(f"its {stored} pixels are read and written as {_mode(image)}.")
        # Pillow reads 16-bit colour as 8-bit, without a word.
        bits = str(image.tile[0][3]).partition(";")[2] if image.format == "PNG" else ""
        channels, lengths = [], [0]
        for _, page in zip(range(count), ImageSequence.Iterator(image), strict=False):
            channels.append(np.asarray(page.convert(_mode(page))))
            lengths.append(round(page.info.get("duration") or 40))
        if bits.startswith("16"):
            decoder = imagecodecs.png_decode if count == 1 else imagecodecs.apng_decode
            channels = list(decoder(path.read_bytes()).reshape(count, *image.size[::-1], -1))
        exif, facts = image.getexif(), _facts(path, image)
        turn = exif.pop(_ORIENTATION, 1)
        facts |= {"EXIF data": exif.tobytes()} if exif else {}
        facts |= {TURN: None} if turn != 1 else {}
        facts |= {f"{bits}-bit depth": None} if image.mode == "L" and bits else {}
        if count > 1:
            rate = Fraction(1000, lengths[1])
            facts |= pixels.timing(np.cumsum(lengths), Fraction(1, 1000), rate)
    return [Frame.split(pixels.upright(np.atleast_3d(each), turn), facts) for each in channels]


def _mode(image: Image.Image) -> str:
    if image.mode.startswith(("I", "F")):
        return image.mode
    colours = "L" if image.mode in ("1", "L", "LA") else "RGB"
    return colours + "A" * image.has_transparency_data


def _facts(path: Path, image: Image.Image) -> Facts:
    info = image.info
    facts = {name: info[key] for name, key in _KEYS.items() if key != "exif" and info.get(key)}
    if image.mode == "CMYK" and facts.pop("colour profile", None):
        facts["CMYK colour profile"] = None
    if "photoshop" in info:
        facts["IPTC data"] = None
    if image.format == "PNG":
        facts = {name: facts[name] for name in facts if name in _KEPT[".png"]}  # Others are text.
        with path.open("rb") as stream:
            chunks, name = PngImagePlugin.ChunkStream(stream), stream.read(8)
            while name != b"IEND":
                name, start, length = chunks.read()
                if _COPIED_CHUNKS.fullmatch(name):
                    facts.setdefault(_CHUNKS, PngImagePlugin.PngInfo()).add(
                        name, stream.read(length)
                    )
                stream.seek(start + length + 4)
    if getattr(image, "is_animated", False) and image.format != "MPO":
        repeats = info.get("loop")  # A GIF counts the repeats, and the others all plays.
        facts["_plays"] = (
            1 if repeats is None else repeats + (repeats > 0 and image.format == "GIF")
        )
    return facts


def _netpbm(path: Path, image: Any) -> Frame:
    """The numbers as they are stored. Pillow would stretch them to its own white."""
    codec, _, offset, layout = image.tile[0]
    white = layout[-1] if codec != "raw" else 65535 if image.mode == "I" else 255
    dtype, data = "u2" if white > 255 else "u1", path.read_bytes()[offset:]
    shape = (image.height, image.width, len(image.getbands()))
    if codec == "ppm_plain":
        samples = np.fromstring(re.sub(rb"#.*", b"", data), dtype, sep=" ")
    else:
        samples = np.frombuffer(data, f">{dtype}", np.prod(shape)).astype(dtype)
    return Frame(samples.reshape(shape), facts={} if white in (255, 65535) else {_WHITE: white})
