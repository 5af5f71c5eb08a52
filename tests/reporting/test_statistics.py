import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tensorfill.reporting.statistics import (
    critical_difference,
    half_width,
    holm,
    paired_p,
    pareto_front,
    standings,
)


@pytest.mark.parametrize("pairs", [2, 3, 20])
def test_the_test_and_the_interval_agree_with_scipy(pairs):
    first, second = np.random.default_rng(pairs).lognormal(size=(2, pairs))
    reference = stats.ttest_rel(np.log(first), np.log(second))
    assert paired_p(first, second) == pytest.approx(reference.pvalue)
    low, high = reference.confidence_interval()
    assert half_width(np.log(first / second)) == pytest.approx((high - low) / 2)


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []


def test_pairing_finds_a_small_steady_lead_and_noise_is_a_tie():
    difficulty = np.geomspace(0.01, 10, 12)
    wobble = 1 + 0.004 * (-1) ** np.arange(12)
    errors = {"worse": 1.05 * difficulty, "twin": difficulty * wobble, "good": difficulty}
    first, second, third = standings(pd.DataFrame(errors))
    assert {first.name, second.name} == {"good", "twin"}
    assert (first.ties, second.ties) == ((2,), (1,))
    assert (third.name, third.rank, third.ties) == ("worse", 3, ())
    assert third.interval[0] < third.ratio < third.interval[1]


def test_equal_methods_are_seldom_told_apart():
    rng = np.random.default_rng(0)
    trials = [standings(pd.DataFrame(rng.lognormal(size=(5, 5)))) for _ in range(150)]
    # Without the correction, about three in ten of these would show a difference.
    assert np.mean([any(len(s.ties) < 4 for s in trial) for trial in trials]) < 0.1


def test_one_mask_gives_an_order_but_no_interval_and_no_difference():
    first, second = standings(pd.DataFrame({"b": [2.0], "a": [1.0]}))
    assert (first.name, first.interval, first.ties, second.ratio) == ("a", None, (2,), 2)


def test_exact_and_identical_results():
    errors = pd.DataFrame({"a": [0.0, 0.0], "b": [0.0, 0.0], "c": [1.0, 1.0]})
    assert [standing.ties for standing in standings(errors)] == [(2,), (1,), ()]


def test_the_pareto_front_is_what_nothing_dominates():
    points = [tuple(point) for point in np.random.default_rng(1).integers(30, size=(60, 2))]
    undominated = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert pareto_front(points) == sorted(undominated)


def test_the_critical_difference_is_that_of_demsars_table():
    assert critical_difference(4, 14) == pytest.approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, abs=1e-3)


def test_a_metric_that_is_no_error_is_compared_by_differences():
    first, second = standings(-pd.DataFrame({"a": [20, 30.0], "b": [21, 33.0]}), by_ratio=False)
    assert (first.name, first.ratio, second.ratio) == ("b", 0, 2)


def test_a_test_on_differences_does_not_depend_on_their_unit():
    errors = pd.DataFrame({"a": [1, 2, 3.0], "b": [2, 3.1, 3.9]})
    large, tiny = (standings(errors * unit, by_ratio=False)[1].p_leader for unit in (1, 1e-9))
    assert tiny == pytest.approx(large) and large < 0.01
