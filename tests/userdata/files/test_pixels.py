import struct
import zlib

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from fill_command import fill, read, refusal
from PIL import Image, ImageOps

from tensorfill import TensorfillError
from tensorfill.userdata.files import ffmpeg
from tensorfill.userdata.files.masks import read_mask


def noise(*shape, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(1, np.iinfo(dtype).max, shape, dtype, True)


def png16(path, pixels):
    """Written from the specification, as Pillow has no 16-bit colour."""

    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    height, width, channels = pixels.shape
    header = struct.pack(">IIBBBBB", width, height, 16, [0, 4, 2, 6][channels - 1], 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_round_trip(tmp_path, channels, dtype, suffix):
    pixels, gaps = noise(9, 13, channels, dtype=dtype, seed=channels), noise(9, 13) < 80
    source, flags = tmp_path / f"in{suffix}", []
    if channels % 2:
        Image.fromarray(~gaps).save(tmp_path / "mask.png")
        flags = ["--mask", tmp_path / "mask.png"]
    else:
        pixels[..., -1] = np.where(gaps, 0, np.iinfo(dtype).max)
    if suffix == ".tif":
        colours = "rgb" if channels > 2 else "minisblack"
        extra = None if channels % 2 else ["unassalpha"]
        tifffile.imwrite(source, pixels.squeeze(), photometric=colours, extrasamples=extra)
    elif dtype == np.uint16:
        png16(source, pixels)
    else:
        Image.fromarray(pixels.squeeze()).save(source)
    expected = pixels[..., : 3 if channels > 2 else 1].squeeze()
    np.testing.assert_array_equal(read(source).content.values, expected)
    after = read(fill(source, *flags))
    assert after.content.values.dtype == dtype
    assert not after.gaps.any()
    assert (after.content.form.alpha is None) == channels % 2
    np.testing.assert_array_equal(after.content.values[~gaps], expected[~gaps])
    assert (after.content.values[gaps] != expected[gaps]).mean() > 0.9


@pytest.mark.parametrize("suffix", [".bmp", ".webp", ".ppm"])
def test_other_lossless_formats(tmp_path, suffix, capsys):
    pixels = noise(8, 9, 3)
    Image.fromarray(pixels).save(tmp_path / f"in{suffix}", lossless=True)
    np.testing.assert_array_equal(Image.open(fill(tmp_path / f"in{suffix}")), pixels)
    assert "lossy" not in capsys.readouterr().err


def test_deep_netpbm_and_planar_tiff(tmp_path):
    pixels = noise(5, 7, 3, dtype=np.uint16)
    (tmp_path / "in.ppm").write_bytes(b"P6\n7 5\n65535\n" + pixels.astype(">u2").tobytes())
    planes = pixels.transpose(2, 0, 1)
    tifffile.imwrite(tmp_path / "in.tif", planes, photometric="rgb", planarconfig="separate")
    for name in ("in.ppm", "in.tif"):
        np.testing.assert_array_equal(read(fill(tmp_path / name)).content.values, pixels)


@pytest.mark.parametrize("suffix", [".png", ".gif"])
def test_a_palette_gives_colours_not_indices(tmp_path, suffix):
    palette, indices = noise(4, 3), noise(8, 8) % 4
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes())
    image.save(tmp_path / f"in{suffix}", transparency=2)
    np.testing.assert_array_equal(read(tmp_path / f"in{suffix}").gaps[..., 0], indices == 2)
    after = np.asarray(Image.open(fill(tmp_path / f"in{suffix}", to="out.png")))
    np.testing.assert_array_equal(after[indices != 2, :3], palette[indices[indices != 2]])


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_exif_rotation_is_applied_once(tmp_path, orientation, suffix):
    exif, source = Image.Exif(), tmp_path / f"in{suffix}"
    exif[0x0112] = orientation
    Image.fromarray(noise(6, 10, 3)).save(source, exif=exif)
    shown = np.asarray(ImageOps.exif_transpose(Image.open(source)))
    assert shown.shape[0] == (10 if orientation > 4 else 6)
    np.testing.assert_array_equal(read(source).content.values, shown)
    out = fill(source, to="out.png")
    np.testing.assert_array_equal(ImageOps.exif_transpose(Image.open(out)), shown)


def test_fills_stay_in_range(tmp_path):
    Image.fromarray(np.uint8([[0, 7], [7, 200]])).save(tmp_path / "in.png")
    restored = read(tmp_path / "in.png", missing_value=7).restored
    assert restored(np.array([[9, -40], [300, 9]])[..., None]).tolist() == [[0, 0], [255, 200]]


def test_lossy_outputs_are_warned_of(tmp_path, capsys):
    png16(tmp_path / "in.png", noise(8, 8, 1, dtype=np.uint16))
    for name, is_lossy in {"a.jpg": True, "a.gif": True, "a.bmp": True, "a.tif": False}.items():
        fill(tmp_path / "in.png", to=name)
        assert ("lossy" in capsys.readouterr().err) == is_lossy


def test_masks(tmp_path):
    known = np.ones((16, 24), bool)
    known[3:9, 5:11] = False
    Image.fromarray(known * np.uint8(255)).convert("RGB").save(tmp_path / "soft.jpg", quality=60)
    Image.fromarray(known * np.uint8(1)).save(tmp_path / "ones.png")
    Image.fromarray(np.dstack([known * 0, known * 255]).astype("u1")).save(tmp_path / "alpha.png")
    np.save(tmp_path / "array.npy", known)
    np.savetxt(tmp_path / "table.csv", known, "%d", ",")
    for file in tmp_path.iterdir():
        for shape in [(16, 24), (16, 24, 5), (16, 24, 3, 2)]:
            assert (read_mask(file, shape).T == known.T).all(), file
    with pytest.raises(TensorfillError, match="shape 16×24, but the data has 24×16×3"):
        read_mask(tmp_path / "array.npy", (24, 16, 3))
    Image.fromarray(noise(16, 24)).save(tmp_path / "photo.png")
    with pytest.raises(TensorfillError, match="not black and white"):
        read_mask(tmp_path / "photo.png", (16, 24))
    inverted = read(tmp_path / "photo.png", mask=str(tmp_path / "ones.png"), invert_mask=True)
    np.testing.assert_array_equal(inverted.gaps, known)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("suffix", [".mkv", ".avi"])
def test_video_round_trip(tmp_path, channels, suffix, capsys):
    frames, known = noise(5, 11, 14, channels), noise(11, 14, 5) > 60
    source = tmp_path / f"in{suffix}"
    ffmpeg.encode(source, frames, "12/1", "-c:v", "ffv1")
    np.save(tmp_path / "mask.npy", known)
    out = fill(source, "--mask", tmp_path / "mask.npy")
    after, known = np.stack(list(iio.imiter(out, plugin="FFMPEG"))), known.transpose(2, 0, 1)
    np.testing.assert_array_equal(after[known][:, :channels], frames[known])
    assert (after[~known][:, :channels] != frames[~known]).mean() > 0.9
    assert iio.immeta(out, plugin="FFMPEG")["fps"] == 12
    assert "lossy" not in capsys.readouterr().err


@pytest.mark.parametrize("name", ["out.mp4", "out.webm", "out.gif", "out.png", "out.tif", "out"])
def test_every_video_output_keeps_odd_sizes_and_all_frames(tmp_path, name, capsys):
    np.save(tmp_path / "in.npy", noise(11, 13, 3, 4)[..., [0, 1, 1, 2, 3]])
    out = fill(tmp_path / "in.npy", "--kind", "video", to=name)
    assert read(out).content.values.shape == (11, 13, 3, 5)
    assert ("lossy" in capsys.readouterr().err) == (out.suffix in (".mp4", ".webm", ".gif"))


def test_a_folder_is_read_in_natural_order_and_keeps_its_names(tmp_path):
    (source := tmp_path / "frames").mkdir()
    (source / "notes.txt").write_text("not a frame")
    for number in range(1, 13):
        frame = np.full((6, 7, 2), [10 * number, 255 * (number != 10)], np.uint8)
        Image.fromarray(frame if number == 10 else frame[..., 0]).save(source / f"f{number}.png")
    assert read(source).content.values[0, 0].tolist() == list(range(10, 130, 10))
    out = fill(source)
    assert np.asarray(Image.open(out / "f10.png"))[3, 3] == pytest.approx([100, 255], abs=3)
    assert "--overwrite" in refusal(source)
    fill(source, "--overwrite")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["filled", "frames"]
    assert "notes.txt" in refusal(source, "--overwrite", to="frames")
    Image.fromarray(noise(7, 7)).save(source / "f13.png")
    assert "f13.png is 7×7" in refusal(source, to="other")


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".gif", ".mp4", ".mkv", ".avi"])
def test_truncated_and_oversized(tmp_path, suffix):
    source = tmp_path / f"in{suffix}"
    if suffix in (".mp4", ".mkv", ".avi"):
        ffmpeg.encode(source, noise(20, 32, 32, 3), "25/1")
    else:
        Image.fromarray(noise(64, 64, 3)).save(source)
    assert "too large" in refusal(source, "--max-memory-gb", 1e-4)
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 3 // 4])
    assert "truncated" in refusal(source)


def test_transparent_pixels_of_a_webm_are_gaps(tmp_path):
    frames = np.full((2, 16, 16, 4), [200, 90, 30, 255], np.uint8)
    frames[:, :4, :4, 3], frames[:, 8:, :, 3] = 0, 128
    flags = ("-c:v", "libvpx-vp9", "-lossless", "1", "-pix_fmt", "yuva420p")
    ffmpeg.encode(source := tmp_path / "in.webm", frames, "10", *flags)
    assert read(source).gaps.sum() == 2 * 4 * 4 * 3
    alpha = read(fill(source, "--no-estimate")).content.form.alpha
    np.testing.assert_allclose(alpha[0, :, 0], [255] * 8 + [128] * 8, atol=4)


def test_a_deep_animation_keeps_all_its_frames(tmp_path):
    np.save(tmp_path / "in.npy", clip := noise(5, 6, 3, 3, dtype=np.uint16))
    out = fill(tmp_path / "in.npy", "--kind", "video", to="out.png")
    np.testing.assert_array_equal(read(out).content.values, clip)
