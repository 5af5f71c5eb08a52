import numpy as np
import pytest
from solving import solved

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.patterns import make_mask
from tensorfill.toolkit import Validation


@pytest.mark.parametrize("rival", ["tnn", "latc_tubal"])
def test_a_control_is_its_rival_blended_with_the_fill_of_bdtfn(rival):
    truth = get_dataset("synthetic_traffic", sensors=60).load("all")
    mask = make_mask("random", truth.shape, 0.5)
    result = tensorfill.get_method(f"{rival}_blended", kind="traffic").solve(truth, mask)
    alone = solved(truth, mask, rival)
    fill = solved(truth, mask, "bdtfn", kind="traffic", max_iter=0)
    weight = result.notes["rival_weight"]
    assert 0 < weight < 1
    np.testing.assert_allclose(
        result.filled, fill + weight * (alone - fill), rtol=2e-3
    )  # It is rounded.


def test_the_weight_is_the_least_squares_one_and_noise_earns_none():
    target, noise = np.random.default_rng(0).standard_normal((2, 30, 30, 30))
    validation = Validation(np.ones(target.shape, bool), (1, 1, 1), target, 0 * target)
    assert validation.blended(target + noise).trust == pytest.approx(0.5, abs=0.015)
    assert validation.blended(noise).trust == 0
