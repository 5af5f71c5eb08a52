"""Each rival, with its authors' settings, against the RMSE of its authors' code."""

import numpy as np
import pytest
from method_cases import case
from reference_cases import corrupt_case, crop, seed_1000
from solving import solved

from tensorfill import get_method
from tensorfill.data import get_dataset
from tensorfill.metrics import errors, rmse
from tensorfill.planning.configs import Configs

SLOW, LONG = [pytest.mark.slow], [pytest.mark.long]
PRESET = Configs().preset("authors")
AUTHORS = PRESET["methods"] | PRESET["pixels"]
FCTN = {"R_max": (10, 2, 4, 2, 4, 2)}
TMAC, TV = {"rank": (5, 5, 2), "rank_max": (15, 15, 3)}, {"roughness": "tv", "rho": (0.01, 0.01, 0)}
SLOW_RING = {"lam": 3, "mu": 10, "growth": 1.015, "tol": 1e-8, "max_iter": 500}


def by_seed(method, name, params, *figures, marks=()):
    """Seeds 1, 2 and 3. The last two are left to `make test-long`."""
    return [
        case(method, name, params | {"seed": seed}, figure, marks=LONG if seed > 1 else marks)
        for seed, figure in enumerate(figures, 1)
    ]


def error(truth, mask, method, **params):
    filled = solved(truth, mask, method, **AUTHORS[method] | params)
    return rmse(truth, filled, ~np.isnan(truth) & ~mask)


@pytest.mark.parametrize(
    ("method", "name", "params", "figure"),
    [
        case("htnn", "A", {"transform": "dft"}, 0.084050),
        case("htnn", "A", {"transform": "dct"}, 0.084393),
        case("htnn", "B", {"transform": "dft"}, 0.053386),
        case("htnn", "B", {"transform": "dct"}, 0.048263),
        case("tctv", "A", {"transform": "dft", "axes": (0, 1)}, 0.050642),
        case("tctv", "A", {"transform": "dct", "axes": (0, 1)}, 0.050663),
        case("tctv", "B", {"transform": "dft", "axes": (0, 1, 3)}, 0.037709, marks=LONG),
        case("tctv", "B", {"kind": "video"}, 0.035082, marks=LONG),
        *by_seed("fctn", "B", FCTN, 0.061672, 0.059116, 0.058661, marks=SLOW),
        *by_seed("trlrf", "A", {}, 0.071639, 0.071008, 0.072798),
        *by_seed("trlrf", "A", SLOW_RING, 0.076402, 0.080609, 0.081129, marks=LONG),
        *by_seed("trlrf", "B", {}, 0.057160, 0.055091, 0.056526),
        case("bcpf", "A", {"seed": 1, "max_iter": 14}, 0.075879),
        case("bcpf", "A", {"seed": 2, "max_iter": 11}, 0.083851, marks=LONG),
        case("bcpf", "A", {"seed": 1, "max_iter": 30, "mixture": True}, 0.070346),
        case("bcpf", "A", {"seed": 3, "max_iter": 26, "mixture": True}, 0.071184, marks=LONG),
        *by_seed("glskf", "A", {}, 0.04616, 0.04656, 0.04605),
        *by_seed("lrtfr", "A", {}, 0.0820, 0.0826, 0.0824),
        *by_seed("tmac", "E", TMAC, 0.008145, 0.009094, 0.009392),
        case("tmac", "D", {"rank": 2, "rank_max": (8, 8, 2), "seed": 1}, 0.161658),
        *by_seed("spc", "D", {"kind": "image"}, 0.058662, 0.059357, 0.059260, marks=SLOW),
        *by_seed("spc", "D", TV | {"dtype": "float64"}, 0.063985, marks=SLOW),
        *by_seed("cp_wopt", "E", {"rank": 10, "scale": 1}, 0.012052),
        *by_seed("cp_wopt", "F", {"rank": 10, "scale": 79.8}, 8.536, 8.561, 8.088, marks=LONG),
    ],
)
def test_pixels_within_half_a_percent(real_data, method, name, params, figure):
    assert error(*crop(real_data, name), method, **params) == pytest.approx(figure, rel=0.005)


@pytest.mark.long
@pytest.mark.parametrize(
    ("method", "name", "expand", "low", "high"),
    [case("hlrtf", "C", 1, 0.00164, 0.00170), case("hlrtf", "A", 10, 0.0821, 0.0854)],
)
def test_hlrtf_within_the_spread_over_seeds(real_data, method, name, expand, low, high):
    """Adam's last step can land on a spike, so the middle one of three seeds is judged."""
    truth, mask = crop(real_data, name)
    found = [error(truth, mask, method, expand=expand, seed=seed) for seed in (1, 2, 3)]
    assert 0.995 * low < np.median(found) < 1.005 * high


@pytest.mark.slow
def test_kbr_within_five_percent(real_data):
    """It amplifies rounding: a change of 1e-13 in the data moves its authors' figure by 3%."""
    assert error(*crop(real_data, "E"), "kbr") == pytest.approx(0.005273, rel=0.05)


@pytest.mark.parametrize(
    ("method", "name", "params", "low", "high"),
    [
        case(
            "m2dmtf", "E", {"rank": (20, 20, 5), "latent": (10, 10, 3)}, 0.0140, 0.0163, marks=SLOW
        ),
        case("s2ntnn", "E", {"kind": "cube", "scale": 1}, 0.0131, 0.0165, marks=LONG),
        case("costco", "F", {}, 10.62, 10.84, marks=LONG),
        case("reptrfd", "D", {"max_iter": 501}, 0.0710, 0.0876, marks=LONG),
    ],
)
def test_a_relative_within_the_spread_over_seeds(real_data, method, name, params, low, high):
    """Their random numbers are not ours, so the middle one of three seeds is judged."""
    truth, mask = crop(real_data, name)
    params = {"scale": float(truth.max())} | params
    found = [error(truth, mask, method, **params, seed=seed) for seed in (1, 2, 3)]
    assert 0.995 * low < np.median(found) < 1.005 * high


def unmet(reason):
    return [*LONG, pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)]


@pytest.mark.parametrize(
    ("pattern", "missing", "ar_weight", "truncation", "figure"),
    [
        pytest.param("random", 0.3, 1, 15, 24.9699, marks=SLOW),
        pytest.param("random", 0.7, 1, 10, 28.2549, marks=LONG),
        pytest.param("random", 0.9, 1, 10, 34.4399, marks=LONG),
        pytest.param("days", 0.3, 0.1, 5, 47.3845, marks=LONG),
        pytest.param("days", 0.7, 0.2, 5, 47.2979, marks=LONG),
        pytest.param("blockouts", 0.3, 1, 10, 28.6362, marks=LONG),
    ],
)
def test_latc_within_half_a_percent(real_data, pattern, missing, ar_weight, truncation, figure):
    truth, mask = seed_1000(real_data, "hangzhou", pattern, missing)
    found = error(truth, mask, "latc", ar_weight=ar_weight, truncation=truncation)
    assert found == pytest.approx(figure, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "pattern", "missing", "figure"),
    [
        ("lrtc_tnn", "random", 0.7, 29.5459),
        ("lrtc_tnn", "days", 0.7, 41.8327),
        ("lstc_tubal", "random", 0.7, 35.8053),
        ("lstc_tubal", "days", 0.3, 69.6493),
        ("lstc_tubal", "days", 0.7, 98.7273),
    ],
)
def test_the_preset_gives_transdims_figures(real_data, method, pattern, missing, figure):
    truth, mask = seed_1000(real_data, "hangzhou", pattern, missing)
    assert error(truth, mask, method) == pytest.approx(figure, rel=0.003)


@pytest.mark.slow
def test_bgcp_within_the_spread_of_reruns(real_data):
    """They range from 24.57 to 26.22."""
    truth, mask = seed_1000(real_data, "birmingham", "readings", 0.4)
    assert error(truth, mask, "bgcp", rank=20) == pytest.approx(25.4, rel=0.04)


@pytest.mark.parametrize(
    ("name", "missing", "rank", "figure"),
    [
        pytest.param("hangzhou", 0.4, 30, 33.6772, marks=LONG),
        pytest.param("birmingham", 0.6, 20, 27.8907, marks=unmet("our chains have lower errors")),
    ],
)
def test_a_printed_chain_of_bgcp_lies_among_ours(real_data, name, missing, rank, figure):
    truth, mask = seed_1000(real_data, name, "readings", missing)
    found = [error(truth, mask, "bgcp", rank=rank, seed=seed) for seed in range(5)]
    assert min(found) < figure < max(found)


@pytest.mark.parametrize(
    ("pattern", "drawn", "max_iter", "figure"),
    [
        ("days", 80 * 25, 3, 78.198),
        ("days", 80 * 25, 10, 73.481),
        pytest.param("days", 80 * 25, 200, 66.4892, marks=LONG),
        pytest.param("readings", 80 * 25 * 108, 200, 34.5348, marks=LONG),
    ],
)
def test_trmf_from_the_notebooks_start(real_data, monkeypatch, pattern, drawn, max_iter, figure):
    truth, mask = seed_1000(real_data, "hangzhou", pattern, 0.4)
    generator = np.random.RandomState(1000)
    generator.rand(drawn)  # The notebook's start comes from the mask's generator.
    monkeypatch.setattr(np.random, "RandomState", lambda seed: generator)
    assert error(truth, mask, "trmf", max_iter=max_iter, rank=30) == pytest.approx(
        figure, rel=0.005
    )


@pytest.mark.parametrize(
    ("smoothing", "mape", "figure"), [(1, 4.734, 1.77186), (0, 5.608, 1.86794)]
)
def test_lcr_on_highd_in_every_printed_digit(real_data, smoothing, mape, figure):
    truth, given = real_data("highd"), get_dataset("highd").given("all")
    settings = {"rho": 1e-3 * 142 * 595, "smoothing": smoothing, "width": 2, "mirror": True}
    filled = solved(given.readings, method="lcr", **settings)
    scores = errors(truth, filled, given.scored & ~given.mask)
    assert (scores["mape"], scores["rmse"]) == pytest.approx((mape, figure), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "figure"), [("htnn", 0.048263), ("tctv", 0.035082)])
def test_at_order_4_the_defaults_give_the_authors_figure(real_data, method, figure):
    truth, mask = crop(real_data, "B")
    filled = solved(truth, mask, method, kind="video")
    assert rmse(truth, filled, ~mask) == pytest.approx(figure, rel=0.005)


@pytest.mark.long
def test_btmf_within_the_spread_over_seeds(real_data):
    """A few large errors rule its RMSE, which so varies by a tenth and more between chains."""
    truth, mask = seed_1000(real_data, "birmingham", "readings", 0.4)
    found = [error(truth, mask, "btmf", rank=20, seed=seed) for seed in range(5)]
    assert min(found) < 18.20 < max(found) and np.median(found) == pytest.approx(18.20, rel=0.07)


BRTF = {"rank": 20, "seed": 1, "max_iter": 50}


@pytest.mark.parametrize(
    ("method", "name", "params", "figures"),
    [
        case("rtc_tnn", "N1", {}, (0.060637, 0.072313)),
        case("rtc_tnn", "N1", {"lam": 0.101161, "scale": 1}, (0.060637, 0.072313)),
        case("rtc_tnn", "N2", {}, (0.034331,)),
        case("rtc_tnn", "N3", {"loss": "l2", "lam": 1}, (0.079811, 0.091773)),
        case("rtc_tnn", "N5", {}, (0.096798, 0.093233)),
        case("rtc_tnn", "N6", {}, (7.394109, 7.859725)),
        case("rtc_tnn", "N7", {}, (7.360959, 7.768899)),
        case("rtc_snn", "N1", {}, (0.072411, 0.082655)),
        case("rtc_snn", "N5", {}, (0.061253, 0.062786), marks=SLOW),
        case("rtc_snn", "N6", {}, (6.324394, 7.118375), marks=SLOW),
        case("rtc_snn", "N7", {}, (6.200381, 6.921442), marks=SLOW),
        case("rtctv", "N1", {"axes": (0, 1)}, (0.046333, 0.052624)),
        case("rtctv", "N2", {"kind": "image"}, (0.031218,)),
        case("rtctv", "N3", {"kind": "image", "loss": "l2", "lam": 1}, (0.0609, 0.0665)),
        case("rtctv", "N4", {"kind": "cube"}, (0.097554,)),
        case("rtctv", "N5", {"axes": (0, 1, 2)}, (0.077641, 0.075812)),
        case("rtctv", "N7", {"kind": "traffic"}, (3.017, 3.494)),
        case("rctv", "N4", {"rank": 3}, (0.020743,)),
        case("rctv", "N5", {"rank": 3}, (0.019365, 0.019948)),
        case("brtf", "N1", BRTF | {"scale": 1 / 30}, (0.063265, 0.068230)),
        case("brtf", "N7", BRTF | {"scale": 1 / 0.3}, (6.876187, 7.230367)),
        case("gtnln", "N6", {}, (3.812093, 4.154429)),
        case("gtnln", "N7", {}, (3.582786, 3.959606)),
    ],
)
def test_a_robust_rival_within_half_a_percent(real_data, method, name, params, figures):
    """Over all entries, and over the hidden ones."""
    truth, readings, mask = corrupt_case(real_data, name)
    completer = get_method(method, **AUTHORS.get(method, {}) | params)
    estimate = completer.denoising().solve(readings, mask).filled
    found = [rmse(truth, estimate, where) for where in (mask | True, ~mask) if where.any()]
    assert found == pytest.approx(figures, rel=0.005)
