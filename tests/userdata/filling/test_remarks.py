"""What would otherwise be a wrong fill with no warning."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import tifffile
from fill_command import fill, read, refusal

import tensorfill
from tensorfill.data import get_dataset


def said(data, mask=None, method="interp", **params):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tensorfill.complete(data, mask, method, **params)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("gappy", [[3], [0, 4]])
def test_the_error_is_stated_where_the_gaps_are(gappy, tmp_path, capsys):
    values = np.random.default_rng(0).normal(size=(600, 5)) * 10.0 ** np.arange(5)
    values[200:260, gappy[0]] = values[400, gappy[-1]] = np.nan
    pd.DataFrame(values, columns=[*"abcde"]).to_csv(tmp_path / "in.csv", index=False)
    fill(tmp_path / "in.csv")
    stated = re.findall(r"([\d.e+]+) for column '(\w)'", capsys.readouterr().out)
    assert [name for _, name in stated] == ["abcde"[column] for column in gappy]
    assert [float(x) for x, _ in stated] == pytest.approx(10.0 ** np.array(gappy), rel=0.7)


@pytest.mark.parametrize("level", [0, 287, 1e5])
@pytest.mark.parametrize(("method", "reaches"), [("halrtc", 0), ("lrtc_tnn", 0), ("kriging", 1)])
def test_a_method_that_cannot_reach_a_lost_day_is_reported(method, reaches, level):
    data = level + 15 * np.sin(np.indices((10, 12, 9)).T @ [0.5, 0.4, 0.1]).T
    data[..., 4] = np.nan
    assert ("reach" in said(data, method=method)) != reaches


def test_features_in_unlike_units_are_reported():
    data = np.random.default_rng(0).normal(size=(70, 70, 3))
    mask = data < 1
    assert "axis 2" in said(data * [10, 0.05, 4e4] + [80, 7.4, 2e5], mask)
    assert not said(data, mask)


@pytest.mark.parametrize("axis", range(3))
def test_zeros_in_whole_fibres_are_reported(axis):
    rng = np.random.default_rng(0)
    counts, mask = rng.poisson(rng.gamma(2, 20, (9, 9, 9))), rng.random((9, 9, 9)) < 0.9
    kept = np.expand_dims(rng.random((9, 9)) < 0.85, axis)
    assert "zeros" in said(counts * kept, mask)
    assert "zeros" not in said(counts // 30 * kept, mask)
    sun = np.sin(np.arange(24) / 3.8)[:, None].clip(0) * rng.random((9, 1, 9))
    assert "zeros" not in said(sun, sun < 0.9, kind="traffic")


def test_an_ordinary_photograph_gets_no_warning():
    image = get_dataset("sample_images", size=48).load("astronaut")
    mask = np.random.default_rng(0).random(image.shape[:2]) < 0.5  # For every colour.
    assert not said(image, mask, "kriging", kind="image", bounds="auto").count("clipped")
    assert np.array_equal(tensorfill.complete(image, mask, "interp")[mask], image[mask])


def test_odd_inputs_are_taken_or_named():
    assert tensorfill.complete([1, None, 3], method="interp") == pytest.approx([1, 2, 3])
    with pytest.raises(tensorfill.TensorfillError, match=r"sparse.*toarray"):
        tensorfill.complete(scipy.sparse.csr_array(np.eye(3)))


@pytest.mark.slow
def test_a_tensor_with_a_gradient_is_taken():
    tensor = pytest.importorskip("torch").tensor([1, np.nan, 3], requires_grad=True)
    assert tensorfill.complete(tensor, method="interp") == pytest.approx([1, 2, 3])


@pytest.mark.slow
@pytest.mark.parametrize(
    "dtype", ["timestamp[s]", "timestamp[ns, tz=UTC]", "date32", "duration[s]"]
)
def test_arrow_times_are_times(dtype):
    pytest.importorskip("pyarrow")
    days = pd.to_timedelta([0, 1, 4], "D")
    index = pd.Index(days if "dur" in dtype else days + pd.Timestamp(2020, 1, 1))
    index = index.tz_localize("UTC") if "tz" in dtype else index
    series = pd.Series([0, np.nan, 4], index.astype(f"{dtype}[pyarrow]"))
    assert tensorfill.complete(series, method="interp").iloc[1] == pytest.approx(1)


def test_a_data_array_is_not_misread_or_packed_again():
    xr = pytest.importorskip("xarray")
    days = np.array([0, 1, 2, 10, 11, 30, 31, 32])
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    series = xr.DataArray(1.0 * days, dims="obs", coords={"time": ("obs", times)})
    series.encoding = {"dtype": "int16", "scale_factor": 1e-3, "_FillValue": -1, "zlib": True}
    filled = tensorfill.complete(
        series.copy(data=np.where(days == 30, np.nan, days)), None, "interp"
    )
    assert filled.to_numpy() == pytest.approx(days)
    assert filled.encoding == {"zlib": True}

    places = {"depth": days, "lat": [50.0, 51, 52], "lon": [1.0, 2]}
    field = xr.DataArray(np.arange(48.0).reshape(8, 3, 2), places)
    assert "'depth' is unevenly spaced" in said(field.where(field != 9))
    assert "unevenly" not in said(field.where(field != 9).assign_coords(depth=range(8)))
    with pytest.raises(tensorfill.TensorfillError, match="'crs'"):
        xr.Dataset({"crs": 0}).map(tensorfill.complete)


@pytest.mark.parametrize(
    ("names", "jumps"),
    [
        (["20230601_T15_B8", "20230602_T15_B8", "20230620_T15_B8"], True),
        (["20230629_T15_B8", "20230630_T15_B8", "20230701_T15_B8"], False),
        (["2023-01-15", "2023-02-15", "2023-03-15"], False),
        (["f1_v2", "f2_v2", "f7_v2"], True),
    ],
)
def test_uneven_frames_are_reported(names, jumps, tmp_path):
    for name in names:
        tifffile.imwrite(tmp_path / f"{name}.tif", np.ones((4, 4), "f4"))
    assert ("jump" in "".join(read(tmp_path).content.notices)) == jumps


@pytest.mark.parametrize(
    ("shape", "settings", "cause"),
    [
        ((5, 2, 8, 8), {"imagej": True, "metadata": {"axes": "TCYX"}}, "several axes"),
        ((2, 5, 8, 8), {"ome": True, "metadata": {"axes": "CZYX"}}, "several axes"),
        ((5, 8, 8), {"truncate": True}, "several slices in one page"),
        ((8, 8), {"compression": "lerc"}, "LERC"),
    ],
)
def test_a_tiff_that_would_be_misread_is_refused(shape, settings, cause, tmp_path):
    imagecodecs = pytest.importorskip("imagecodecs")
    data, path = np.ones(shape, "f4"), tmp_path / "in.tif"
    if "compression" in settings:
        tifffile.imwrite(path, data, **settings)
        assert read(path).content.values.sum() == 64
        settings = settings | {"shape": shape, "dtype": "f4"}
        data = iter([imagecodecs.lerc_encode(data, masks=np.eye(8) == 0)])
    tifffile.imwrite(path, data, **settings)
    assert cause in refusal(path)


def test_a_sparse_matrix_of_version_7_3_is_named(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "in.mat", "w", userblock_size=512) as file:
        file.create_group("S").attrs.update(MATLAB_class=b"double", MATLAB_sparse=3)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert "Save full(S)" in refusal(path)
