import numpy as np
import pytest
from scipy.signal import lfilter

import tensorfill
from tensorfill import metrics
from tensorfill.errors import TensorfillError
from tensorfill.holdout import folds
from tensorfill.patterns import make_mask
from tensorfill.uncertainty import ErrorModel, Trial, assess, features, holdouts, long_gaps


def by_day(series):
    return series.reshape(-1, 24).T[None]


def run_lengths(gaps):
    edges = np.flatnonzero(np.diff(gaps[0].T.ravel(), prepend=False, append=False))
    return edges[1::2] - edges[::2]


def outage(start=2400, length=600, seed=0):
    """Hourly readings with a daily cycle and weather, many short gaps and a long one."""
    rng, hours = np.random.default_rng(seed), np.arange(4800)
    series = 4 * np.sin(hours * np.pi / 12) + lfilter([0.3], [1, -0.99], rng.normal(size=4800))
    mask = rng.random(4800) > 0.3
    mask[start : start + length] = False
    return by_day(series), by_day(mask)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("missing", [0.05, 0.6])
@pytest.mark.parametrize(
    "pattern", ["random", "pixels", "stripes", "frames", "fibres", "blackout", "days"]
)
def test_gaps_of_one_sort_get_the_usual_folds(pattern, missing):
    mask = make_mask(pattern, (30, 48, 20), missing)
    np.testing.assert_array_equal(holdouts(mask, 2, seed=3, kind="traffic"), folds(mask, 2, seed=3))


@pytest.mark.parametrize(("start", "length"), [(2400, 600), (2415, 22), (0, 100)])
def test_every_hold_out_has_a_whole_copy_of_a_rare_long_gap(start, length):
    _, mask = outage(start, length)
    sets = holdouts(mask, 3, kind="traffic")
    assert (np.any(sets, axis=0) <= mask).all()
    assert np.any(sets, axis=0).sum() > 0.95 * np.sum(sets)
    for held in sets:
        lengths = run_lengths(~mask | held)
        assert lengths[lengths >= length].sum() >= 1.9 * length
        assert np.count_nonzero(held & ~long_gaps(mask & ~held)) > 50


def test_a_hole_and_a_lost_frame_are_found_among_scattered_gaps():
    mask, wide = make_mask("random", (40, 50, 3, 12), 0.3), np.zeros((40, 50, 3, 12), bool)
    wide[5:15, 5:15], wide[..., 7] = True, True
    found = long_gaps(mask & ~wide)
    assert found[wide].all()
    assert found[~wide].mean() < 0.01


def test_a_gap_longer_than_all_readings_leaves_most_of_them_shown():
    _, mask = outage(500, 4000)
    held = holdouts(mask, 1, kind="traffic")[0]
    assert 0.1 < held.sum() / mask.sum() < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_the_error_of_an_outage_is_stated_apart_and_within_a_factor_of_two(seed):
    truth, mask = outage(seed=seed)
    method = tensorfill.get_method("interp", kind="traffic")
    filled, long = method.solve(truth, mask).filled, by_day(np.arange(4800) // 600 == 4)
    spread = assess(lambda shown: method.solve(truth, shown).filled, filled, mask, "traffic")
    for name, where in {"": ~mask, "_short": ~mask & ~long, "_long": long}.items():
        assert 0.5 < spread.expected()[f"expected_rmse{name}"] / rms((truth - filled)[where]) < 2


def noisy(rows, seed):
    """Zeros under noise whose known deviation differs from row to row, and a mask."""
    rng = np.random.default_rng(seed)
    deviation = np.broadcast_to(np.exp(rng.uniform(-2, 2, (rows, 1, 1))), (rows, 50, 8))
    return rng.normal(0, deviation), rng.random(deviation.shape) > 0.3, deviation


@pytest.mark.parametrize("largest_box", [1 << 21, 5000])
def test_a_model_from_a_sample_with_some_errors_unknown_finds_each_deviation(
    largest_box, monkeypatch
):
    monkeypatch.setattr(features, "_LARGEST_BOX", largest_box)
    sample, mask, _ = noisy(100, seed=0)
    held = holdouts(mask, 1)[0]
    errors = sample[held]
    errors[::3] = np.nan
    model = ErrorModel.fit([Trial(mask & ~held, held, sample * (mask & ~held), errors)])
    truth, mask, deviation = noisy(70, seed=1)
    spread = model.spread(truth * mask, mask)
    lower, upper = spread.interval(0.9)
    assert 0.85 < metrics.coverage(truth, lower, upper, ~mask) < 0.95
    assert rms(np.log(upper[~mask] / (1.645 * deviation[~mask]))) < 0.35  # One width: 1.15.
    assert spread.expected() == {"expected_rmse": pytest.approx(rms(deviation[~mask]), rel=0.12)}


def test_a_rival_s_disagreement_tells_what_nothing_else_does():
    rng, mask = np.random.default_rng(0), make_mask("random", (40, 50, 8), 0.3)
    deviation, flat = np.exp(rng.uniform(-1, 2, mask.shape)), np.zeros(mask.shape)
    held = holdouts(mask, 1)[0]
    model = ErrorModel.fit(
        [Trial(mask & ~held, held, flat, rng.normal(0, deviation[held]), [deviation])]
    )
    upper = model.spread(flat, mask, [deviation]).interval(0.9)[1]
    assert rms(np.log(upper[~mask] / (1.645 * deviation[~mask]))) < 0.2
    with pytest.raises(TensorfillError, match="1 rival"):
        model.spread(flat, mask)
    with pytest.raises(TensorfillError, match="errors have shape"):
        Trial(mask, held, flat, flat)


def test_a_few_dozen_readings_give_honest_intervals_on_average():
    covered = []
    for rng in map(np.random.default_rng, range(15)):
        truth, mask = rng.normal(size=(4, 6, 3)), rng.random((4, 6, 3)) > 0.4
        bounds = assess(truth.__mul__, truth * mask, mask).interval(0.9)
        covered.append(metrics.coverage(truth, *bounds, ~mask))
    assert 0.85 < np.mean(covered) < 0.97
