"""`Completion.interval`: what the contract promises of any method's bounds."""

import pickle

import numpy as np
import pytest

import tensorfill
from tensorfill import contract, metrics
from tensorfill.errors import ContractError, TensorfillError


def problem(shape=(12, 14, 3), seed=0):
    rng = np.random.default_rng(seed)
    return 3 + rng.standard_normal(shape).cumsum(1), rng.random(shape) > 0.4


def row_means(tensor, mask):
    means = tensor.sum(1, keepdims=True) / mask.sum(1, keepdims=True).clip(1)
    return np.broadcast_to(means, tensor.shape)


def offering(bounds):
    return lambda tensor, mask: tensorfill.with_interval(np.zeros_like(tensor), bounds)


@pytest.mark.parametrize("shape", [(12, 14, 3), (6, 8, 3, 2), (1, 9, 1)])
def test_bounds_are_nested_around_the_fill_and_closed_where_observed(shape):
    tensor, mask = problem(shape)
    result = contract.solve(row_means, tensor, mask)
    narrow, wide, widest = map(result.interval, (0.5, 0.9, 0.9999))
    nested = [widest[0], wide[0], narrow[0], result.filled, narrow[1], wide[1], widest[1]]
    assert (np.diff(nested, axis=0)[:, ~mask] > 0).all()
    assert all(np.array_equal(bound[mask], tensor[mask]) for bound in nested)


@pytest.mark.parametrize(("dtype", "unit"), [("f4", 1e-25), ("f4", 1e25), ("f8", 1e200)])
def test_bounds_scale_with_the_data(dtype, unit):
    tensor, mask = problem()
    plain = contract.solve(row_means, tensor, mask).interval()
    scaled = contract.solve(row_means, (unit * tensor).astype(dtype), mask).interval()
    assert scaled[0].dtype == dtype
    np.testing.assert_allclose(np.divide(scaled, unit), plain, atol=0.01)


def test_trials_wait_for_a_caller_run_once_and_see_no_hidden_value():
    tensor, mask = problem()
    expected, seen = contract.solve(row_means, tensor, mask).interval(), []

    def spy(tensor, shown):
        seen.append((tensor.copy(), shown.copy()))
        return row_means(tensor, shown)

    given, given_mask = np.where(mask, tensor, 1e9), mask.copy()
    result = contract.solve(spy, given, given_mask)
    assert len(seen) == 1
    given[:], given_mask[:], result.filled[:] = 0, True, 0
    result.interval()[0][:] = 0
    solves = len(seen)
    np.testing.assert_array_equal(result.interval(), expected)
    assert len(seen) == solves > 1
    for values, shown in seen[1:]:
        assert (shown <= mask).all()
        assert (shown < mask).any()
        assert not values[~shown].any()


def test_a_method_s_own_bounds_are_used_and_widened_to_hold_its_fill():
    tensor, mask = problem()
    method = offering(lambda level: (np.full(mask.shape, 0.1), np.full(mask.shape, level)))
    lower, upper = contract.solve(method, tensor, mask).interval(0.8)
    np.testing.assert_array_equal(lower, np.where(mask, tensor, 0))
    np.testing.assert_array_equal(upper, np.where(mask, tensor, 0.8))


@pytest.mark.parametrize("through_the_contract", [True, False])
def test_bounds_do_not_pass_to_a_method_that_called_another(through_the_contract):
    inner = offering(lambda level: pytest.fail("these belong to another fill"))

    def outer(tensor, mask):
        if through_the_contract:
            return contract.solve(inner, tensor, mask).filled
        return 1 + inner(tensor, mask)

    lower, upper = contract.solve(outer, *problem()).interval()
    assert (lower < upper).any()


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        (lambda one: None, "not a pair"),
        (lambda one: (one, -one), "lower bound above"),
        (lambda one: (-one, np.inf * one), "interval.*NaN or infinity"),
        (lambda one: (one[0], one[0]), "interval.*shape"),
    ],
)
def test_faulty_bounds_are_refused(bounds, cause):
    tensor, mask = problem()
    result = contract.solve(offering(lambda _: bounds(np.ones(mask.shape))), tensor, mask)
    with pytest.raises(ContractError, match=cause):
        result.interval()


@pytest.mark.parametrize("level", [0, 1, 90, np.nan, True, "0.9", None])
def test_a_level_must_be_a_probability(level):
    with pytest.raises(TensorfillError, match="between 0 and 1"):
        contract.solve(row_means, *problem()).interval(level)


def test_data_with_no_gap_no_spread_or_one_reading():
    tensor, mask = problem()
    np.testing.assert_array_equal(contract.solve(row_means, tensor).interval(), [tensor] * 2)
    constant = tensorfill.get_method("mean").solve(np.full(mask.shape, 2.0), mask)
    np.testing.assert_allclose(constant.interval(), 2)
    with pytest.raises(TensorfillError, match="too few entries"):
        contract.solve(row_means, tensor, tensor == tensor.max()).interval()


def test_mapping_reaches_the_bounds_and_pickling_keeps_the_fill():
    result = contract.solve(row_means, *problem())
    mapped = result.mapped(np.exp)
    np.testing.assert_array_equal(mapped.filled, np.exp(result.filled))
    np.testing.assert_array_equal(mapped.interval(0.7), np.exp(result.interval(0.7)))
    copy = pickle.loads(pickle.dumps(mapped))
    np.testing.assert_array_equal(copy.filled, mapped.filled)
    with pytest.raises(TensorfillError, match="unpickled"):
        copy.interval()


@pytest.mark.parametrize("method", ["bgcp", "btmf"])
def test_a_sampler_finds_the_width_of_known_noise_with_no_further_solve(method, monkeypatch):
    monkeypatch.delattr("tensorfill.uncertainty.assess")
    rng = np.random.default_rng(0)
    signal = np.einsum("i,j,k", *(1 + rng.random(n) for n in (12, 24, 8)))
    truth, mask = 50 * (signal + rng.normal(0, 0.1, signal.shape)), rng.random(signal.shape) > 0.3
    sampler = tensorfill.get_method(method, kind="traffic", rank=1, burn_in=30, samples=40)
    lower, upper = sampler.solve(truth, mask).interval(0.9)
    assert 0.85 < metrics.coverage(truth, lower, upper, ~mask) < 0.95
    assert (upper - lower)[~mask].mean() == pytest.approx(2 * 1.645 * 5, rel=0.15)


def test_coverage_and_interval_score_by_hand():
    truth, where = np.array([[0.0, 1, 5, -2, np.nan]]), np.array([[1, 1, 1, 1, 0]], bool)
    lower, upper = -np.ones((1, 5)), np.ones((1, 5))
    assert metrics.coverage(truth, lower, upper, where) == 0.5
    score = metrics.interval_score(truth, lower, upper, where, 0.8)
    assert score == pytest.approx(2 + 10 * (4 + 1) / 4)
