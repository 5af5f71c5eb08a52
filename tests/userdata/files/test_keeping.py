"""An observed value never changes, nor what a file says about itself, unless `fill` says so.

Each case draws a file, and judges the output with a reader other than the product's.
"""

import re
import subprocess

import imagecodecs
import imageio_ffmpeg
import numpy as np
import pandas as pd
import pytest
import scipy.io
import tifffile
from fill_command import fill
from PIL import Image, ImageSequence, PngImagePlugin

from tensorfill.userdata.files import ffmpeg

GEO = [(33550, "d", 3, (30.0, 30.0, 0.0), True), (34737, "s", 0, "WGS 84 / UTM 33N|", True)]
POSITIONS = (273, 278, 279, 324, 325)  # Tags that say where the samples lie in the file.


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def sevens(rng, shape, dtype, top=250):
    """Values in which 7 marks the gaps."""
    values = rng.uniform(8, top, shape).astype(dtype)
    values[rng.random(shape) < 0.1] = 7
    return values


def make_array(path, rng):
    values = sevens(rng, (4, 5, 3), pick(rng, "f8", "f4", "i2", "u1"))
    if path.suffix == ".npy":
        return np.save(path, values)
    variables = {"x": values, "unit": np.arange(3)}
    np.savez(path, **variables) if path.suffix == ".npz" else scipy.io.savemat(path, variables)


def see_array(path):
    if path.suffix == ".npy":
        return np.load(path), {}
    variables = dict(np.load(path)) if path.suffix == ".npz" else scipy.io.loadmat(path)
    unit = variables.get("unit", np.empty(0)).ravel().tolist()
    return variables.get("x", variables.get("filled")), {"other variables": unit}


def make_table(path, rng):
    times = pd.date_range("2024-03-01", periods=9, freq=pick(rng, "h", "D"), name="time")
    table = pd.DataFrame(sevens(rng, (9, 2), "f8"), times, ["Süd", "Nord"])
    table.to_csv(path, sep="\t" if path.suffix == ".tsv" else ",")


def see_table(path):
    table = pd.read_csv(path, sep="\t" if path.suffix == ".tsv" else ",", index_col=0, dtype=str)
    return table.to_numpy().astype(float), {"labels": [*table.columns, *table.index]}


def make_tiff(path, rng):
    dtype = pick(rng, "u1", "u2", "i2", "f4", "f8")
    photometric, colours = pick(rng, ("minisblack", 1), ("miniswhite", 1), ("rgb", 3), (5, 4))
    extras = pick(rng, [], [0], [0, 0, 0], [2], [1, 0], [0, 2])
    values = sevens(rng, (17, 18, colours + len(extras)), dtype)
    planar = pick(rng, "contig", "separate") if values.shape[2] > 1 else None
    compression = pick(rng, None, "zlib", "lzw", "zstd")
    tifffile.imwrite(
        path,
        np.moveaxis(values, 2, 0) if planar == "separate" else values.squeeze(),
        photometric=photometric,
        extrasamples=extras,
        planarconfig=planar,
        compression=compression,
        predictor=bool(compression),
        byteorder=pick(rng, "<", ">"),
        bigtiff=pick(rng, False, True),
        tile=pick(rng, None, (16, 16)),
        resolution=(300, 150),
        resolutionunit=pick(rng, "none", "inch", "centimeter"),
        extratags=[*GEO, (274, "H", 1, rng.integers(1, 9), True), (42113, "s", 0, "7", True)],
    )


def see_tiff(path):
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        tags = {tag.name: tag.value for tag in page.tags if tag.code not in POSITIONS}
        values = np.concatenate(page.asarray(squeeze=False)[:, 0], axis=2)
        alpha = [at - len(page.extrasamples) for at, sort in enumerate(page.extrasamples) if sort]
        return np.delete(values, alpha, axis=2), tags


def make_image(path, rng):
    exif, text = Image.Exif(), PngImagePlugin.PngInfo()
    exif[0x010F] = "Camera"
    text.add_text("Title", "Dunes")
    text.add(b"gAMA", (45455).to_bytes(4, "big"))
    about = {"dpi": (300, 300), "exif": exif.tobytes(), "icc_profile": b"a profile"}
    image = Image.fromarray(sevens(rng, (6, 7, 3), "u1"))
    image.save(path, **about, pnginfo=text, comment="Dunes", lossless=True)


def make_deep_png(path, rng):
    make_image(path, rng)
    data = path.read_bytes()
    deep = imagecodecs.png_encode(sevens(rng, (6, 7, 3), "u2", 60000))
    path.write_bytes(deep[:33] + data[33 : data.index(b"IDAT") - 4] + deep[33:])


def see_image(path):
    names = {"dpi": "resolution", "icc_profile": "colour profile", "comment": "comment"}
    names |= {"Title": "PNG text", "gamma": "colour tags"}
    with Image.open(path) as image:
        values = np.asarray(image.convert("RGB"))
        said = {name: image.info.get(key) for key, name in names.items()}
        said["resolution"] = said["resolution"] and round(said["resolution"][0])
        said["EXIF"] = image.getexif().get(0x010F)
    return imagecodecs.png_decode(path.read_bytes()) if path.suffix == ".png" else values, said


def make_netpbm(path, rng):
    white = pick(rng, 100, 255, 1023, 65535)
    values = sevens(rng, (4, 5, 3), ">u2" if white > 255 else "u1", white)
    path.write_bytes(b"P6\n5 4\n%d\n" % white + values.tobytes())


def see_netpbm(path):
    _, _, white, data = path.read_bytes().split(b"\n", 3)
    return np.frombuffer(data, ">u2" if int(white) > 255 else "u1"), {"maximum value": white}


def make_animation(path, rng):
    first, *rest = map(Image.fromarray, sevens(rng, (3, 6, 7), "u1"))
    lengths = (10 * rng.integers(2, 90, 3)).tolist()
    first.save(path, save_all=True, append_images=rest, duration=lengths, loop=int(rng.integers(4)))


def see_animation(path):
    with Image.open(path) as image:
        pages = [
            (np.array(page.convert("L")), page.info["duration"])
            for page in ImageSequence.Iterator(image)
        ]
        values, lengths = zip(*pages, strict=True)
        return np.array(values), {"frame times": lengths, "loop": image.info.get("loop")}


def make_folder(path, rng):
    path.mkdir()
    for name in ("1.png", "2.png"):
        make_image(path / name, rng)


def see_folder(path):
    values, said = zip(*map(see_image, sorted(path.iterdir())), strict=True)
    return np.array(values), said[-1]


def make_video(path, rng):
    matrix, primaries, transfer, pixels = pick(
        rng,
        ("bt709", "bt709", "bt709", "yuv420p"),
        ("bt2020nc", "bt2020", "smpte2084", "yuv420p10le"),
    )
    filters = (
        f"setpts='(N*N*{rng.integers(2, 9)}+N)/25/TB',format={pixels}:color_spaces={matrix},"
        f"setparams=color_primaries={primaries}:color_trc={transfer},"
        f"setsar={pick(rng, '4/3', '8/9')}"
    )
    codec = {".mkv": "ffv1", ".webm": "libvpx-vp9"}.get(path.suffix, "libx264")
    sound = ["-f", "lavfi", "-i", "anullsrc=r=8000:cl=mono:d=0.1"] * (path.suffix == ".mov")
    frames = np.add(
        rng.integers(60, 160, (4, 1, 1, 3)),
        np.arange(16)[:, None, None],
        dtype="u1",
        casting="unsafe",
    )
    flags = [*sound, "-vf", filters, "-fps_mode", "passthrough", "-c:v", codec, "-bf", "0"]
    flags += ["-bsf:v", "setts=pts=PTS:dts=DTS:duration=0.04/TB"]
    ffmpeg.encode(path, frames.repeat(16, axis=2), "25", *flags)


def see_video(path):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", path, "-vf", "showinfo"]
    command += ["-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    patterns = {"frame times": r"pts_time:(\S+)", "pixel aspect": r" sar:(\S+)"}
    patterns |= {"matrix": r"color_space:(\S+)", "primaries": r"color_primaries:(\S+)"}
    patterns |= {"transfer": r"color_trc:(\S+)", "sound": "Audio:", "length": r"Duration: (\S+)"}
    said = {name: re.findall(pattern, done.stderr.decode()) for name, pattern in patterns.items()}
    if path.suffix == ".webm":  # FFmpeg 7 does not read back how long its last frame lasts.
        del said["length"]
    return np.frombuffer(done.stdout, "u1"), said


CASES = [
    (make_array, see_array, ".npy>.npy .npz>.npz .mat>.mat .mat>.npz .npz>.mat", 2),
    (make_table, see_table, ".csv>.csv .csv>.tsv .tsv>.tsv", 1),
    (make_tiff, see_tiff, ".tif>.tif", 30),
    (make_image, see_image, ".png>.png .png>.webp .webp>.webp .webp>.png .png>.bmp .bmp>.bmp", 1),
    (make_image, see_image, ".jpg>.jpg .jpg>.png .gif>.gif .gif>.png", 1),
    (make_deep_png, see_image, ".png>.png", 1),
    (make_netpbm, see_netpbm, ".ppm>.ppm", 5),
    (make_animation, see_animation, ".gif>.gif .png>.png", 2),
    (make_folder, see_folder, ">", 1),
]
VIDEOS = [".mp4>.mp4", ".mov>.mov", ".webm>.webm", ".mkv>.mkv", ".mov>.mkv", ".mp4>.avi"]
# What may differ, each time with a note, between these formats.
NOTED = {
    ".png>.webp": {"resolution", "PNG text", "colour tags"},
    ".png>.bmp": {"colour profile", "EXIF", "PNG text", "colour tags"},
    ".jpg>.png": {"comment"},
    ".gif>.png": {"comment"},
    ".mat>.npz": {"other variables"},
    ".npz>.mat": {"other variables"},
    ".mkv>.mkv": {"matrix"},
    ".mov>.mkv": {"matrix", "sound"},
    ".mp4>.avi": {"matrix", "primaries", "transfer", "frame times"},
}


def check(tmp_path, capsys, make, see, pair, seed):
    old, new = pair.split(">")
    make(source := tmp_path / f"in{old}", np.random.default_rng(seed))
    out = fill(source, "--missing-value", 7, "--method", "mean", "--no-estimate", to=f"out{new}")
    told, (before, said), (after, says) = capsys.readouterr().err, see(source), see(out)
    changed = {name for name in said if said[name] != says.get(name)}
    assert changed == NOTED.get(pair, set())
    assert ("does not keep" in told) == bool(changed)
    assert all(name in told for name in changed)
    assert (after.dtype, after.shape) == (before.dtype, before.shape)
    return before, after, "lossy" in told


@pytest.mark.parametrize(
    ("make", "see", "pair", "seed"),
    [
        (*case, pair, seed)
        for *case, pairs, n in CASES
        for pair in pairs.split()
        for seed in range(n)
    ],
)
def test_only_the_gaps_change(tmp_path, capsys, make, see, pair, seed):
    before, after, is_warned = check(tmp_path, capsys, make, see, pair, seed)
    assert is_warned == pair.endswith((".jpg", ".gif"))
    assert is_warned or np.array_equal(before == after, before != 7)


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(VIDEOS)))
def test_a_video_keeps_its_times_and_colours(tmp_path, capsys, pair, seed):
    before, after, is_warned = check(tmp_path, capsys, make_video, see_video, pair, seed)
    assert is_warned != pair.endswith((".mkv", ".avi"))
    # This reader rounds 10 bits to 8 on another path for YUV than for RGB.
    assert np.abs(before.astype(int) - after).max() <= (6 if is_warned else 3)
