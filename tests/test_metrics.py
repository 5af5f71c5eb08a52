import numpy as np
import pytest
from skimage.metrics import structural_similarity

from tensorfill import TensorfillError, metrics


def test_errors_cover_the_chosen_entries_alone():
    truth = np.array([2.0, 0, -4, 100]).reshape(1, 2, 2)
    estimate = np.array([3.0, 2, -2, 0]).reshape(1, 2, 2)
    found = metrics.errors(truth, estimate, truth != 100)
    expected = {"rmse": 3**0.5, "mae": 5 / 3, "mape": 50, "zero_fill_rmse": (20 / 3) ** 0.5}
    assert found == pytest.approx(expected)


def test_pixel_scores():
    truth, noise = np.random.default_rng(0).random((2, 20, 24, 3))
    estimate = truth + 0.1 * np.sign(noise - 0.5)
    found = metrics.score(truth, estimate, noise > 0.3, "image")
    assert found["psnr"] == pytest.approx(20)
    expected = structural_similarity(truth, estimate, data_range=1, channel_axis=2)
    assert found["ssim"] == pytest.approx(expected, abs=1e-5)
    assert "psnr" not in metrics.score(truth, estimate, noise > 0.3, "traffic")


@pytest.mark.parametrize(
    ("estimate", "message"), [(np.full((2, 2, 2), np.nan), "NaN"), (np.ones((2, 2, 1)), "shape")]
)
def test_an_unusable_estimate_gets_no_score(estimate, message):
    with pytest.raises(TensorfillError, match=message):
        metrics.errors(np.ones((2, 2, 2)), estimate, np.ones((2, 2, 2), bool))


@pytest.mark.parametrize("unit", [1, 1e-20])
def test_mape_leaves_out_truth_that_is_0_but_for_rounding(unit):
    truth = unit * np.array([8e-12, 1 / 255, 1, 0.5]).reshape(1, 2, 2)
    estimate = np.where(truth > 1e-9 * unit, 1.1 * truth, 0.01 * unit)
    assert metrics.errors(truth, estimate, truth > 0)["mape"] == pytest.approx(10)
