"""TIFF and GeoTIFF. The samples are taken as stored, and each page is written with its own tags."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.containers.nodata import matches
from tensorfill.userdata.files.pixels import MODEL, PARTLY, Facts, Frame, upright

SUFFIXES = (".tif", ".tiff")
_NODATA, _ORIENTATION, _PROFILE = 42113, 274, 34675
_COPIED = dict.fromkeys((33550, 33922, 34264, 34735, 34736, 34737, 50844), "georeferencing")
_COPIED |= {_NODATA: "nodata value", _ORIENTATION: "_turn", 254: "_type", 305: "_software"}
# These hold positions in the old file.
_POINTERS = {330: "overviews", 34665: "EXIF directory", 34853: "GPS directory"}
_POINTERS |= dict.fromkeys((400, 33628, 34412, 40965), "private directories")
# These describe the encoding, or are given to tifffile by name.
_REWRITTEN = {*tifffile.TIFF.TAG_FILTERED, 282, 283, 288, 289, 292, 293, 296, 320, 347, 50674}
_REWRITTEN |= {*range(512, 533), _PROFILE}
_MODELS = {0: "MinIsWhite", 5: "CMYK", 6: "YCbCr", 8: "LAB"}  # By PhotometricInterpretation.
_LOSSLESS = (1, 5, 8, 32773, 32946, 34925, 50000)  # None, LZW, Deflate, PackBits, LZMA, Zstandard.
_TAGS = "TIFF tags"
KEPT = (MODEL, PARTLY, _TAGS, *_COPIED.values(), "resolution", "colour profile")


def decode(path: Path, admit: Callable[..., None], notices: list[str]) -> list[Frame]:
    with _damage_raised(), tifffile.TiffFile(path) as file:
        listed: list[Any] = list(file.pages)
        pages, masks = listed[:1], {}
        for page in listed[1:]:
            if page.is_mask and not page.is_reduced:
                masks[len(pages) - 1] = page
            elif not page.is_reduced and not _is_smaller(page, pages[0]):
                pages.append(page)
        first = pages[0]
        admit(first.imagelength, first.imagewidth, first.samplesperpixel, len(pages), first.dtype)
        _check_stack(path, file, pages)
        if len(pages) > 1 and "C" in file.series[0].axes:
            notices.append("its pages are channels, but count as frames (see --kind cube).")
        require(
            all(page.shaped[2:4] == first.shaped[2:4] for page in pages),
            f"the frames of {path} differ in size.",
        )
        frames = [_frame(page, masks.get(index)) for index, page in enumerate(pages)]
        if len(pages) + len(masks) < len(listed):
            frames[0].facts["overviews"] = None
        whole = {"byteorder": file.byteorder, "bigtiff": file.is_bigtiff}
        frames[0].facts.update(_file=whole, _imagej=file.is_imagej and first.compression == 1)
    return frames


def encode(path: Path, frames: list[Frame]) -> None:
    whole = frames[0].facts.get("_file", {})
    whole = whole | {"bigtiff": True} if frames[0].samples.nbytes * len(frames) > 2**31 else whole
    with tifffile.TiffWriter(path, **whole) as file:
        for frame in frames:
            channels, settings = _page(frame)
            # ImageJ takes the pages' samples to follow one another, with no tags in between.
            is_run = frames[0].facts.get("_imagej", False)
            file.write(channels, contiguous=is_run, metadata=None, software=False, **settings)


def _check_stack(path: Path, file: tifffile.TiffFile, pages: list[Any]) -> None:
    """Refuse what a plain run of pages would misread."""
    first, series = pages[0], file.series[0]
    is_short = (file.imagej_metadata or {}).get("images", 1) > len(pages)
    require(
        first.imagedepth == 1 and not (is_short or any(each.is_truncated for each in file.series)),
        f"{path} is truncated, or stores several slices in one page. Save it as .npy, or with a "
        "page for each.",
    )
    axes = np.greater(series.shape, 1).sum() - np.greater(first.shape, 1).sum()
    require(
        len(pages) < 2 or axes + (file.is_ome and len(file.series) > 1 and axes) < 2,
        f"the pages of {path} run along several axes ({series.axes}), such as channels and frames. "
        "Save it as .npy, or each channel as a stack of its own.",
    )
    for page in (page for page in pages if page.compression == COMPRESSION.LERC):
        for data, _ in file.filehandle.read_segments(page.dataoffsets, page.databytecounts):
            valid = (
                imagecodecs.lerc_decode(data, masks=True)[1] if isinstance(data, bytes) else None
            )
            require(
                valid is None or valid.all(),
                f"{path} keeps gaps in a LERC mask, which is not read. Use another compression.",
            )


def _is_smaller(page: Any, first: Any) -> bool:
    """Not every program flags its overviews."""
    return 2 * page.imagewidth <= first.imagewidth + 1 and page.imagelength < first.imagelength


def _frame(page: Any, mask: Any) -> Frame:
    facts, turn = _facts(page), page.tags.valueof(_ORIENTATION, 1)
    # Plane × depth × row × column × sample, with the bands first or last.
    samples: Array = upright(np.concatenate(page.asarray(squeeze=False)[:, 0], axis=2), turn)
    gaps = _nodata(samples, page.tags.valueof(_NODATA))
    if gaps is not None and gaps.any():
        facts["_marker"] = samples[gaps][0]
    if mask is not None:
        hidden = upright(mask.asarray() == 0, turn)[..., None]
        gaps = hidden if gaps is None else gaps | hidden
    extras, alpha = page.extrasamples, None
    if places := [at - len(extras) for at, e in enumerate(extras) if e != EXTRASAMPLE.UNSPECIFIED]:
        facts["_alpha"] = at = samples.shape[2] + places[0]
        samples, alpha = np.delete(samples, at, axis=2), samples[..., at]
        gaps = np.delete(gaps, at, axis=2) if gaps is not None and gaps.shape[2] > 1 else gaps
    if page.photometric == PHOTOMETRIC.PALETTE:
        colours = page.colormap.T
        samples = (colours >> 8 * int(colours.max() > 255)).astype("u1")[
            samples[..., 0].astype(int)
        ]
        # What the tags say of the indices is not true of the colours.
        facts = {name: facts[name] for name in facts.keys() - {"_page", "_marker", "nodata value"}}
        facts["palette" + " and nodata value" * (_NODATA in page.tags)] = None
    elif page.bitspersample != 8 * samples.itemsize and page.photometric != PHOTOMETRIC.MASK:
        facts[f"{page.bitspersample}-bit depth"] = None
        if samples.itemsize == 1 and _NODATA not in page.tags:  # So that white stays white.
            samples = samples * np.uint8(255 // (2 ** int(np.max(page.bitspersample)) - 1))
    return Frame(samples, alpha, facts, gaps)


def _facts(page: Any) -> Facts:
    facts: Facts = {}
    for tag in page.tags:
        if tag.code in _POINTERS:
            facts[_POINTERS[tag.code]] = None
        elif tag.code not in _REWRITTEN:
            facts.setdefault(_COPIED.get(tag.code, _TAGS), []).append(tag.astuple())
    if page.iccprofile:
        facts["colour profile"] = page.iccprofile
    if 282 in page.tags and all(page.resolution) and page.resolutionunit > 1:
        facts["resolution"] = page.get_resolution("inch")
    is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)  # It is decoded to RGB.
    model = PHOTOMETRIC.RGB if is_jpeg and page.photometric == 6 else page.photometric
    if model in _MODELS:
        facts[MODEL] = _MODELS[model]
    is_lossless = page.compression in _LOSSLESS
    facts["_orientation"] = page.tags.valueof(_ORIENTATION, 1)
    facts["_channels"] = page.samplesperpixel
    facts["_page"] = {
        "photometric": model,
        "extrasamples": page.extrasamples or None,
        "planarconfig": "separate" if page.planarconfig == 2 else "contig",
        "compression": page.compression if is_lossless else "zlib",
        "predictor": page.predictor if is_lossless and page.compression != 1 else None,
        "tile": (page.tilelength, page.tilewidth) if page.is_tiled else None,
        "resolution": (page.tags.valueof(282, 1), page.tags.valueof(283, 1)),
        "resolutionunit": page.resolutionunit,
    }
    return facts


def _nodata(samples: Array, text: str | None) -> Mask | None:
    try:
        return matches(samples, float(str(text).replace(",", ".")))
    except ValueError:  # No tag, or one that marks no number, such as 1.#QNAN.
        return None


def _page(frame: Frame) -> tuple[Array, dict[str, Any]]:
    samples, facts, bands = frame.samples, frame.facts, frame.samples.shape[2]
    if (marker := facts.get("_marker")) is not None:  # A fill must not read as nodata again.
        towards = samples.dtype.type(marker <= 0)
        is_float = samples.dtype.kind == "f"
        beside = (
            np.nextafter(marker, towards) if is_float else marker + 1 if towards else marker - 1
        )
        samples = np.where(samples == marker, beside, samples)
    extras = ["unspecified"] * (0 if bands == 3 else bands - 1)
    if frame.alpha is not None:
        at: int = facts["_alpha"] if facts.keys() >= {"_alpha", "_page"} else bands
        samples = np.insert(samples, at, frame.alpha, axis=2)
        extras.append("unassalpha")
    dpi = facts.get("resolution")
    settings: dict[str, Any] = {
        "photometric": "rgb" if bands == 3 else "minisblack",
        "extrasamples": extras or None,
        "planarconfig": "contig",
        "resolution": dpi and tuple(map(float, dpi)),
        "iccprofile": facts.get("colour profile"),
        "extratags": [t for name in (_TAGS, *{*_COPIED.values()}) for t in facts.get(name, ())],
    }
    if facts.get("_channels") == samples.shape[2]:
        settings |= facts.get("_page", {})
    samples = upright(samples, facts.get("_orientation", 1), back=True)
    if samples.shape[2] == 1:
        return samples[..., 0], settings | {"planarconfig": None}
    is_planar = settings["planarconfig"] == "separate"
    return np.moveaxis(samples, 2, 0) if is_planar else samples, settings


@contextmanager
def _damage_raised() -> Iterator[None]:
    """tifffile only logs a broken chain of pages or a lost tag, and goes on without them."""
    errors: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        errors.extend([record.getMessage()] * (record.levelno >= logging.ERROR))
        return False

    tifffile.logger().addFilter(keep)
    try:
        yield
    finally:
        tifffile.logger().removeFilter(keep)
    if errors:
        raise ValueError(errors[0].partition("> ")[2])
