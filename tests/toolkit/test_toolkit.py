import re

import numpy as np
import pytest
from command_line import ROOT, tensorfill

from tensorfill import toolkit
from tensorfill.toolkit import Problem, Units, adam, tiles


@pytest.mark.parametrize("axis", [None, 0, 1, 2])
@pytest.mark.parametrize(("level", "scale"), [(0, 1), (1e9, 1), (0, 1e-200), (0, 1e200)])
def test_units_are_the_mean_and_deviation_of_the_observed_entries(axis, level, scale):
    rng = np.random.default_rng(0)
    noise, mask = rng.standard_normal((70, 60, 50)), rng.random((70, 60, 50)) > 0.4
    tensor = (level + scale * noise) * mask
    others = tuple(other for other in range(3) if other != axis)
    mean, deviation = (f(noise, others, where=mask, keepdims=True) for f in (np.mean, np.std))
    units = Units.of(tensor, mask, axis)
    standard = units.standardise(tensor, mask, np.float64)
    np.testing.assert_allclose(standard, (noise - mean) / deviation * mask, atol=1e-6)
    np.testing.assert_allclose(units.restore(standard) * mask, tensor, atol=1e-6 * scale)


def test_a_constant_has_no_spread_and_an_empty_slice_has_the_typical_centre():
    mask = np.array([[False, True, True, False], [True, True, True, False]] * 7)
    units = Units.of(np.array([0.1, 0.3, 0.7, 0]) * mask, mask, axis=1)
    assert (units.centre.tolist(), units.spread.tolist()) == ([0.1, 0.3, 0.7, 0.3], [0] * 4)


def test_a_problem_has_a_root_mean_square_of_1():
    problem = Problem.of(np.array([[[3.0, 0, -4]]]), np.array([[[True, False, True]]]))
    assert problem.scale == pytest.approx(12.5**0.5)


def test_adams_first_step_has_the_length_of_its_rate_and_it_reaches_the_minimum():
    target, curvature = np.array([1.0, -2]), np.array([1e-3, 1e3])
    rates = np.linspace(0.1, 0, 400)
    _, first, *_, last = adam(lambda x: (0.0, curvature * (x - target)), np.zeros(2), rates)
    assert first == pytest.approx([0.1, -0.1], rel=1e-3)
    assert last == pytest.approx(target, abs=1e-3)


def test_every_part_is_documented():
    words = set(re.findall(r"`(\w+)", (ROOT / "docs/toolkit.md").read_text(encoding="utf-8")))
    assert set(toolkit.__all__) - words == set()


@pytest.mark.parametrize("seen", [slice(0, 2), slice(50, 52), slice(98, 100), slice(None)])
def test_a_sample_finds_the_observed_region(seen):
    mask = np.zeros((100, 40, 3), bool)
    mask[seen, 30:] = True
    data, shown = tiles.sample(mask * 1.0, mask, (10, 9, 3), strips=4)
    assert data.shape == (10, 9, 3)
    assert shown.any()
    assert np.array_equal(data, shown)


@pytest.mark.slow
def test_the_example_in_the_docs_passes_the_checks(tmp_path):
    page = (ROOT / "docs/toolkit.md").read_text(encoding="utf-8")
    (tmp_path / "shrink.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    assert "passes 11 of 11" in tensorfill(tmp_path, "check shrink", plugins=tmp_path).out
