"""The optimisers, against their textbook forms."""

from itertools import islice

import numpy as np
import pytest

from tensorfill.toolkit import adam, lbfgs, optimisers

RNG = np.random.default_rng(0)
ROOT = RNG.standard_normal((30, 12))
HESSIAN, START = ROOT.T @ ROOT, RNG.standard_normal(12)


def bowl(point):
    return point @ HESSIAN @ point / 2, HESSIAN @ point


@pytest.mark.parametrize("pairs", [1, 2, 4])
def test_the_step_is_that_of_the_bfgs_updates(pairs, monkeypatch):
    monkeypatch.setattr(optimisers, "_BLOCK", 5)
    history = [(s, HESSIAN @ s) for s in np.random.default_rng(pairs).standard_normal((pairs, 12))]
    inverse, (s, y) = 1 / HESSIAN.diagonal(), history[-1]
    h = np.diag(inverse) * (s @ y) / (y @ (inverse * y))
    for s, y in history:
        mirror = np.eye(12) - np.outer(s, y) / (s @ y)
        h = mirror @ h @ mirror.T + np.outer(s, s) / (s @ y)
    np.testing.assert_allclose(optimisers._quasi_newton_step(START, inverse, history), -h @ START)


@pytest.mark.parametrize(
    "optimiser",
    [lambda loss: adam(loss, START, [0.1] * 40), lambda loss: lbfgs(loss, START, np.ones(12))],
)
def test_a_gradient_given_as_a_function_gives_the_same_points(optimiser):
    def later(point):
        value, gradient = bowl(point)
        return value, lambda: gradient

    expected, found = (list(islice(optimiser(loss), 40)) for loss in (bowl, later))
    np.testing.assert_array_equal(found, expected)
    assert bowl(found[-1])[0] < 0.05 * bowl(START)[0]
