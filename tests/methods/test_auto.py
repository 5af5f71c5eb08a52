import numpy as np
import pytest

import tensorfill
from tensorfill.arrays import KINDS
from tensorfill.data import get_dataset
from tensorfill.methods.auto.blend import best_blend
from tensorfill.methods.auto.factors import bayesian_cp
from tensorfill.methods.auto.network import Network
from tensorfill.methods.auto.tubal import tubal_shrinkage
from tensorfill.patterns import make_mask
from tensorfill.toolkit import tiles


def low_rank(shape=(24, 22, 20), rank=3, noise=0.0):
    rng = np.random.default_rng(0)
    data = np.einsum("ir,jr,kr", *(rng.standard_normal((n, rank)) for n in shape))
    return data / data.std() + noise * rng.standard_normal(shape)


def rmse(filled, truth, mask):
    return np.sqrt(np.mean((filled - truth)[~mask] ** 2))


@pytest.fixture(scope="module")
def photograph():
    truth = get_dataset("sample_images", size=96).load("astronaut")
    mask = make_mask("random", truth.shape, 0.5)
    return truth, mask, tensorfill.get_method("auto", kind="image").run(truth, mask)


def test_it_beats_its_candidates_on_a_photograph_and_knows_its_error(photograph):
    truth, mask, result = photograph
    error = rmse(result.filled, truth, mask)
    for rival in ("interp", "tctv", "kriging"):
        assert error < rmse(tensorfill.complete(truth, mask, rival, kind="image"), truth, mask)
    assert result.notes["expected_rmse"] == pytest.approx(error, rel=0.25)
    assert "learned correction" in result.notes["chose"]
    assert result.iterations > 5


def test_the_learned_correction_does_not_depend_on_the_unit(photograph):
    truth, mask, result = photograph
    scaled = tensorfill.get_method("auto", kind="image").run(truth * 3e-20, mask)
    assert scaled.filled / 3e-20 == pytest.approx(result.filled, abs=1e-6)
    assert scaled.notes["expected_rmse"] / 3e-20 == pytest.approx(result.notes["expected_rmse"])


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


def test_a_high_level_costs_no_precision():
    truth = low_rank(noise=0.1) + 1e9
    mask = make_mask("random", truth.shape, 0.5)
    assert rmse(tensorfill.complete(truth, mask), truth, mask) < 0.12


def test_one_plan_serves_all_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "LARGEST", 25_000)
    truth = get_dataset("synthetic_traffic", sensors=70, slots=144, days=5).load("all")
    mask = make_mask("random", truth.shape, 0.4)
    result = tensorfill.get_method("auto", kind="traffic").run(truth, mask)
    error = rmse(result.filled, truth, mask)
    assert error < rmse(tensorfill.complete(truth, mask, "interp", kind="traffic"), truth, mask)
    assert result.notes["expected_rmse"] == pytest.approx(error, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mean", "kriging", "cp", "tucker", "auto"])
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
        filled = tensorfill.complete(data, mask, method, kind=KINDS[case % 4])
        assert np.abs(filled).max() < 50 * unit


@pytest.mark.parametrize("method", ["kriging", "auto"])
@pytest.mark.parametrize("observed", [1, 70])
def test_constant_data_stays_constant(method, observed):
    mask = np.random.default_rng(0).permutation(120).reshape(6, 5, 4) < observed
    assert tensorfill.complete(np.full(mask.shape, -7.0), mask, method) == pytest.approx(-7)


def test_independent_errors_are_blended_by_their_precision():
    noise = np.random.default_rng(0).standard_normal((3, 100_000))
    errors = {"good": noise[0], "fair": 2 * noise[1], "bad": 50 * noise[2], "same": noise[0]}
    assert best_blend(errors, 0.005) == pytest.approx({"good": 0.8, "fair": 0.2}, abs=0.01)


def test_bayesian_cp_completes_a_matrix():
    truth = low_rank((60, 40, 1), rank=4)
    mask = make_mask("random", truth.shape, 0.4)
    assert rmse(bayesian_cp(truth * mask, mask, 0), truth, mask) < 1e-4


def test_tubal_shrinkage_recovers_a_tensor_of_low_tubal_rank():
    rng = np.random.default_rng(0)
    left, right = (np.fft.rfft(rng.standard_normal(shape)) for shape in ((24, 2, 7), (2, 30, 7)))
    truth = np.fft.irfft(np.einsum("irk,rjk->ijk", left, right), 7)
    mask = make_mask("random", truth.shape, 0.4)
    assert rmse(tubal_shrinkage(truth * mask, mask), truth, mask) < 1e-4 * truth.std()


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
