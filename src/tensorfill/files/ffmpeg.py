"""Frames in and out of FFmpeg, as frame × row × column × channel."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from tensorfill.arrays import Array
from tensorfill.errors import TensorfillError, require
from tensorfill.files.options import Options

_RAW = {
    1: {1: "gray", 2: "ya8", 3: "rgb24", 4: "rgba"},
    2: {1: "gray16le", 2: "ya16le", 3: "rgb48le", 4: "rgba64le"},
}  # By bytes per sample, then by channels.


@dataclass(frozen=True)
class Stream:
    height: int
    width: int
    channels: int
    itemsize: int
    rate: str  # Frames a second, as a fraction.
    seconds: float


def probe(path: Path, *flags: str) -> Stream:
    """From the header and the first frame."""
    command = [*flags, *source(path), "-map", "0:v:0", "-frames:v", "1", "-vf", "showinfo"]
    log = _run([*command, "-f", "null", "-"], "info").stderr.decode(errors="replace")
    frame = re.search(r"showinfo.* fmt:(\w+).* s:(\d+)x(\d+)", log)
    if frame is None:
        raise TensorfillError(f"{path} is truncated, damaged or holds no picture.")
    pixels, width, height = frame.groups()
    has_alpha = re.match(r"ya|yuva|gbrap|rgba|bgra|argb|abgr", pixels) is not None
    channels = (1 if pixels.startswith(("gray", "ya", "mono")) else 3) + has_alpha
    itemsize = 2 if re.search(r"(p9|10|12|14|16|48|64)[lb]e$", pixels) else 1
    rate = re.search(r"frame_rate: ([1-9]\d*/\d+)", log)
    clock = re.search(r"Duration: (\d+):(\d+):([\d.]+)", log)
    seconds = float(np.dot([3600, 60, 1], list(map(float, clock.groups())))) if clock else 0.0
    return Stream(int(height), int(width), channels, itemsize, rate[1] if rate else "25/1", seconds)


def decode(path: Path, stream: Stream, options: Options, *flags: str) -> Array:
    """Every stored frame once. Damage is an error, where a player would hide it."""
    shape = (stream.height, stream.width, stream.channels)
    most = options.most_entries // (stream.height * stream.width) + 1  # If the header lied.
    command = [*flags, "-xerror", *source(path), "-map", "0:v:0", "-fps_mode", "passthrough"]
    raw = ["-f", "rawvideo", "-pix_fmt", _RAW[stream.itemsize][stream.channels]]
    # Numbering the frames afresh keeps uneven timestamps from being reported as damage.
    done = _run([*command, "-vf", "setpts=N/TB", "-frames:v", str(most), *raw, "-"])
    require(
        done.stdout and not done.returncode and not done.stderr,
        f"{path} is truncated or damaged ({_first_line(done.stderr)}).",
    )
    return np.frombuffer(done.stdout, f"<u{stream.itemsize}").reshape(-1, *shape)


def encode(path: Path, frames: Array, rate: str, *flags: str) -> None:
    _, height, width, channels = frames.shape
    raw = ["-f", "rawvideo", "-pix_fmt", _RAW[frames.itemsize][channels], "-framerate", rate]
    command = [*raw, "-s", f"{width}x{height}", "-i", "-", *flags, "-y", f"file:{path}"]
    done = _run(command, data=frames.astype(f"<u{frames.itemsize}", copy=False).tobytes())
    if done.returncode:
        raise OSError(f"FFmpeg failed: {_first_line(done.stderr)}")


def source(path: Path) -> list[str]:
    """Arguments that open a local file, and no address that it may name."""
    return ["-protocol_whitelist", "file", "-i", f"file:{path}"]


def _run(
    arguments: list[str], level: str = "error", data: bytes = b""
) -> subprocess.CompletedProcess[bytes]:
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-hide_banner", "-v", level, *arguments]
    return subprocess.run(command, input=data, capture_output=True, check=False)


def _first_line(log: bytes) -> str:
    lines = log.decode(errors="replace").splitlines() or ["no frames"]
    return re.sub(r"\[.*?\] ", "", lines[0]).strip()
