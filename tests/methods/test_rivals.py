"""The rivals against truths that need no real data."""

import numpy as np
import pytest
from method_cases import BRIEF, case
from solving import solved

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.plugins.traits import kinds
from tensorfill.registry import METHODS
from tensorfill.toolkit import as_series, cp_tensor


def low_rank(shape, rank=2):
    rng = np.random.default_rng(0)
    return cp_tensor([rng.uniform(0.2, 1, (rank, n)) for n in shape]), rng.random(shape) < 0.6


@pytest.mark.parametrize("shape", [(14, 12, 9), (9, 8, 3, 6), (7, 6, 5, 4, 5)])
@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("bgcp", {"rank": 3, "burn_in": 150, "samples": 30}),
        ("bcpf", {"rank": 10, "max_iter": 40}),
        ("fctn", {"R_max": 2, "rho": 0.01, "max_iter": 150}),
        ("trlrf", {"rank": 2, "lam": 500, "max_iter": 100}),
        ("tmac", {"rank": 2, "rank_max": 2, "tol": 1e-6}),
        case("cp_wopt", {"rank": 2}),
    ],
)
def test_a_tensor_of_low_rank_is_recovered_at_any_order(method, params, shape):
    truth, mask = low_rank(shape)
    filled = solved(truth, mask, method, **params)
    assert rmse(truth, filled, ~mask) < 0.06 * truth.std()


@pytest.mark.parametrize(
    ("method", "params"),
    [
        *(case(name, {}) for name in ("trmf", "latc", "lcr", "knn", "htnn")),
        case("btmf", {"burn_in": 40, "samples": 20}),
        case("glskf", {"warm_up": 3, "max_iter": 6}),
        *(case(name, {"max_iter": 400}) for name in ("hlrtf", "lrtfr")),
        *(case(name, {"max_iter": 150}) for name in ("spc", "m2dmtf", "s2ntnn", "reptrfd")),
        case("kbr", {"growth": 1.2}),
        case("costco", {"max_iter": 5}),
        *(case(name, {"max_iter": 150}) for name in ("saits", "imputeformer")),
    ],
)
def test_a_rival_is_far_better_than_one_level(method, params):
    is_sensors = "traffic" in kinds(METHODS.get(method))
    data = (
        get_dataset("synthetic_traffic", sensors=20, slots=48, days=5)
        if is_sensors
        else get_dataset("synthetic_cube", size=32, bands=6)
    )
    truth = data.load("all")
    mask = make_mask("random", truth.shape, 0.3)
    filled = solved(truth, mask, method, kind=data.about().kind, **params)
    assert rmse(truth, filled, ~mask) < 0.5 * truth.std()


@pytest.mark.parametrize(
    ("method", "powers"),
    [
        ("latc", {"rho": -1}),
        ("lcr", {"rho": -1}),
        ("htnn", {"rho": -1}),
        ("trmf", {"lambda_w": 1, "lambda_x": 1, "lambda_theta": 2}),
    ],
)
def test_a_given_penalty_is_in_the_datas_unit(method, powers):
    truth, mask = low_rank((10, 12, 4))

    def filled(unit):
        penalties = {name: 0.5 * unit**power for name, power in powers.items()}
        return solved(unit * truth, mask, method, max_iter=30, **penalties) / unit

    np.testing.assert_allclose(filled(64.0), filled(1.0), atol=1e-4)


@pytest.mark.parametrize("mirror", [True, False])
def test_lcr_joins_the_days_of_traffic_and_keeps_other_slices_apart(mirror):
    truth, mask = low_rank((8, 10, 3))
    lcr = tensorfill.get_method("lcr", rho=20, mirror=mirror, dtype="float64")
    traffic = solved(truth, mask, "lcr", kind="traffic", rho=20, mirror=mirror, dtype="float64")
    np.testing.assert_allclose(
        as_series(traffic), lcr.solve(as_series(truth), as_series(mask)).filled
    )
    np.testing.assert_allclose(
        lcr.solve(truth, mask).filled[..., 1], lcr.solve(truth[..., 1], mask[..., 1]).filled
    )


@pytest.mark.parametrize("length", [11, 12])
@pytest.mark.parametrize("lags", [[], [1], [1, 2, 5], [10]])
def test_latc_smooths_as_the_dense_system_does(length, lags):
    from tensorfill.methods.latc import _smoothed

    rng, start = np.random.default_rng(0), max(lags, default=0)
    series, weights = rng.standard_normal((2, length)), rng.standard_normal((2, len(lags)))
    waves = np.fft.rfft(np.eye(1 + start, length))
    found = _smoothed(series, 1 - weights @ waves[lags], waves, 0.7)
    for x, own, z in zip(series, weights, found, strict=True):
        delays = (w * np.eye(length, k=-lag) for w, lag in zip(own, lags, strict=True))
        d = (np.eye(length) - sum(delays))[start:]
        np.testing.assert_allclose(z + 0.7 * d.T @ d @ z, x, atol=1e-12)


def test_bcpf_inverts_a_matrix_that_rounding_has_made_indefinite():
    from tensorfill.methods.bcpf.posterior import _inverses

    halves = np.array([[2.0, 1, 2], [1, 2, 1]])
    found = _inverses(halves, np.array([[0, 1], [1, 2]]))
    np.testing.assert_allclose(3 * found, [[2, -1, 2], [-1, 2, -1]])


def test_biharmonic_continues_a_cubic_and_bridges_a_lost_frame():
    rows, columns, frames = np.mgrid[:20, :20, :3] / 20
    truth = rows**3 - rows * columns**2 + columns + frames
    mask = np.ones(truth.shape, bool)
    mask[6:14, 6:14] = mask[:, :, 1] = False
    found = tensorfill.complete(truth, mask, method="biharmonic", kind="video")
    np.testing.assert_allclose(found[..., ::2], truth[..., ::2], atol=1e-9)
    np.testing.assert_allclose(found[..., 1], truth[..., 1], atol=0.05)


def test_btmf_draws_times_from_their_exact_joint_posterior():
    from tensorfill.methods.btmf import _draw_times

    rng, rank, length, lags = np.random.default_rng(0), 2, 9, [1, 3]
    taps = [np.eye(rank), *(0.4 * rng.standard_normal((2, rank, rank)))]
    rows = [np.eye(rank * length)[: 3 * rank]]  # The first three times are standard normal.
    for t in range(3, length):
        rows.append(
            sum(
                np.kron(np.eye(length)[t - k], tap) for k, tap in zip((0, *lags), taps, strict=True)
            )
        )
    covariance = np.linalg.inv(np.vstack(rows).T @ np.vstack(rows) + 0.5 * np.eye(rank * length))
    linear, x, draws = rng.standard_normal((rank, length)), np.zeros((rank, length)), []
    for _ in range(2500):
        precisions = np.tile(0.5 * np.eye(rank)[:, :, None], length)
        _draw_times(x, precisions, linear - 0.5 * x, taps, lags, rng)
        draws.append(x.T.flatten())
    np.testing.assert_allclose(np.mean(draws, 0), covariance @ linear.T.ravel(), atol=0.08)
    np.testing.assert_allclose(np.cov(np.transpose(draws)), covariance, atol=0.08)


@pytest.mark.parametrize("method", [case(name) for name in ("hlrtf", "lrtfr", "saits")])
def test_a_neural_method_names_a_bad_device_and_leaves_torch_as_it_was(method, capfd):
    import torch

    problem, before = low_rank((6, 8, 3)), torch.get_rng_state()
    METHODS.get(method)(**BRIEF[method]).complete(problem[0] * problem[1], problem[1])
    assert torch.equal(torch.get_rng_state(), before)
    assert capfd.readouterr() == ("", "")
    with pytest.raises(tensorfill.TensorfillError, match="device=abacus"):
        solved(*problem, method, device="abacus")


def test_training_masks_copy_the_real_gaps():
    from tensorfill.methods.pypots_models import _like_the_gaps

    seen = np.ones((200, 24, 10), bool)
    seen[:, 6:18, 3] = False
    hidden = _like_the_gaps(seen, np.random.default_rng(0))
    assert hidden[~seen].all() and hidden[seen].mean() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("method", "params", "message"),
    [
        ("fctn", {"R_max": (2, 3)}, "1 or 3 sizes"),
        ("fctn", {"R_max": 0}, "above 0"),
        ("btmf", {"lags": (1, 500)}, "below the 24 time steps"),
        ("btmf", {"noise": "none"}, "unknown noise"),
        ("trmf", {"lags": (0,)}, "above 0"),
        ("tctv", {"axes": (0, 3)}, "below 3"),
        ("bgcp", {"scale": 0}, "above 0"),
    ],
)
def test_a_bad_setting_names_its_cause(method, params, message):
    with pytest.raises(tensorfill.TensorfillError, match=message):
        solved(*low_rank((6, 8, 3)), method, **params)


@pytest.mark.parametrize("method", ["trlrf", "trmf", "fctn", "lcr", "latc"])
def test_a_high_level_does_not_swamp_the_signal(method):
    truth, mask = low_rank((14, 12, 9))
    fills = [solved(truth + level, mask, method, max_iter=60) - level for level in (300, 1e5)]
    np.testing.assert_allclose(*fills, atol=0.02 * truth.std())
    assert rmse(truth, fills[0], ~mask) < truth.std()


@pytest.mark.parametrize("shape", [(200, 12, 1), (60, 2, 2), (30, 6, 2)])
def test_latc_fills_short_series(shape):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        truth = 50 + 10 * rng.normal(size=(shape[0], 1, 1)) + rng.normal(size=shape)
        mask = rng.random(shape) > 0.3
        filled = tensorfill.get_method("latc", kind="traffic").solve(truth, mask).filled
        assert rmse(truth, filled, ~mask) < truth.std()  # That of filling with the mean.


def test_the_gradient_of_m2dmtf_is_that_of_finite_differences():
    from tensorfill.methods.m2dmtf import Network

    (truth, mask), rng = low_rank((5, 4, 3)), np.random.default_rng(0)
    shapes = [(3, 2, 2), (5, 2), (2, 3), (3,), (4, 1), (1, 2), (2,), (3, 2), (2, 2), (2,)]
    point, decay = rng.random((2, sum(map(np.prod, shapes))))
    loss = Network(shapes, truth * mask, mask * 1.0, decay).loss
    slopes = [(loss(point + h)[0] - loss(point - h)[0]) / 2e-6 for h in 1e-6 * np.eye(len(point))]
    np.testing.assert_allclose(loss(point)[1], slopes, rtol=1e-5)


def test_tmac_keeps_the_rank_of_a_short_axis_below_its_length():
    """At full rank, that unfolding would fit the zero fill and take all the weight."""
    truth, mask = low_rank((30, 30, 3))
    assert rmse(truth, solved(truth, mask, "tmac"), ~mask) < 0.2 * truth.std()
