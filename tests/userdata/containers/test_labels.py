"""Indexes and coordinates say whose reading a value is, and where it lies."""

import itertools

import numpy as np
import pandas as pd
import pytest

import tensorfill
from tensorfill import TensorfillError, TensorfillWarning
from tensorfill.userdata.containers.unpacking import unpack

pytestmark = pytest.mark.filterwarnings("ignore::tensorfill.TensorfillWarning")
HOURS = pd.date_range("2024-03-04", periods=12, freq="h", name="time")
PLACES = np.array([1, 21, 22, 22.5, 42.5, 43.5, 44.7, 45.5, 46, 66, 66.5, 90.1])


def interp(data, mask=None, **params):
    return tensorfill.complete(data, mask, "interp", **params)


def stations(times=HOURS):
    """Time × station: straight lines on unlike levels, and the same with gaps."""
    steps = np.arange(12.0)
    truth = pd.DataFrame({"north": 10 + steps, "south": 1000 - steps}, times)
    truth = truth.rename_axis(columns="station")
    return truth, truth.mask(truth.isin([11, 12, 20, 999, 990]))


@pytest.mark.parametrize(
    "times", [HOURS, HOURS.astype(str), HOURS.to_period(), pd.RangeIndex(12, name="k")]
)
def test_stacked_series_keep_apart_in_any_order(times):
    truth, gappy = (frame.unstack() for frame in stations(times))
    for order in ([0, 1], [1, 0]):
        given = gappy.drop(gappy.index[5]).reorder_levels(order).sample(frac=1, random_state=0)
        wanted = truth.reorder_levels(order)[given.index]
        pd.testing.assert_series_equal(interp(given), wanted)
        pd.testing.assert_series_equal(interp(given.fillna(0), given.notna()), wanted)
        rows = [pd.DataFrame({"a": series, "b": -series}) for series in (given, wanted)]
        pd.testing.assert_frame_equal(interp(rows[0]), rows[1])
        pd.testing.assert_frame_equal(interp(rows[0].T), rows[1].T)


def test_numbered_stations_are_not_taken_for_times():
    index = pd.MultiIndex.from_product([range(3), range(5)], names=["k", "station_id"])
    truth = pd.Series([100.0 * station**2 + k for k, station in index], index)
    pd.testing.assert_series_equal(interp(truth.mask(truth == 401)), truth)


def test_columns_may_have_levels():
    truth, gappy = (pd.concat({"a": x, "b": x / 100}, axis=1) for x in stations())
    pd.testing.assert_frame_equal(interp(gappy), truth)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(PLACES),
        pd.Index((10 * PLACES).round().astype(int)),
        pd.to_timedelta(PLACES, "min"),
        pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(PLACES, "min"),
        pd.Index(-PLACES, name="height"),
        pd.IntervalIndex.from_arrays(PLACES - 0.1, PLACES + 0.1),
        (pd.Timestamp("2024-01-01") + pd.to_timedelta(PLACES, "min")).astype(str),
    ],
)
def test_interp_follows_uneven_spacing_and_other_methods_say_that_they_do_not(index):
    truth = pd.Series(25 - PLACES / 20, index)
    gappy = truth.mask(np.isin(PLACES, [21, 42.5, 43.5, 66]))
    pd.testing.assert_series_equal(interp(gappy), truth)
    pd.testing.assert_series_equal(interp(gappy[::-1], period=5), truth[::-1])
    pd.testing.assert_frame_equal(interp(gappy.to_frame()), truth.to_frame())
    with pytest.warns(TensorfillWarning, match="mean assumes even steps"):
        tensorfill.complete(gappy, method="mean")


def test_shuffled_row_numbers_are_no_places():
    assert interp(pd.Series([1, np.nan, 3], [7, 0, 2])).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("stray", "words"),
    [("1970-01-01", "jumps by 474,864 steps from 1970"), ("2024-03-04 07:16", "07:16:00 is off")],
)
def test_a_stray_time_is_named_and_adds_no_rows(stray, words):
    truth, gappy = stations()
    gappy.loc[pd.Timestamp(stray)] = 15, 995
    with pytest.warns(TensorfillWarning, match=words):
        filled = interp(gappy)
    assert np.allclose(filled[1:9], truth[1:9])
    assert unpack(gappy, None, None, None).tensor.shape == (2, 13, 1)


def test_rows_that_name_only_their_station_keep_apart():
    gappy = stations()[0].unstack().droplevel("time")
    gappy.iloc[11:13] = np.nan
    assert interp(gappy).iloc[11:13].tolist() == pytest.approx([20, 999])
    with pytest.warns(TensorfillWarning, match="repeats labels"):
        interp(gappy.rename_axis(None))


def test_times_in_words_must_have_one_order():
    gappy = stations(HOURS.strftime("%d/%m/%Y %H:%M").rename("time"))[1].unstack()
    with pytest.warns(TensorfillWarning, match="pd.to_datetime"):
        interp(gappy.sample(frac=1, random_state=0))


def test_a_repeated_row_of_one_station_is_refused():
    with pytest.raises(TensorfillError, match=r"north.*repeated"):
        interp(stations()[1].unstack().iloc[[0, 1, 1, 13]])


@pytest.fixture(scope="module")
def xr():
    return pytest.importorskip("xarray")


def test_a_data_array_keeps_its_labels_in_any_order_of_axes(xr):
    truth, gappy = (
        xr.DataArray(frame, name="level", attrs={"units": "m"})
        .expand_dims(probe=["a", "b"])
        .assign_coords(river=("station", ["Aar", "Inn"]))
        for frame in stations()
    )
    for dims in itertools.permutations(truth.dims):
        filled = interp(gappy.transpose(*dims))
        xr.testing.assert_identical(filled.round(9), truth.transpose(*dims))
    mask = gappy.isel(probe=0, drop=True).notnull().T
    xr.testing.assert_allclose(interp(gappy.fillna(0), mask), truth)
    lower, upper = tensorfill.get_method("mean").run(gappy).interval(0.8)
    assert upper.attrs == {"units": "m"}
    assert ((upper > lower) == gappy.isnull()).all()
    with pytest.raises(TensorfillError, match="coordinates differ"):
        interp(gappy, mask.isel(time=slice(None, None, -1)))
    with pytest.raises(TensorfillError, match="Dataset"):
        interp(gappy.to_dataset())


@pytest.mark.parametrize(("name", "marker"), [("_FillValue", -999.9), ("nodata", -3.4e38)])
def test_a_data_array_may_name_its_marker(xr, name, marker):
    data = xr.DataArray(np.float32([1, marker, 3, np.nan, 5]), attrs={name: np.float64(marker)})
    assert interp(data).to_numpy().tolist() == [1, 2, 3, 4, 5]


def test_a_data_array_is_filled_along_its_uneven_coordinate(xr):
    truth = xr.DataArray([PLACES, 2 * PLACES], {"cast": ["a", "b"], "depth": PLACES})
    gappy = truth.where(~truth.depth.isin([21, 66]))
    xr.testing.assert_allclose(interp(gappy), truth)
    xr.testing.assert_allclose(interp(gappy[0]), truth[0])


@pytest.mark.parametrize(
    ("dims", "kind", "meant"),
    [
        (("y", "x", "band"), "image", "image"),
        (("lat", "lon", "time"), None, "generic"),
        (("sensor", "slot", "day"), None, "traffic"),
    ],
)
def test_the_names_of_axes_give_their_order(xr, dims, kind, meant):
    values = np.random.default_rng(0).normal(size=(5, 6, 3))
    values[values > 1] = np.nan
    filled = interp(xr.DataArray(values, dims=dims).T, kind=kind)
    np.testing.assert_allclose(filled.T, interp(values, kind=meant))
