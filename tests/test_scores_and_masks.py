import numpy as np
import pytest
from skimage.metrics import structural_similarity

from tensorfill import TensorfillError, metrics
from tensorfill.patterns import make_mask

SHAPE = (40, 48, 10)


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


def test_the_random_mask_is_that_of_the_reference_figures():
    expected = np.random.RandomState(1000).rand(*SHAPE) > 0.3
    np.testing.assert_array_equal(make_mask("random", SHAPE, 0.3, 1000), expected)


@pytest.mark.parametrize(
    ("pattern", "whole_axes"),
    [
        ("random", ()),
        ("rectangles", ()),
        ("pixels", (2,)),
        ("fibres", (1,)),
        ("blackout", (0,)),
        ("stripes", (0, 2)),
        ("frames", (0, 1)),
    ],
)
@pytest.mark.parametrize("missing", [0.2, 0.7])
def test_patterns_reach_the_ratio_in_their_own_shape(pattern, whole_axes, missing):
    mask = make_mask(pattern, SHAPE, missing, seed=3)
    assert 1 - mask.mean() == pytest.approx(missing, abs=0.02)
    constant = tuple(axis for axis in range(3) if (mask.all(axis) == mask.any(axis)).all())
    assert constant == whole_axes
    assert np.array_equal(mask, make_mask(pattern, SHAPE, missing, seed=3))
    assert not np.array_equal(mask, make_mask(pattern, SHAPE, missing, seed=4))


@pytest.mark.parametrize("missing", [0, 1, -0.1, 50, "half"])
def test_a_ratio_must_lie_between_0_and_1(missing):
    with pytest.raises(TensorfillError, match="between 0 and 1"):
        make_mask("random", SHAPE, missing)
