"""Video files, with their frame times, colour tags and sound."""

import re
import tempfile
from pathlib import Path

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files import ffmpeg, pixels
from tensorfill.userdata.files.content import Content, Writer
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.files.pixels import PARTLY, RATE, TIMES, TURN, Facts, Frame

_ASPECT, _MATRIX, _RANGE = "pixel aspect", "YUV colour matrix", "_range"
_PRIMARIES, _TRANSFER = "colour primaries", "transfer curve"
_IN_LOG = {  # Where FFmpeg's log gives each fact.
    _ASPECT: r" sar:(?!1/1 )([1-9]\d*/\d+)",
    _MATRIX: r"color_space:(?!unknown|reserved|gbr)(\S+)",
    _RANGE: r"color_range:(pc)(?! color_space:gbr)",
    _PRIMARIES: r"color_primaries:(?!unknown|reserved)(\S+)",
    _TRANSFER: r"color_trc:(?!unknown|reserved)(\S+)",
    "HDR mastering data": r"(?i)side data - (Mastering|Content light|HDR|Dolby)",
    TURN: r"rotation of (-?[1-9])",
    "interlacing": r" i:([TB]) ",
    "sound": r"Stream #0.*: (Audio):",
    "subtitles": r"Stream #0.*: (Subtitle):",
    "further tracks": r"(?s)Stream #0[^\n]*: (Data|Attachment|Video:.*Video:.*Stream mapping)",
    "chapters": r"(Chapter) #0",
    "title and other tags": r"(?i)\]  +(title|artist|comment|copyright|creation_time|location) *:",
}
_COPIED = ("sound", "subtitles", "chapters", "title and other tags")  # Into the same container.
_TAGGED = (TIMES, _ASPECT, _PRIMARIES, _TRANSFER)
_H264 = ("-c:v libx264 -crf 12", (*_TAGGED, _MATRIX))
_FORMATS = {  # The encoder, and what it keeps beside the rate.
    ".mkv": ("-c:v ffv1", (*_TAGGED, PARTLY)),
    ".avi": ("-c:v ffv1", (_ASPECT, PARTLY)),
    ".png": ("-f apng", (TIMES, _ASPECT, PARTLY)),
    ".mp4": _H264,
    ".m4v": _H264,
    ".mov": _H264,
    ".webm": ("-c:v libvpx-vp9 -crf 15 -b:v 0", (*_TAGGED, _MATRIX, PARTLY)),
    ".gif": ("", (TIMES,)),
}
_LOSSLESS = (".mkv", ".avi", ".png")
WRITTEN = tuple(_FORMATS)
SUFFIXES = (".mkv", ".avi", ".mp4", ".m4v", ".mov", ".webm", ".mpg", ".mpeg", ".wmv", ".y4m")


def read(path: Path, options: Options) -> Content:
    _check_length(path)
    stream = ffmpeg.probe(path)
    height, width, channels = stream.shape
    most = options.most_entries // (height * width * (3 if channels > 2 else 1))
    options.admit(path, (height, width, *[3] * (channels > 2), ffmpeg.count(stream, most)))
    frames, ticks = ffmpeg.decode(path, stream, most + 1)
    options.admit(path, (height, width, *[3] * (channels > 2), len(frames)))
    facts = {name: hit[1] for name in _IN_LOG if (hit := re.search(_IN_LOG[name], stream.log))}
    facts |= pixels.timing(ticks, stream.tick, stream.rate)
    return pixels.from_frames(path, [Frame.split(frame, facts) for frame in frames], True, [])


def writer(content: Content, out: Path) -> Writer:
    suffix = out.suffix.lower()
    require_video(content, out)
    require(suffix in WRITTEN, f"{suffix} is only read. Write one of {', '.join(WRITTEN)}.")
    codec, kept = _FORMATS[suffix]
    stated = pixels.form_of(content).facts[0]
    facts = {name: stated[name] for name in stated if name in (RATE, *kept) or name[0] == "_"}
    rate, flags = facts.get(RATE, facts.get("_rate", 25)), codec.split()
    if TIMES in stated and TIMES not in kept:  # The clip at least keeps its length.
        ticks, tick = stated[TIMES]
        rate = ((len(ticks) - 1) / (tick * int(ticks[-1] - ticks[0]))).limit_denominator(1001)
    if suffix == content.path.suffix.lower() and suffix in SUFFIXES:
        others = "-map 0:v -map 1:a? -map 1:s? -c:a copy -c:s copy -map_metadata 1"
        flags, kept = [*ffmpeg.source(content.path), *others.split(), *flags], (*kept, *_COPIED)
    if "sound" not in stated or "sound" not in kept or suffix == ".avi":
        facts.pop("_start", None)

    def write(path: Path, values: Array, gaps: Mask) -> None:
        frames = pixels.displayed(pixels.to_frames(content, values, gaps), 2, PARTLY in kept)
        timing, more = _timing(facts, suffix)
        filters = ",".join(timing + _colours(facts, suffix, frames)) or "null"
        with tempfile.TemporaryDirectory() as folder:  # The times are too many for a command line.
            (script := Path(folder, "filters")).write_text(filters, encoding="ascii")
            settings = ["-/filter:v", str(script), "-fps_mode", "passthrough", *more]
            ffmpeg.encode(path, frames, str(rate), *flags, *settings)

    loss = pixels.loss(content, out, suffix not in _LOSSLESS, 2)
    return Writer(write, loss, keeps=(RATE, *kept))


def require_video(content: Content, out: Path, any_bands: bool = False) -> None:
    require(
        content.kind == "video" and pixels.is_video(content, out, any_bands),
        f"{out} would be a video or a folder of frames, but {content.path} is not a video. "
        "Give the output a suffix such as the input's, or give --kind video.",
    )


def _timing(facts: Facts, suffix: str) -> tuple[list[str], list[str]]:
    """Filters and flags that show each frame when the input did."""
    plays = facts.get("_plays", 0)
    repeats = -1 if plays == 1 else max(0, plays - 1)
    flags = {".png": ["-plays", str(plays)], ".gif": ["-loop", str(repeats)]}.get(suffix, [])
    if TIMES not in facts:
        start = facts.get("_start")  # After that of the sound.
        return [f"setpts=PTS+round({start:f}/TB)"] if start else [], flags
    ticks, tick = facts[TIMES]
    last, length = (int(n) * tick for n in (ticks[-2], ticks[-1] - ticks[-2]))
    ending = f"setts=pts=PTS:dts=DTS:duration='if(lt(PTS*TB,{last}-0.0006),DURATION,{length}/TB)'"
    flags += ["-enc_time_base", str(tick), "-bsf:v", ending, "-bf", "0"]
    flags += ["-final_delay", str(length)] * (suffix == ".png")
    return [f"settb={tick}", f"setpts='{_lookup(ticks, 0, len(ticks) - 1)}'"], flags


def _lookup(ticks: Array, start: int, stop: int) -> str:
    """An expression for ticks[N], as a binary search."""
    if (middle := (start + stop) // 2) == start:
        return str(ticks[start])
    return f"if(lt(N,{middle}),{_lookup(ticks, start, middle)},{_lookup(ticks, middle, stop)})"


def _colours(facts: Facts, suffix: str, frames: Array) -> list[str]:
    """Filters that convert the pixels, and tag them as the input's were."""
    if suffix == ".gif":
        return ["split[a][b];[a]palettegen[p];[b][p]paletteuse"]
    filters = []
    tags = {"color_primaries": facts.get(_PRIMARIES), "color_trc": facts.get(_TRANSFER)}
    if suffix not in _LOSSLESS:
        _, height, width, channels = frames.shape
        layout = "444p" if height % 2 or width % 2 else "420p"
        layout = "a420p" if channels % 2 == 0 else layout + "10le" * (frames.itemsize > 1)
        tags |= {"colorspace": facts.get(_MATRIX), "range": facts.get(_RANGE, "tv")}
        wanted = f":color_spaces={facts[_MATRIX]}" if _MATRIX in facts else ""
        filters.append(f"format=yuv{layout}:color_ranges={tags['range']}{wanted}")
    filters += [f"setparams={name}={tag}" for name, tag in tags.items() if tag]
    filters += [f"setsar={facts[_ASPECT]}:max=65535"] if _ASPECT in facts else []
    return filters


def _check_length(path: Path) -> None:
    """An AVI cut between two frames decodes without complaint, but its header has its length."""
    with path.open("rb") as stream:
        header = stream.read(8)
    stated, length = 8 + int.from_bytes(header[4:], "little"), path.stat().st_size
    require(
        header[:4] != b"RIFF" or stated <= length or stated >= 2**32,
        f"{path} is truncated: it has {length:,} of {stated:,} bytes.",
    )
