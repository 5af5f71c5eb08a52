import tomllib
from pathlib import Path

import numpy as np
import pytest
from method_cases import BRIEF, case, shipped
from solving import solved

import tensorfill
from tensorfill import contract
from tensorfill.checks import CHECKS
from tensorfill.errors import ContractError, TensorfillError
from tensorfill.plugins.credit import credit
from tensorfill.registry import METHODS

ROOT = Path(__file__).parent.parent
SLOW = "auto", "auto_published", "screened"
SHIPPED = [*shipped(*SLOW), *(case(x, marks=[pytest.mark.slow]) for x in SLOW)]


def problem(shape=(9, 8, 3), seed=0):
    rng = np.random.default_rng(seed)
    return 3 + rng.standard_normal(shape).cumsum(1), rng.random(shape) > 0.4


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("method", SHIPPED)
def test_every_method_passes_every_check(method, check):
    CHECKS[check](method, **BRIEF.get(method, {}))


@pytest.mark.parametrize("method", SHIPPED)
def test_extreme_units_scale_the_result(method):
    tensor, mask = problem()
    filled = tensorfill.complete(tensor, mask, method, **BRIEF.get(method, {}))
    for unit in (1e-25, 255, 1e25):
        scaled = tensorfill.complete(unit * tensor, mask, method, **BRIEF.get(method, {})) / unit
        np.testing.assert_allclose(scaled, filled, atol=0.02 * tensor.std())


@pytest.mark.parametrize("method", shipped("bdtfn_printed"))
def test_constant_data_is_filled_with_the_constant(method):
    _, mask = problem((20, 18, 4))
    filled = tensorfill.complete(np.full(mask.shape, 7.0), mask, method)
    np.testing.assert_allclose(filled, 7, rtol=0.02)


@pytest.mark.parametrize("method", SHIPPED)
def test_tiny_problems_of_random_shape(method):
    rng = np.random.default_rng(1)
    for kind in 2 * ("image", "video", "traffic", "generic"):
        shape = tuple(rng.integers(1, 5, 3))
        tensor, mask = rng.standard_normal(shape), rng.random(shape) > rng.random()
        mask.flat[rng.integers(mask.size)] = True
        filled = solved(tensor, mask, method, kind=kind, **BRIEF.get(method, {}))
        assert np.array_equal(filled[mask], tensor[mask])


@pytest.mark.parametrize("secret", [123.0, np.nan, np.inf])
def test_a_method_sees_no_hidden_value_and_cannot_change_the_inputs(secret):
    tensor, mask = problem()
    tensor[~mask] = secret
    before, seen = (tensor.copy(), mask.copy()), []

    def vandal(given, known):
        seen.append(given[~known])
        given[:], known[:] = -1, False
        return given

    filled = contract.solve(vandal, tensor, mask).filled
    assert not seen[0].any()
    np.testing.assert_array_equal(tensor, before[0])
    np.testing.assert_array_equal(mask, before[1])
    np.testing.assert_array_equal(filled, np.where(mask, tensor, -1))


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (lambda t, m: t * np.nan, "NaN"),
        (lambda t, m: t[1:], "shape"),
        (lambda t, m: None, "NoneType"),
        (lambda t, m: t + 1j, "complex"),
        (lambda t, m: np.ma.array(t, mask=~m), "still masked"),
        (lambda t, m: list(np.ma.array(t, mask=~m)), "still masked"),
    ],
)
def test_a_bad_result_is_refused(solver, message):
    with pytest.raises(ContractError, match=message):
        contract.solve(solver, *problem())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, m: (t, m[1:]), "mask has shape"),
        (lambda t, m: (t, m & False), "nothing is observed"),
        (lambda t, m: (t, m * 0.5), "only True"),
        (lambda t, m: (t + 1j, m), "complex"),
        (lambda t, m: (t * np.inf, m), "infinite"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(TensorfillError, match=message):
        tensorfill.complete(*change(*problem()), method="tnn")


def test_mistyped_names_get_a_suggestion():
    with pytest.raises(TensorfillError, match="Did you mean 'bdtfn'"):
        tensorfill.get_method("bdtnf")
    with pytest.raises(TensorfillError, match="Did you mean 'rank'"):
        tensorfill.get_method("bdtfn", rnak=3)


def test_every_package_is_listed_for_the_wheel():
    config = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([name, *init.parent.relative_to(ROOT / folder).parts])
        for name, folder in config["package-dir"].items()
        for init in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(config["packages"])


@pytest.mark.parametrize("method", SHIPPED)
def test_a_shipped_method_says_whose_it_is(method):
    origin, citation = credit(METHODS.get(method))
    assert origin in ("baseline", "ours") or (origin == "published" and citation)


class LikeTorch:
    def __init__(self, values, has_gradient=True):
        self.values, self.has_gradient = values, has_gradient

    def detach(self):
        return LikeTorch(self.values, has_gradient=False)

    def cpu(self):
        return self

    def __array__(self, dtype=None, copy=None):
        if self.has_gradient:
            raise RuntimeError("call detach() first")
        return self.values


@pytest.mark.parametrize("wrap", [LikeTorch, np.ndarray.tolist, memoryview, np.ma.array])
def test_any_array_like_result_is_taken(wrap):
    tensor, mask = problem()
    filled = contract.solve(lambda t, m: wrap(np.full(t.shape, 5.0)), tensor, mask).filled
    np.testing.assert_array_equal(filled, np.where(mask, tensor, 5))


@pytest.mark.parametrize("method", SHIPPED)
def test_a_search_space_holds_only_valid_settings(method):
    cls = METHODS.get(method)
    for name, values in getattr(cls, "search_space", {}).items():
        assert [getattr(cls(**{name: value}), name) for value in values] == list(values)
