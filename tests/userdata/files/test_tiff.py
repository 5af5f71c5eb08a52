import numpy as np
import pytest
import tifffile
from fill_command import fill, read, refusal
from PIL import Image

from tensorfill.userdata.files.masks import read_mask

LOWEST = np.finfo("f4").min
SLOPE = np.add.outer(np.arange(16), 2 * np.arange(18)) + 10
HOLE = np.zeros(SLOPE.shape, bool)
HOLE[5:7, 8:10] = True


def nodata(text):
    return [(42113, "s", 0, text, True)]


@pytest.mark.parametrize(
    ("dtype", "stored", "text"),
    [
        ("f4", -9999, "-9999"),
        ("f4", -999.9, "-999.900000000000"),
        ("f4", LOWEST, "-3.4028234663852886e+38"),
        ("f4", LOWEST, "-3.40282e+038"),
        ("f4", LOWEST, "-3.4e+38"),
        ("f4", LOWEST, "-1.79769313486231571e+308"),
        ("f8", LOWEST, "-3.4028234663852886e+38"),
        ("f4", np.nan, "nan"),
        ("i2", -32768, "-32768"),
        ("f8", LOWEST, "-3.40282e+38"),
        ("u1", 0, "0.0"),
    ],
)
def test_nodata_pixels_are_gaps(tmp_path, dtype, stored, text, caplog):
    source = tmp_path / "in.tif"
    tifffile.imwrite(source, np.where(HOLE, stored, SLOPE).astype(dtype), extratags=nodata(text))
    np.testing.assert_array_equal(read(source).gaps, HOLE)
    out = fill(source, "--no-estimate")
    assert not caplog.records
    np.testing.assert_allclose(tifffile.imread(out), SLOPE, atol=1)


def test_a_fill_is_never_nodata(tmp_path):
    ramp = np.int16([[-1, 0, 1]] * 3)
    tifffile.imwrite(tmp_path / "in.tif", ramp, photometric="minisblack", extratags=nodata("0"))
    assert not read(fill(tmp_path / "in.tif")).gaps.any()


@pytest.mark.parametrize("flag", [0, 1])
def test_overviews_are_passed_over_and_a_mask_page_marks_gaps(tmp_path, flag, capsys):
    with tifffile.TiffWriter(source := tmp_path / "in.tif") as file:
        file.write(np.float32(SLOPE * ~HOLE), compression="zlib", predictor=3, metadata=None)
        file.write(~HOLE, subfiletype=4, photometric="mask", metadata=None)
        file.write(np.float32(SLOPE[::2, ::2]), subfiletype=flag, metadata=None)
    np.testing.assert_allclose(tifffile.imread(fill(source)), SLOPE, atol=1)
    assert "does not keep its overviews" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("photometric", "extras", "bands"),
    [
        ("minisblack", [0], 2),
        ("minisblack", [0, 0, 0], 4),
        ("rgb", [0], 4),
        ("separated", [], 4),
        ("rgb", [0, 2], 4),
    ],
)
def test_only_declared_alpha_is_alpha(tmp_path, photometric, extras, bands):
    pixels = np.zeros((5, 6, bands + (2 in extras)), "u1")
    pixels[0, 0, -1] = 255
    settings = {"photometric": photometric, "extrasamples": extras, "planarconfig": "contig"}
    tifffile.imwrite(tmp_path / "in.tif", pixels, **settings)
    content = read(tmp_path / "in.tif").content
    assert content.values.shape == (5, 6, bands)
    assert (content.gaps is not None) == (2 in extras)


@pytest.mark.parametrize("photometric", ["miniswhite", "separated", "palette"])
def test_another_format_shows_the_same_picture(tmp_path, photometric):
    rng = np.random.default_rng(0)
    pixels = rng.integers(256, size=(5, 6, 4) if photometric == "separated" else (5, 6), dtype="u1")
    palette = rng.integers(256, size=(3, 256), dtype="u2") * 257
    colormap = palette if photometric == "palette" else None
    tifffile.imwrite(tmp_path / "in.tif", pixels, photometric=photometric, colormap=colormap)
    out = fill(tmp_path / "in.tif", to="out.png")
    before, after = (Image.open(path).convert("RGB") for path in (tmp_path / "in.tif", out))
    np.testing.assert_array_equal(after, before)


def test_a_mask_is_read_as_it_looks(tmp_path):
    tifffile.imwrite(tmp_path / "fax.tif", HOLE, photometric="miniswhite")
    tifffile.imwrite(tmp_path / "gis.tif", ~HOLE * np.uint8(255), extratags=nodata("255"))
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(read_mask(path, HOLE.shape), ~HOLE)


def test_a_stack_keeps_imagejs_layout_and_loses_no_page_in_silence(tmp_path):
    stack, source = np.uint16([SLOPE, SLOPE * ~HOLE, SLOPE]), tmp_path / "in.tif"
    tifffile.imwrite(source, stack, imagej=True, metadata={"axes": "TYX", "finterval": 2})
    with tifffile.TiffFile(fill(source, "--missing-value", 0)) as file:
        assert (file.series[0].axes, file.imagej_metadata["finterval"]) == ("TYX", 2)
        np.testing.assert_allclose(file.asarray(), [SLOPE] * 3, atol=1)
    tifffile.imwrite(source, stack, imagej=True, truncate=True)
    assert "several slices in one page" in refusal(source, to="other.tif")
    tifffile.imwrite(source, stack, photometric="minisblack")
    with tifffile.TiffFile(source) as file:
        cut = file.pages[2].offset
    source.write_bytes(source.read_bytes()[:cut])
    assert "truncated" in refusal(source, to="other.tif")
