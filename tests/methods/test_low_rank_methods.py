import numpy as np
import pytest
from scipy.signal import lfilter
from solving import solved

import tensorfill
from tensorfill.algebra import Fourier, from_stack, m_product
from tensorfill.data import get_dataset
from tensorfill.methods.latc_tubal.autoregression import Autoregression
from tensorfill.metrics import rmse


def score(truth, missing, method, **params):
    known = ~np.isnan(truth)
    mask = np.random.RandomState(1000).rand(*truth.shape) > missing
    filled = solved(truth, mask & known, method, **params)
    return rmse(truth, filled, ~mask & known)


def low_tubal_rank(rank, seed):
    rng = np.random.default_rng(seed)
    factors = rng.standard_normal((10, 40, rank)), rng.standard_normal((10, rank, 50))
    tensor = from_stack(m_product(*factors, Fourier(10)))
    return tensor, rng.random(tensor.shape) > 0.5


def test_tnn_meets_its_reference_figure(real_data):
    assert score(real_data("bsds", "12084"), 0.5, "tnn") == pytest.approx(0.046281, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ar_weight", "missing", "figure"),
    [
        pytest.param(0, 0.3, 2.7025, marks=pytest.mark.long),
        pytest.param(0, 0.7, 4.2709, marks=pytest.mark.long),
        (5, 0.3, 2.3201),
        pytest.param(5, 0.7, 3.5507, marks=pytest.mark.long),
    ],
)
def test_latc_tubal_meets_its_reference_figures(real_data, ar_weight, missing, figure):
    settings = {"rho": 2e-3, "ar_weight": ar_weight, "tol": 1e-3}
    found = score(real_data("pemsd7"), missing, "latc_tubal", **settings)
    assert found == pytest.approx(figure, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "settings", "figure"),
    [
        ("lstc_tubal", {"rho": 5e-5, "smoothing": 0.5}, 30.3187),
        ("lrtc_tnn", {"rho": 1e-5, "truncation": 0.1}, 24.9491),
    ],
)
def test_reference_figures_on_hangzhou(real_data, method, settings, figure):
    found = score(real_data("hangzhou"), 0.3, method, tol=1e-4, max_iter=100, **settings)
    assert found == pytest.approx(figure, rel=0.005)


def test_halrtc_meets_its_reference_figure(real_data):
    as_stored = real_data("hangzhou").transpose(0, 2, 1)
    found = score(as_stored, 0.4, "halrtc", rho=1e-5, tol=1e-4, max_iter=200)
    assert found == pytest.approx(30.8823, rel=0.005)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("method", "params"),
    [("tnn", {}), ("tnn", {"dtype": "float64"}), ("tlnm_tqr", {}), ("tlnm_tqr", {"rank": 3})],
)
def test_a_low_tubal_rank_tensor_is_recovered(method, params, seed):
    tensor, mask = low_tubal_rank(3, seed)
    filled = solved(tensor, mask, method, **params)
    assert np.linalg.norm(filled - tensor) < 1e-3 * np.linalg.norm(tensor)


@pytest.mark.parametrize("method", ["halrtc", "lrtc_tnn", "tctv"])
def test_a_smooth_tensor_of_rank_two_is_recovered(method):
    i, j, k = np.indices((30, 30, 30)) * np.pi / 15
    tensor = np.sin(i) * np.cos(j) * np.sin(k) + np.cos(2 * i) * np.sin(j) * np.cos(k)
    assert score(tensor, 0.5, method) < 0.01 * tensor.std()


@pytest.mark.slow
@pytest.mark.parametrize("missing", [0.3, 0.5, 0.7, 0.9])
@pytest.mark.parametrize("data", ["photograph", pytest.param("carphone", marks=pytest.mark.long)])
def test_default_tnn_is_as_accurate_as_the_slow_schedule(real_data, data, missing):
    if data == "photograph":
        truth = get_dataset("sample_images").load("coffee")
    else:
        truth = real_data("carphone", frames=8)
    slow = score(truth, missing, "tnn", rho=1e-4, growth=1.1, tol=1e-6, dtype="float64")
    assert score(truth, missing, "tnn") == pytest.approx(slow, rel=0.01)


def test_tnn_with_a_penalty_takes_the_textbook_steps():
    tensor, mask = low_tubal_rank(6, 0)
    x, y, mu = tensor * mask, 0.0, 0.01
    for _ in range(5):
        left, values, right = np.linalg.svd(np.fft.fft(x + y / mu).transpose(2, 0, 1), False)
        shrunk = (left * np.maximum(values - 1 / mu, 0)[:, None]) @ right
        low_rank = np.fft.ifft(shrunk.transpose(1, 2, 0)).real
        x = np.where(mask, tensor, low_rank)
        y, mu = y + mu * (x - low_rank), 1.1 * mu
    found = solved(tensor, mask, "tnn", rho=0.01, max_iter=5, dtype="float64")
    np.testing.assert_allclose(found, x, atol=1e-8)


def test_float32_tnn_resolves_detail_far_below_the_level():
    detail, _ = low_tubal_rank(3, 0)
    tensor = 300 * detail.std() + detail
    assert score(tensor, 0.5, "tnn") < 0.01 * detail.std()


@pytest.mark.parametrize("lags", [[1], [2, 3, 9], [1, 2, 3, 23, 24, 25], list(range(1, 22))])
@pytest.mark.parametrize(("dtype", "tolerance"), [("d", 1e-7), ("f", 0.01)])
def test_the_autoregression_is_the_least_squares_fit(lags, dtype, tolerance):
    rng = np.random.default_rng(0)
    x = 60 + lfilter([1], [1, -0.9], rng.standard_normal((3, 5 * 23)))
    z, start = x + rng.standard_normal(x.shape), max(lags)
    blocks = (series.reshape(3, 5, 23).swapaxes(0, 1).astype(dtype) for series in (x, z))
    found = Autoregression(lags, x.shape[1]).predict(*blocks, 1.0)
    for row, past, target in zip(found, x, z, strict=True):
        design = np.stack([past[start - lag : -lag] for lag in lags], axis=1)
        expected = design @ np.linalg.lstsq(design, target[start:])[0]
        np.testing.assert_allclose(row, np.r_[np.zeros(start), expected], atol=tolerance)


def test_interp_draws_lines_across_midnight_and_holds_the_ends():
    series = np.array([np.nan, 1, np.nan, np.nan, 7, np.nan])
    tensor = np.stack([series, 3 * series, series * np.nan]).reshape(3, 2, 3).swapaxes(1, 2)
    filled = solved(tensor, method="interp", kind="traffic")
    expected = np.outer([1, 3, 2], [1, 1, 3, 5, 7, 7])
    np.testing.assert_allclose(filled.swapaxes(1, 2).reshape(3, 6), expected)


def test_interp_restores_a_ramp_and_a_dropped_frame():
    i, j, k = np.indices((20, 20, 3))
    tensor, mask = i + 2.0 * j + 5 * k, np.random.default_rng(0).random(i.shape) > 0.3
    mask[[0, -1]] = mask[:, [0, -1]] = True
    mask[..., 1] = False
    filled = solved(tensor, mask, "interp", kind="video")
    np.testing.assert_allclose(filled, tensor, atol=0.05)


def smooth_field():
    i, j, k = np.indices((24, 30, 6))
    field = np.sin(i / 4 + k / 5) * np.cos(j / 5) + np.cos(i / 7) * np.sin(j / 3 + k / 4)
    return field / field.std()


@pytest.mark.parametrize("method", ["latc_tubal", "lstc_tubal", "halrtc", "lrtc_tnn"])
def test_a_first_threshold_that_removes_everything_is_no_convergence(method):
    assert score(smooth_field(), 0.5, method, rho=2e-3, max_iter=200) < 0.2


@pytest.mark.parametrize("method, params", [("halrtc", {}), ("lrtc_tnn", {"truncation": 0})])
def test_nor_is_one_that_removes_nearly_everything(method, params):
    errors = [
        score(smooth_field() + 3, 0.8, method, threshold=threshold, tol=0.01, **params)
        for threshold in np.arange(0.4, 0.7, 0.02)
    ]
    assert max(errors) < 1.5 * min(errors)


@pytest.mark.parametrize("method", ["latc_tubal", "halrtc", "lrtc_tnn", "tnn", "tlnm_tqr"])
def test_an_offset_does_not_stop_a_method_early(method):
    assert (
        score(smooth_field() + 100, 0.5, method) < 2 * score(smooth_field() + 5, 0.5, method) + 0.01
    )


def test_the_penalty_cannot_overflow():
    assert score(smooth_field()[:8, :8], 0.2, "halrtc", tol=0, max_iter=2000) < 0.3


def test_interp_does_not_mix_columns_that_are_unrelated():
    table = np.array([[15.1, 101300], [15.3, 101310], [np.nan, 101320], [15.7, 101330]])
    assert solved(table, method="interp")[2, 0] == pytest.approx(15.5, abs=0.01)


@pytest.mark.parametrize("method", ["tnn", "halrtc", "lrtc_tnn", "latc_tubal"])
def test_a_rho_that_leaves_the_gaps_at_0_is_warned_of(method, recwarn):
    truth = get_dataset("synthetic_traffic", sensors=12, slots=24).load("all")
    mask = np.random.default_rng(0).random(truth.shape) > 0.5
    assert tensorfill.get_method(method, rho=1e-3).solve(truth, mask).notes == {}
    assert not recwarn.list
    rho = 1e-12 if method == "latc_tubal" else 1e3
    with pytest.warns(tensorfill.TensorfillWarning, match="stayed near 0"):
        assert "warning" in tensorfill.get_method(method, rho=rho).solve(truth, mask).notes
