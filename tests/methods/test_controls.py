"""The controls for BDTFN's lead."""

from dataclasses import asdict

import numpy as np
import pytest
from solving import solved

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.errors import TensorfillError
from tensorfill.patterns import make_mask


def rmse(truth, mask, method, **params):
    return np.sqrt(np.mean((solved(truth, mask, method, **params) - truth)[~mask] ** 2))


def test_the_convex_network_differs_from_bdtfn_in_its_penalty_alone():
    convex, plain = (
        asdict(tensorfill.get_method(x).method) for x in ("bdtfn_convex", "bdtfn_plain")
    )
    assert convex == plain | {"taper": 0.001}


@pytest.mark.parametrize("taper", [0.0, 2.0])
def test_one_step_lowers_each_singular_value_by_the_stated_rule(taper):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(12, 30)) * np.geomspace(0.01, 30, 12)[:, None]
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    shrunk = (values - 2 * (1 + values / (4 * 2)) ** -taper).clip(0)
    method = tensorfill.registry.METHODS.get("tubal_concave")(taper=taper, knee=4.0)
    method._shrink(2.0, matrix)
    np.testing.assert_allclose(matrix, left * shrunk @ right, atol=1e-9)


def test_it_recovers_a_tensor_of_low_tubal_rank():
    rng = np.random.default_rng(0)
    left, right = (np.fft.rfft(rng.normal(size=x), axis=2) for x in ((40, 2, 6), (2, 40, 6)))
    truth = np.fft.irfft(np.einsum("irk,rjk->ijk", left, right), 6, axis=2)
    mask = make_mask("random", truth.shape, 0.5)
    assert rmse(truth, mask, "tubal_concave", transform="dft") < 1e-3 * truth.std()


def test_the_concave_penalty_is_what_sets_it_ahead_of_the_nuclear_norm():
    truth = get_dataset("sample_video", height=48, width=48, frames=6).load("all")
    mask = make_mask("random", truth.shape, 0.5)
    concave, convex = (rmse(truth, mask, "tubal_concave", taper=x) for x in (2.0, 0.0))
    assert concave < 0.9 * convex


@pytest.mark.parametrize("params", [{"max_iter": 1}, {"max_iter": 7}, {"validation": 0.0}])
def test_it_keeps_to_its_iterations(params):
    truth = np.random.default_rng(0).normal(size=(9, 8, 3)).cumsum(axis=0)
    method = tensorfill.get_method("tubal_concave", **params)
    result = method.solve(truth, make_mask("random", truth.shape, 0.3))
    assert result.iterations == params.get("max_iter", 200) and np.isfinite(result.filled).all()


def test_a_threshold_that_would_not_fall_is_refused():
    with pytest.raises(TensorfillError, match="decay"):
        tensorfill.get_method("tubal_concave", decay=1.0)
