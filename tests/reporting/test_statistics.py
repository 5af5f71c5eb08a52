import numpy as np
import pytest
from scipy import stats

from tensorfill.reporting.statistics import holm, pareto_front, student


@pytest.mark.parametrize("count", [2, 3, 20])
def test_the_test_and_the_interval_agree_with_scipy(count):
    values = np.random.default_rng(count).normal(size=count)
    reference, found = stats.ttest_1samp(values, 0), student(values, np.ones(count))
    assert found.p == pytest.approx(reference.pvalue)
    assert found.interval == pytest.approx(tuple(reference.confidence_interval()))


def test_an_interval_with_unequal_weights_keeps_its_level():
    rng, weights = np.random.default_rng(0), np.array([6, 3, 3, 1, 1, 1, 1, 1.0])
    misses = [student(rng.normal(size=8), weights).p < 0.05 for _ in range(2000)]
    assert 0.015 < np.mean(misses) < 0.06


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []


def test_the_pareto_front_is_what_nothing_dominates():
    points = [tuple(point) for point in np.random.default_rng(1).integers(30, size=(60, 2))]
    undominated = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert pareto_front(points) == sorted(undominated)
