"""`recover`, and the methods that estimate the readings too."""

import numpy as np
import pandas as pd
import pytest
from method_cases import case
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill.corruptions import corrupt
from tensorfill.data import get_dataset
from tensorfill.methods.bcpf.brtf import _gamma_shape
from tensorfill.toolkit import cp_tensor, difference, solve_circulant

RNG = np.random.default_rng(0)
CUBE = get_dataset("synthetic_cube", size=32, bands=6).load("all")
HALF = RNG.random(CUBE.shape) < 0.5
SLOW = [pytest.mark.slow]
pytestmark = pytest.mark.filterwarnings("ignore::tensorfill.TensorfillWarning")


def size(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("share", [0.8, 1])
@pytest.mark.parametrize(
    ("method", "params", "most"),
    [
        case("rtc_tnn", {"tol": 1e-5, "weight": 2.5, "growth": 1.05}, 1e-3),
        case("rtc_snn", {"tol": 1e-5, "weight": 1.4}, 1e-3),
        case("brtf", {"rank": 6}, 0.02),
    ],
)
def test_low_rank_is_recovered_from_under_outliers(method, params, most, share):
    rng = np.random.default_rng(1)
    truth = cp_tensor([rng.normal(size=(2, n)) for n in (30, 28, 16)])
    mask = rng.random(truth.shape) < share
    readings = corrupt("outliers", truth, mask, rate=0.05)
    assert size(tensorfill.recover(readings, mask, method, **params) - truth) < most * truth.std()


def test_complete_never_changes_a_reading_and_recover_needs_a_method_that_denoises():
    readings = corrupt("impulse", CUBE, kind="cube")
    for completer in (rtctv := tensorfill.get_method("rtctv", kind="cube"), rtctv.denoising()):
        np.testing.assert_array_equal(completer.complete(readings, HALF)[HALF], readings[HALF])
    with pytest.raises(tensorfill.TensorfillError, match=r"tnn cannot denoise.*rtctv"):
        tensorfill.recover(readings, HALF, "tnn")


def test_a_table_comes_back_with_its_labels_and_without_its_spikes():
    times = pd.date_range("2024-01-01", periods=24 * 8, freq="h")
    wave = np.sin(2 * np.pi * np.arange(len(times)) / 24)
    clean = pd.DataFrame({"warmth": 10 + 3 * wave, "pressure": 1000 + 20 * np.roll(wave, 3)}, times)
    given = clean.copy()
    given.iloc[50, 0], given.iloc[90, 1] = 9999, np.nan
    with pytest.warns(tensorfill.TensorfillWarning) as notices:
        found = tensorfill.recover(given, method="screened")
    assert any("spike is replaced" in str(notice.message) for notice in notices)
    pd.testing.assert_frame_equal(found, clean, atol=0.5, rtol=0)


def test_an_interval_belongs_to_the_gaps():
    readings = corrupt("gaussian", CUBE)
    result = tensorfill.get_method("rtc_tnn").denoising().solve(readings, HALF)
    lower, upper = result.interval(0.9)
    assert ((lower <= result.filled) & (result.filled <= upper)).all()
    assert np.mean(((lower <= readings) & (readings <= upper))[~HALF]) == pytest.approx(
        0.9, abs=0.05
    )


@pytest.mark.parametrize("method", [case("screened"), case("auto", marks=SLOW)])
@pytest.mark.parametrize("corruption", ["impulse", "stripes", "gaussian+outliers"])
def test_ours_is_ahead_of_robust_tctv(method, corruption):
    readings = corrupt(corruption, CUBE, HALF, kind="cube")
    ours, theirs = (tensorfill.recover(readings, HALF, x, kind="cube") for x in (method, "rtctv"))
    assert size(ours - CUBE) < 0.9 * size(theirs - CUBE)


@pytest.mark.parametrize("mask", [HALF, np.ones_like(HALF)], ids=["half", "whole"])
def test_pixels_that_are_wrong_in_every_channel_are_mended(mask):
    readings, rng = CUBE.copy(), np.random.default_rng(1)
    is_hit = rng.random(CUBE.shape[:2]) < 0.1
    readings[is_hit] = rng.integers(0, 2, (is_hit.sum(), 1))
    estimate = tensorfill.recover(readings, mask, "screened", kind="cube")
    assert size(estimate - CUBE) < 0.2 * size(readings - CUBE)


def test_the_notes_tell_the_outliers_and_the_noise():
    readings = corrupt("gaussian+impulse", CUBE, kind="cube", sigma=0.05, rate=0.2)
    notes = tensorfill.get_method("screened", kind="cube").denoising().solve(readings).notes
    assert (notes["outliers"], notes["noise"]) == pytest.approx((0.2, 0.05), rel=0.15)


def showers():
    field = gaussian_filter(RNG.normal(size=(10, 24, 30)), (2, 0.7, 0))
    return np.maximum(field / field.std() - 1.3, 0) ** 1.5 * RNG.gamma(2, 2, field.shape)


@pytest.mark.parametrize(
    "truth",
    [showers(), (RNG.random((10, 24, 30)) < 0.05) * RNG.exponential(5, (10, 24, 30))],
    ids=["fronts", "lone showers"],
)
def test_rain_stays(truth):
    np.testing.assert_allclose(tensorfill.recover(truth, method="screened", kind="traffic"), truth)


@pytest.mark.parametrize("seed", range(3))
def test_a_weather_table_loses_its_spikes_and_keeps_its_rain(seed):
    rng, hours = np.random.default_rng(seed), np.arange(480)
    clean = pd.DataFrame(index=pd.date_range("2024-01-01", periods=len(hours), freq="h"))
    clean["warmth"] = 10 + 5 * np.sin(hours * np.pi / 12) + rng.normal(0, 0.3, len(hours))
    clean["pressure"] = 1000 + rng.normal(0, 0.3, len(hours)).cumsum()
    clean["rain"] = (rng.random(len(hours)) < 0.06) * rng.exponential(2, len(hours))
    given = clean.assign(warmth=clean.warmth + 25 * (hours % 37 == 7))
    errors = (tensorfill.recover(given, method="screened") - clean).abs().max()
    assert errors.rain < 1e-9 and errors.warmth < 3
    np.testing.assert_allclose(tensorfill.recover(clean.rain, method="screened"), clean.rain)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cat", "beijing_metro", "nations"])
def test_on_clean_data_auto_recovers_what_it_completes(real_data, name):
    truth, kind = real_data(name), get_dataset(name).about().kind
    mask, auto = RNG.random(truth.shape) < 0.5, tensorfill.get_method("auto", kind=kind)
    assert size(auto.recover(truth, mask) - truth) < 1.01 * size(auto.complete(truth, mask) - truth)


@pytest.mark.parametrize("method", [case("screened"), case("auto", marks=SLOW)])
def test_odd_problems_give_finite_estimates(method):
    rng = np.random.default_rng(2)
    for kind, shape in zip(
        ("image", "traffic", "generic", "video", "generic"),
        ((9, 2, 3), (1, 70, 1), (60, 1, 1), (8, 7, 2, 2), (2, 2, 2)),
        strict=True,
    ):
        for values in (rng.standard_cauchy(shape), rng.random(shape) < 0.05):
            mask = rng.random(shape) < 0.95
            completer = tensorfill.get_method(method, kind=kind).denoising()
            assert np.isfinite(completer.solve(values, mask).filled).all()


@pytest.mark.parametrize("a", [1e-3, 0.4, 30.0])
def test_brtf_solves_for_the_shape_of_its_prior(a):
    from scipy.special import digamma

    assert _gamma_shape(np.log(a) - digamma(a)) == pytest.approx(a, rel=1e-6)


def test_the_circulant_system_is_that_of_the_differences():
    x = RNG.normal(size=(5, 6, 7))
    right_side = 0.3 * x + sum(difference(difference(x, k), k, adjoint=True) for k in (0, 2))
    np.testing.assert_allclose(solve_circulant(right_side, (0, 2), 0.3), x)
