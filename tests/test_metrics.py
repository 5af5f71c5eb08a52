import numpy as np
import pytest
import skimage.data
from reference_cases import crop
from scipy.ndimage import gaussian_filter
from skimage.metrics import structural_similarity

from tensorfill import TensorfillError, metrics
from tensorfill.patterns import make_mask
from tensorfill.registry import METRICS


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


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("psnr_all", {"A": 16.1062, "B": 16.1119, "C": 19.5671}),
        ("psnr_max", {"A": 15.1341, "B": 16.1119, "C": 12.8841}),
        ("mpsnr", {"A": 16.3219, "B": 16.5411, "C": 19.7019}),
        ("mpsnr_max", {"A": 15.3498}),
        ("mssim", {"A": 0.351860, "B": 0.346436, "C": 0.371120}),
        ("rse", {"A": 0.227687, "B": 0.348304, "C": 0.406731}),
        ("rmse", {"A": 0.187885, "B": 0.175212, "C": 0.117736}),
        ("sam", {"C": 20.3188}),
        ("ergas", {"C": 57.6728}),
    ],
)
def test_the_fields_metrics_on_the_mean_fill(real_data, name, figures):
    for case, figure in figures.items():
        truth, mask = crop(real_data, case)
        filled = np.where(mask, truth, truth[mask].mean())
        assert METRICS.get(name)().measure(truth, filled, ~mask) == pytest.approx(figure, rel=5e-6)


@pytest.mark.parametrize(
    ("part", "blurred", "noisy"),
    [
        (np.s_[:], 0.901292, 0.807736),  # Large enough to be halved first.
        (np.s_[100:227, 150:351], 0.822849, 0.686695),
        (np.s_[100:164, 200:248], 0.887223, 0.720869),
    ],
)
def test_fsim_is_that_of_piq(part, blurred, noisy):
    """The figures are from `piq.fsim(..., chromatic=False)`, version 0.8.0."""
    truth = skimage.data.camera()[part] / 255
    noise = 0.1 * np.random.RandomState(0).randn(*truth.shape)
    estimates = np.dstack([gaussian_filter(truth, 2), (truth + noise).clip(0, 1), truth])
    fsim, truths = METRICS.get("fsim")().measure, np.dstack([truth] * 3)
    each = [fsim(truths[..., :1], estimates[..., [k]], None) for k in range(3)]
    assert each == pytest.approx([blurred, noisy, 1], abs=5e-5)
    assert fsim(truths, estimates, None) == pytest.approx(np.mean(each))


def test_fsim_leaves_out_what_has_no_feature():
    fsim, truth = METRICS.get("fsim")().measure, np.zeros((32, 32, 2))
    assert fsim(truth, truth, None) is None
    truth[8:20, 8:20, 0] = 1
    assert fsim(truth, truth, None) == pytest.approx(1)


def test_psnr_over_all_entries_is_not_clipped(real_data):
    truth, mask = crop(real_data, "A")
    bright = 1.5 * np.where(mask, truth, truth[mask].mean())
    assert METRICS.get("psnr_all")().measure(truth, bright, ~mask) == pytest.approx(
        8.6893, abs=1e-4
    )


@pytest.mark.filterwarnings("error")
def test_a_metric_without_a_meaning_has_no_value():
    truth = np.random.default_rng(0).random((12, 12, 3))
    truth[..., 0] = 0
    estimate, where = truth * 1.1, truth > 0.5

    def measured(name, truth=truth):
        return METRICS.get(name)().measure(truth, estimate, where)

    assert measured("mpsnr") is measured("ergas") is measured("rse", 0 * truth) is None
    assert measured("sam", 0 * truth) is measured("psnr_max", 0 * truth) is None
    truth[0, 0, 1] = np.nan
    assert measured("mssim") is None
    assert (measured("rse"), measured("sam")) == pytest.approx((0.1, 0), abs=1e-5)


@pytest.mark.parametrize("pattern", ["random", "pixels"])
@pytest.mark.parametrize("name", METRICS.names())
def test_a_worse_estimate_never_gets_a_better_score(name, pattern):
    metric = METRICS.get(name)()
    sign = -1 if getattr(metric, "higher_is_better", False) else 1
    for seed in range(5):
        rng = np.random.default_rng(seed)
        truth = 0.2 + 0.6 * gaussian_filter(rng.random((16, 16, 4)), 1)
        hidden = ~make_mask(pattern, truth.shape, 0.5, seed)
        fair = np.where(hidden, truth + 0.01 * rng.normal(size=truth.shape), truth)
        rows = np.arange(16)[:, None, None]
        ever_worse = [
            [truth + factor * (fair - truth) for factor in (1, 2, 10, 1e3, 1e9)],
            *(  # More and more of the gaps are left as 0, or blow up.
                [np.where(hidden & (rows < count), wrong, fair) for count in (0, 4, 8, 16)]
                for wrong in (0, 1e-300, 50)
            ),
        ]
        # FSIM looks at edges, and a wider blank has no more of them.
        for estimates in ever_worse[: 1 if name == "fsim" else None]:
            losses = [sign * metric.measure(truth, x, hidden) for x in estimates]
            assert losses[0] < losses[1] and np.diff(losses).min() > -1e-3, losses
