import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tensorfill
from tensorfill.arrays import folded
from tensorfill.userdata.containers.dataframes import unpack_frame
from tensorfill.userdata.containers.folding import Folding, unpack_array

pytestmark = pytest.mark.filterwarnings("ignore::tensorfill.TensorfillWarning")


def complete(data, mask=None, **params):
    return tensorfill.complete(data, mask, "interp", **params)


def ramp(index):
    return pd.DataFrame({"a": np.arange(len(index), dtype=float), "b": 7.0}, index)


def test_a_three_way_array_is_not_copied():
    tensor, mask = np.zeros((2, 3, 4)), np.ones((2, 3, 4), bool)
    unpacked = unpack_array(tensor, mask, None, None)
    assert unpacked.tensor is tensor
    assert unpacked.mask is mask
    assert unpacked.repack(tensor) is tensor


def test_importing_the_package_loads_no_reader():
    code = "import sys, tensorfill; print({'pandas', 'PIL', 'tensorfill.files'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("seed", range(20))
def test_any_number_of_axes_comes_back_as_given(seed):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=rng.integers(3, 7, 1 + seed % 5)).astype(rng.choice(["f4", "f8"]))
    mask = rng.permutation(data.size).reshape(data.shape) >= data.size // 3
    period = int(rng.integers(1, 9)) if data.ndim < 3 and seed > 9 else None
    filled = complete(data, mask, period=period)
    assert (filled.shape, filled.dtype) == (data.shape, data.dtype)
    np.testing.assert_array_equal(filled[mask], data[mask])
    np.testing.assert_array_equal(filled, complete(np.where(mask, data, np.nan), period=period))


def test_the_documented_folding():
    data = np.arange(120).reshape(2, 3, 4, 5)
    assert folded(data)[1, 2, 3 * 5 + 4] == data[1, 2, 3, 4]
    table = np.arange(14).reshape(7, 2)
    tensor = Folding.of(table.shape, None, 3).fold(table)
    np.testing.assert_array_equal(tensor[1], [[1, 7, 13], [3, 9, np.nan], [5, 11, np.nan]])


def test_a_masked_array_hides_what_it_masks():
    data = np.ma.masked_equal([1, -999, 3, np.nan, 5, 100, 7], -999)
    filled = complete(data, ~np.isnan(data.data) & (data.data != 100))
    assert isinstance(filled, np.ma.MaskedArray)
    assert filled.tolist() == pytest.approx([1, 2, 3, 4, 5, 6, 7])
    assert data.mask[1]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_stays_one():
    assert isinstance(complete(np.matrix([[1, 2], [np.nan, 4]])), np.matrix)


@pytest.mark.parametrize(
    ("index", "shape"),
    [
        (pd.date_range("2024-01-01", periods=60, freq="h"), (2, 24, 3)),
        (pd.date_range("2024-03-30", periods=60, freq="h", tz="Europe/Berlin"), (2, 24, 3)),
        (pd.date_range("2024-03-20", periods=20, freq="D", tz="Europe/Berlin"), (2, 7, 3)),
        (pd.period_range("2020-01", periods=30, freq="M"), (2, 12, 3)),
        (pd.date_range("2024-01-01", periods=20, freq="7min"), (2, 20, 1)),
    ],
)
def test_a_time_index_gives_the_period_with_rows_absent_and_unsorted(index, shape):
    whole = ramp(index).drop(index[[4, 5]]).sample(frac=1, random_state=0)
    frame = whole.mask(whole == 6)
    assert unpack_frame(frame, None, None, None).tensor.shape == shape
    pd.testing.assert_frame_equal(complete(frame), whole)
    pd.testing.assert_frame_equal(complete(whole * (whole != 6), whole != 6), whole)
    pd.testing.assert_series_equal(complete(frame["a"]), whole["a"])


def test_nullable_columns():
    frame = pd.DataFrame({"a": pd.array([1, None, 3], "Int64"), "b": [2, pd.NA, 4]})
    assert complete(frame, period=3).to_numpy().tolist() == [[1, 2], [2, 3], [3, 4]]


@pytest.mark.parametrize(
    ("data", "mask", "words"),
    [
        (ramp(pd.to_datetime(["2024-01-01"] * 2)), None, "repeated"),
        (ramp(range(2)).assign(c="x"), None, "column 'c'"),
        (ramp(range(2)).assign(c=1j), None, "complex"),
        (ramp(range(2)), ramp(range(2))[["b", "a"]] > 0, "labels"),
        (pd.DataFrame(), None, "empty"),
        (np.ones((2, 3)), np.ones((3, 2), bool), r"shape \(3, 2\), but the data has \(2, 3\)"),
        ([[1, 2], [3]], None, "differ in length"),
        (3.0, None, "single value"),
    ],
)
def test_bad_containers(data, mask, words):
    with pytest.raises(tensorfill.TensorfillError, match=words):
        complete(data, mask)
