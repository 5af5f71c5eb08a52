from dataclasses import dataclass

import numpy as np
import pytest

from tensorfill import TensorfillError
from tensorfill.corruptions import corrupt
from tensorfill.registry import CORRUPTIONS

RNG = np.random.default_rng(0)
TRUTH, MASK = RNG.uniform(0.1, 0.5, (100, 100, 10)), RNG.random((100, 100, 10)) < 0.5
NAMES = ["gaussian", "laplace", "impulse", "outliers", "stripes", "laplace+outliers+stripes"]


def errors(name, **params):
    return corrupt(name, TRUTH, kind="cube", **params) - TRUTH


def test_noise_has_the_size_that_is_asked_for():
    assert errors("gaussian", sigma=0.1).std() == pytest.approx(0.1, rel=0.01)
    assert errors("gaussian", level=0.5).std() == pytest.approx(0.5 * TRUTH.std(), rel=0.01)
    laplace = errors("laplace", scale=3)
    assert (np.abs(laplace).mean(), laplace.std()) == pytest.approx((3, 3 * 2**0.5), rel=0.01)


def test_impulses_are_black_and_white_or_else_the_extremes():
    for kind, ends in (("image", [0, 1]), ("traffic", [TRUTH.min(), TRUTH.max()])):
        readings = corrupt("impulse", TRUTH, kind=kind, rate=0.2)
        values, counts = np.unique(readings[readings != TRUTH], return_counts=True)
        assert values.tolist() == ends
        assert counts / TRUTH.size == pytest.approx(0.1, rel=0.03)
    replaced = (errors("impulse", rate=1, uniform=True) + TRUTH).ravel()
    assert np.quantile(replaced, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.01)


def test_outliers_keep_only_data_without_a_sign_above_0():
    assert corrupt("outliers", TRUTH, size=2).min() == 0
    added = corrupt("outliers", TRUTH - 0.3, size=2, rate=0.3) - (TRUTH - 0.3)
    assert (np.mean(added != 0), added.min(), added.max()) == pytest.approx((0.3, -2, 2), rel=0.02)


def test_stripes_and_dead_lines_are_whole_columns_of_some_slices():
    readings = corrupt("stripes", TRUTH, kind="cube")
    changed = readings != TRUTH
    assert np.array_equal(changed.any(axis=0), changed.all(axis=0))
    assert ((readings[0] >= 0.6).any(axis=0).sum(), (readings[0] == 0).any(axis=0).sum()) == (4, 2)


@pytest.mark.parametrize("kind", ["image", "traffic"])
@pytest.mark.parametrize("name", NAMES[:4])
def test_no_hidden_value_shapes_a_reading(name, kind):
    other = np.where(MASK, TRUTH, -1e3 * TRUTH)
    first, second = (corrupt(name, x, MASK, 3, kind) for x in (TRUTH, other))
    np.testing.assert_array_equal(first[MASK], second[MASK])
    np.testing.assert_array_equal(second[~MASK], other[~MASK])


@pytest.mark.parametrize("name", NAMES)
def test_the_seed_decides_at_any_order_and_the_input_stays(name):
    truth = TRUTH[:20, :30].reshape(20, 30, 2, 5).astype(np.float32)
    before = truth.copy()
    first, again, other = (corrupt(name, truth, seed=seed, kind="video") for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert first.dtype == np.float32 and np.array_equal(truth, before)


def test_a_mixture_applies_its_parts_in_turn():
    after, before = (
        corrupt(name, TRUTH, kind="image", sigma=0.01, rate=0.3)
        for name in ("gaussian+impulse", "impulse+gaussian")
    )
    assert np.mean(np.isin(after, (0, 1))) == pytest.approx(0.3, rel=0.02)
    assert not np.isin(before, (0, 1)).any()
    assert not errors("impulse+outliers", impulse_rate=0, outliers_rate=0).any()


def test_unlike_slices_each_get_noise_of_their_own_size():
    truth = TRUTH * 10.0 ** np.arange(10)
    noise = corrupt("gaussian", truth, unlike_axis=2) - truth
    assert noise.std((0, 1)) == pytest.approx(0.3 * truth.std((0, 1)), rel=0.03)


@dataclass(frozen=True)
class Broken:
    def corrupt(self, tensor, mask, rng):
        return tensor * np.nan


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("impulse", {"rate": 1.5}, "from 0 to 1, not 1.5"),
        ("outliers", {"rate": float("nan")}, "from 0 to 1"),
        ("gaussian+outliers", {"rate": -0.1}, "from 0 to 1"),
        ("gaussian", {"sigma": -1}, "at least 0"),
        ("gaussian+stripes", {"kind": "traffic"}, "does not fit data of the kind traffic"),
        ("gaussian+gaussian", {}, "once"),
        ("gaussian+impuls", {}, "Did you mean 'impulse'"),
        ("broken", {}, "corruption broken returned NaN"),
        ("broken+impulse", {"rate": 1}, "returned NaN"),
    ],
)
def test_bad_input_names_its_cause(name, params, message):
    with CORRUPTIONS.temporarily("broken", Broken), pytest.raises(TensorfillError, match=message):
        corrupt(name, TRUTH, **params)
