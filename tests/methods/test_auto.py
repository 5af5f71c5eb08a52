import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill.arrays import KINDS
from tensorfill.data import get_dataset
from tensorfill.methods.auto.blend import best_blend, worthwhile
from tensorfill.methods.auto.network import Network
from tensorfill.metrics import coverage, interval_score
from tensorfill.patterns import make_mask
from tensorfill.toolkit import tiles

OURS = ["kriging", "waves", "patches", "state_space", "lrtc_tnn_warm", "tubal_shrinkage"]
OURS += ["cp_kriging", "auto"]


def low_rank(shape=(24, 22, 20), rank=3, noise=0.0):
    rng = np.random.default_rng(0)
    data = np.einsum("ir,jr,kr", *(rng.standard_normal((n, rank)) for n in shape))
    return data / data.std() + noise * rng.standard_normal(shape)


def rmse(filled, truth, mask):
    return np.sqrt(np.mean((filled - truth)[~mask] ** 2))


def check_its_doubt(result, truth, mask, factor=1.3, most=0.95):
    assert 1 / factor < result.notes["expected_rmse"] / rmse(result.filled, truth, mask) < factor
    bounds, width = result.interval(0.9), np.quantile(abs(result.filled - truth)[~mask], 0.9)
    assert 0.85 < coverage(truth, *bounds, ~mask) < most
    even = interval_score(truth, result.filled - width, result.filled + width, ~mask, 0.9)
    assert interval_score(truth, *bounds, ~mask, 0.9) < 0.9 * even


def test_it_beats_its_rivals_on_a_photograph_and_knows_its_error():
    truth = get_dataset("sample_images", size=64).load("astronaut")
    mask = make_mask("random", truth.shape, 0.7)
    result = tensorfill.get_method("auto", kind="image").solve(truth, mask)
    for rival in ("interp", "tctv", "kriging"):
        filled = tensorfill.get_method(rival, kind="image").solve(truth, mask).filled
        assert rmse(result.filled, truth, mask) < rmse(filled, truth, mask)
    check_its_doubt(result, truth, mask)
    assert "patches" in result.notes["chose"]
    assert result.iterations > 50


def test_the_budget_buys_accuracy_with_work_in_any_unit():
    truth = get_dataset("synthetic_traffic", sensors=30, slots=144, days=5).load("all")
    mask = make_mask("random", truth.shape, 0.3)
    low, usual, tiny = (
        tensorfill.get_method("auto", kind="traffic", budget=budget).solve(truth * unit, mask)
        for budget, unit in ((0.1, 1), (1, 1), (0.1, 2.0**-64))
    )
    assert low.iterations < usual.iterations / 4
    assert rmse(usual.filled, truth, mask) < 0.98 * rmse(low.filled, truth, mask)
    assert "learned correction" in usual.notes["chose"]
    assert tiny.filled * 2.0**64 == pytest.approx(low.filled, abs=1e-3)
    assert tiny.notes["expected_rmse"] * 2.0**64 == pytest.approx(low.notes["expected_rmse"], 1e-3)


def test_the_error_between_tracks_is_judged_on_whole_tracks():
    rows, columns = np.indices((40, 600))
    rng, track = np.random.default_rng(0), columns + rows // 2
    truth = rng.standard_normal(620)[track][..., None]
    mask = ((np.arange(620) % 2 == 0) & (rng.random(620) < 0.3))[track][..., None]
    result = tensorfill.get_method("auto", kind="image").solve(truth, mask)
    assert result.notes["expected_rmse"] == pytest.approx(rmse(result.filled, truth, mask), rel=0.4)
    assert result.notes["chose"] == "waves"


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["random", "days", "blockouts"])
def test_its_intervals_hold_on_metro_counts(pattern, real_data):
    real_data("hangzhou")
    truth = get_dataset("hangzhou").load("all")[:40, 12:-12, :14]
    truth = np.nan_to_num(truth)
    mask = make_mask(pattern, truth.shape, 0.3)
    result = tensorfill.get_method("auto", kind="traffic").solve(truth, mask)
    # A few wide gaps make most of the error, in the trials too.
    check_its_doubt(result, truth, mask, *() if pattern == "random" else (2, 0.97))


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_low_rank_data_is_filled_down_to_its_noise(noise):
    truth = low_rank(noise=noise)
    mask = make_mask("random", truth.shape, 0.6)
    assert rmse(tensorfill.complete(truth, mask), truth, mask) < 1.1 * noise + 1e-4


def test_a_dead_slice_among_scattered_gaps_is_not_filled_with_zeros():
    truth = low_rank() + 20
    mask = make_mask("random", truth.shape, 0.5)
    mask[5] = False
    assert tensorfill.complete(truth, mask)[5].mean() == pytest.approx(20, abs=0.5)


@pytest.mark.slow
def test_a_square_field_is_not_taken_for_symmetric_on_a_crop():
    truth = gaussian_filter(np.random.default_rng(0).standard_normal((130, 130, 6)), (4, 4, 0))
    mask = make_mask("rectangles", truth.shape, 0.3)
    result, kriged = (tensorfill.get_method(x).solve(truth, mask) for x in ("auto", "kriging"))
    assert "symmetry" not in result.notes["chose"]
    assert rmse(result.filled, truth, mask) < 1.2 * rmse(kriged.filled, truth, mask)


def test_a_high_level_costs_no_precision():
    truth = low_rank(noise=0.1) + 1e9
    mask = make_mask("random", truth.shape, 0.5)
    assert rmse(tensorfill.complete(truth, mask), truth, mask) < 0.12


@pytest.mark.slow
def test_one_plan_serves_all_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "LARGEST", 25_000)
    truth = get_dataset("synthetic_traffic", sensors=70, slots=144, days=5).load("all")
    mask = make_mask("random", truth.shape, 0.4)
    result = tensorfill.get_method("auto", kind="traffic").run(truth, mask)
    error = rmse(result.filled, truth, mask)
    assert error < rmse(tensorfill.complete(truth, mask, "interp", kind="traffic"), truth, mask)
    assert result.notes["expected_rmse"] == pytest.approx(error, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mean", "cp", "tucker", *OURS])
@pytest.mark.filterwarnings("error")
def test_awkward_inputs_give_finite_fills_in_any_unit(method):
    if method in ("cp", "tucker"):
        pytest.importorskip("tensorly")
    rng = np.random.default_rng(0)
    for case in range(24):
        shape = rng.choice([1, 2, 3, 9], 3)
        unit = rng.choice([1e-20, 1.0, 1e20])
        data = (rng.integers(-1, 3, shape) * unit).astype(rng.choice(["f4", "f8"]))
        units = np.where(rng.random(3) < 0.3, 1, shape)
        mask = np.broadcast_to(rng.random(units) < rng.random(), shape).copy()
        mask.flat[rng.integers(mask.size)] = True
        filled = tensorfill.get_method(method, kind=KINDS[case % 6]).solve(data, mask).filled
        assert np.abs(filled).max() < 50 * unit


@pytest.mark.parametrize("method", OURS)
@pytest.mark.parametrize("observed", [1, 70])
def test_constant_data_stays_constant(method, observed):
    mask = np.random.default_rng(0).permutation(120).reshape(6, 5, 4) < observed
    assert tensorfill.complete(np.full(mask.shape, -7.0), mask, method) == pytest.approx(-7)


def test_independent_errors_are_blended_by_their_precision():
    noise = np.random.default_rng(0).standard_normal((3, 100_000))
    errors = {"good": noise[0], "fair": 2 * noise[1], "bad": 50 * noise[2], "same": noise[0]}
    assert worthwhile(errors, dict.fromkeys(errors, 0.005), "fair") == ["fair", "good"]
    assert worthwhile(errors, dict.fromkeys(errors, 0.2), "good") == ["good"]
    del errors["same"]
    weights = best_blend(errors, np.arange(100_000), {"fair": 1}, 0)
    assert weights == pytest.approx({"good": 0.8, "fair": 0.2}, abs=0.01)


def test_a_blend_that_rests_on_two_gaps_is_half_the_usual_one():
    noise = np.random.default_rng(0).standard_normal(1000)
    errors = {"usual": noise, "lucky": 0.9 * noise}
    assert best_blend(errors, np.arange(1000) // 500, {"usual": 1}, 0)["usual"] == pytest.approx(
        0.5
    )
    assert best_blend(errors, np.arange(1000), {"usual": 1}, 0) == {"lucky": 1}


def test_the_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    layers = [rng.standard_normal(shape) for shape in ((5, 6), (7, 5), (6, 3))]
    inputs, terms = rng.standard_normal((9, 4)), rng.standard_normal((9, 3))
    targets, weights = rng.standard_normal(9), rng.random(9)

    def loss(layers):
        out = inputs
        for index, layer in enumerate(layers):
            out = (np.maximum(out, 0) if index else out) @ layer[:-1] + layer[-1]
        return weights @ (4 * np.sqrt(1 + ((out * terms).sum(1) - targets) ** 2 / 4))

    gradients = Network(0, 1, layers).gradients(inputs, terms, targets, weights)
    for index, gradient in enumerate(gradients):
        step = 1e-6 * rng.standard_normal(gradient.shape)
        up, down = (
            [m + s * step if i == index else m for i, m in enumerate(layers)] for s in (1, -1)
        )
        assert np.vdot(gradient, step) == pytest.approx((loss(up) - loss(down)) / 2, rel=1e-5)
