"""The field's data sets, against the counts and figures that are known of them."""

import numpy as np
import pytest
from reference_cases import crop

import tensorfill
from tensorfill.datasets._sources import shaped
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, Run
from tensorfill.metrics import errors


def case(real_data, name, pattern="own", missing=0.5, seed=1000):
    real_data(name)
    method, dataset = Choice("method", "mean"), Choice("dataset", name)
    return Cases().case(Run(method, dataset, "all", Choice("pattern", pattern), missing, seed))


@pytest.mark.parametrize(
    ("protocol", "scored"),
    [
        (("birmingham", "readings", 0.4), 14150),
        (("birmingham", "days", 0.4), 13879),
        (("hangzhou", "days", 0.4), 84802),
        (("hangzhou", "readings", 0.4), 83869),
        (("hangzhou", "random", 0.3), 62659),
        (("hangzhou", "blockouts", 0.3), 68878),
        (("seattle", "readings", 0.5, 6), 116467),
        (("highd",), 116318),
        (("aqi36",), 20434),
    ],
)
def test_the_count_of_scored_entries(real_data, protocol, scored):
    assert case(real_data, *protocol).hidden.sum() == scored


def test_straight_lines_on_aqi36(real_data):
    aqi = case(real_data, "aqi36")
    filled = tensorfill.complete(aqi.degraded, aqi.mask, "interp", kind="traffic")
    scores = errors(aqi.truth, filled, aqi.hidden)
    assert (scores["mae"], scores["rmse"]) == pytest.approx((14.6829, 26.3128), abs=1e-4)


def test_highd_shows_its_noisy_input_and_not_the_truth(real_data):
    highd = case(real_data, "highd")
    assert np.nanmean((highd.degraded - highd.truth)[highd.mask] ** 2) ** 0.5 == pytest.approx(
        0.52, abs=0.005
    )


def test_glskfs_mask_shows_a_tenth(real_data):
    assert case(real_data, "glskf_airplane").mask.mean() == pytest.approx(0.1, abs=0.001)


@pytest.mark.parametrize(
    ("name", "observed", "total"),
    [("A", 8450, 18284.6667), ("B", 16804, 34278.6078), ("C", 14498, 16422.1385)],
)
def test_the_reference_crops(real_data, name, observed, total):
    truth, mask = crop(real_data, name)
    assert (mask.sum(), truth.sum()) == pytest.approx((observed, total), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("balloons", (256, 256, 31)),
        ("jasper", (100, 100, 198)),
        ("pet", (128, 128, 56)),
        ("news", (144, 176, 3, 50)),
    ],
)
def test_pixels_reach_1_and_neighbours_are_alike(real_data, name, shape):
    truth = real_data(name)
    assert (truth.shape, truth.min(), truth.max()) == (shape, 0, 1)
    assert all(np.diff(truth, axis=axis).std() < 0.6 * truth.std() for axis in (0, 1, -1))


def test_a_file_of_another_shape_is_named():
    with pytest.raises(
        tensorfill.TensorfillError, match=r"a/b.mat has shape \(2, 3\), not \(3, 2\)"
    ):
        shaped(np.ones((2, 3)), "a/b.mat", (3, 2))
