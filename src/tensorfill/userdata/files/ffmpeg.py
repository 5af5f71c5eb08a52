"""Frames in and out of FFmpeg, as frame × row × column × channel."""

import re
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from tensorfill.arrays import Array
from tensorfill.errors import TensorfillError, require

_RAW = {
    1: {1: "gray", 2: "ya8", 3: "rgb24", 4: "rgba"},
    2: {1: "gray16le", 2: "ya16le", 3: "rgb48le", 4: "rgba64le"},
}  # By bytes per sample, then by channels.


@dataclass(frozen=True)
class Stream:
    shape: tuple[int, int, int]  # Of a frame.
    itemsize: int
    rate: Fraction  # Frames a second.
    tick: Fraction  # In seconds.
    seconds: float
    source: list[str]  # The arguments that open it.
    log: str  # All that FFmpeg says of the file and its first frame.


def probe(path: Path, *decoder: str) -> Stream:
    opening = [*decoder, *source(path), "-map", "0:v:0"]
    log = _run([*opening, "-frames:v", "1", "-vf", "showinfo", "-f", "null", "-"])[1]
    frame = re.search(r"(?s)time_base: (\d+/\d+), frame_rate: (\S+).*? fmt:(\w+).*? s:(\S+)", log)
    if frame is None:
        raise TensorfillError(f"{path} is truncated, damaged or holds no picture.")
    # WebM stores alpha on the side, where FFmpeg's own decoders do not look.
    if not decoder and (codec := re.search(r"(?si)Video: vp([89]).*alpha_mode *: 1", log)):
        return probe(path, "-c:v", "libvpx-vp9" if codec[1] == "9" else "libvpx")
    tick, rate, pixels, sides = frame.groups()
    width, height = map(int, sides.split("x"))
    has_alpha = re.match(r"ya|yuva|gbrap|rgba|bgra|argb|abgr", pixels) is not None
    channels = (1 if pixels.startswith(("gray", "ya", "mono")) else 3) + has_alpha
    itemsize = 2 if re.search(r"(p9|10|12|14|16|48|64)[lb]e$", pixels) else 1
    clock = re.search(r"Duration: (\d+):(\d+):([\d.]+)", log)
    seconds = float(np.dot([3600, 60, 1], list(map(float, clock.groups())))) if clock else 0.0
    usual = Fraction(25 if rate.startswith("0") else rate)
    return Stream((height, width, channels), itemsize, usual, Fraction(tick), seconds, opening, log)


def count(stream: Stream, most: int) -> int:
    """The frames, without decoding them. Past `most`, the header's estimate will do."""
    listing = _run(
        [*stream.source, "-c", "copy", "-frames:v", str(most + 1), "-f", "framecrc", "-"]
    )
    found = listing[0].count(b"\n0,")
    return found if found <= most else max(found, round(stream.seconds * stream.rate))


def decode(path: Path, stream: Stream, most: int) -> tuple[Array, Array]:
    """Every stored frame once, and the ticks at which each starts and the last one ends.

    Damage is an error, where a player would hide it.
    """
    # Numbering the frames afresh keeps uneven timestamps from being reported as damage.
    steps = ["-fps_mode", "passthrough", "-vf", "showinfo=checksum=0,setpts=N/TB"]
    raw = ["-f", "rawvideo", "-pix_fmt", _RAW[stream.itemsize][stream.shape[2]]]
    data, log, error = _run(["-xerror", *stream.source, *steps, "-frames:v", str(most), *raw, "-"])
    require(data and not error, f"{path} is truncated or damaged ({error or 'no frames'}).")
    shown = re.findall(r" pts: *(\S+) .*? duration: *(-?\d+) .*? s:(\S+)", log)
    starts, lengths, sides = zip(*shown, strict=True)
    require(len(set(sides)) == 1, f"the frames of {path} differ in size.")
    ticks = [int(start.replace("NOPTS", "0")) for start in starts]
    end = ticks[-1] + (int(lengths[-1]) or round(1 / stream.rate / stream.tick))
    frames = np.frombuffer(data, f"<u{stream.itemsize}").reshape(-1, *stream.shape)
    return frames, np.array([*ticks, end])


def encode(path: Path, frames: Array, rate: str, *flags: str) -> None:
    _, height, width, channels = frames.shape
    raw = ["-f", "rawvideo", "-pix_fmt", _RAW[frames.itemsize][channels], "-framerate", rate]
    command = [*raw, "-s", f"{width}x{height}", "-i", "-", *flags, "-y", f"file:{path}"]
    data = frames.astype(f"<u{frames.itemsize}", copy=False).tobytes()
    if error := _run(command, data)[2]:
        raise OSError(f"FFmpeg failed: {error}")


def source(path: Path) -> list[str]:
    """Arguments that open a local file, and no address that it may name."""
    return ["-protocol_whitelist", "file", "-i", f"file:{path}"]


def _run(arguments: list[str], data: bytes = b"") -> tuple[bytes, str, str]:
    """The output, the log, and the first error if there is one."""
    quiet = ["-hide_banner", "-nostats", "-v", "repeat+level+info"]
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *quiet, *arguments]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    log = done.stderr.decode(errors="replace")
    found = re.search(r"(?m)^(?:\[[^\]]* @ \w+\] )*\[(?:error|fatal)\] (.+)", log)
    # A message loses its level if another thread is in the middle of a line.
    found = found or re.search("(File ended prematurely)", log)
    status = f"exit status {done.returncode}" if done.returncode else ""
    return done.stdout, log, found[1].strip() if found else status
