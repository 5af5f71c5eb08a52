import sys

import numpy as np
import pytest
from solving import solved

import tensorfill


def test_traffic_mean_falls_back_from_slot_to_sensor_to_all():
    nan = np.nan
    data = np.array([[[1, 3, nan], [nan] * 3], [[10, 10, 10], [20, nan, 40]], [[nan] * 3] * 2])
    filled = solved(data, method="mean", kind="traffic")
    assert filled[0] == pytest.approx(np.array([[1, 3, 2], [2, 2, 2]]))
    assert filled[1, 1, 1] == pytest.approx(30)
    assert filled[2] == pytest.approx(np.nanmean(data))


@pytest.mark.parametrize(("kind", "axes"), [("image", (0, 1)), ("video", 2), ("generic", None)])
def test_mean_of_a_colour_a_pixel_or_everything(kind, axes):
    data = np.random.default_rng(0).random((4, 5, 3))
    data[1, 2, 0] = np.nan
    expected = np.broadcast_to(np.nanmean(data, axes, keepdims=True), data.shape)[1, 2, 0]
    assert solved(data, method="mean", kind=kind)[1, 2, 0] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["cp", "tucker"])
def test_a_tensor_of_the_given_rank_is_recovered(method):
    pytest.importorskip("tensorly")
    rng = np.random.default_rng(0)
    truth = np.einsum("ir,jr,kr", *(rng.standard_normal((n, 3)) for n in (20, 18, 16)))
    filled = solved(truth, rng.random(truth.shape) > 0.3, method, rank=3)
    assert np.linalg.norm(filled - truth) < 0.01 * np.linalg.norm(truth)


def test_without_tensorly_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorly", None)
    with pytest.raises(tensorfill.TensorfillError, match=r"tensorfill\[tensorly\]"):
        solved(np.array([[[1.0, np.nan]]]), method="cp")
