import numpy as np
import pytest

from tensorfill.algebra import make_transform, to_stack
from tensorfill.toolkit import (
    Cholesky,
    SliceSums,
    network_tensor,
    refit_cores,
    residual_bands,
    wishart_root,
)

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("shape", [(5, 7), (4, 9, 3), (3, 2, 6, 4)])
def test_slice_sums_are_those_of_a_loop_over_entries(shape):
    tensor, factors = RNG.random(shape), [RNG.random((12, n)) for n in shape]
    for axis, n in enumerate(shape):
        linear, quadratic = np.zeros((12, n)), np.zeros((12, 12, n))
        for index in np.ndindex(shape):
            v = np.prod([factors[k][:, i] for k, i in enumerate(index) if k != axis], 0)
            linear[:, index[axis]] += tensor[index] * v
            quadratic[..., index[axis]] += tensor[index] * np.outer(v, v)
        np.testing.assert_allclose(SliceSums(tensor).linear(factors, axis), linear)
        np.testing.assert_allclose(SliceSums(tensor).quadratic(factors, axis), quadratic)


def test_cholesky_solves_and_draws():
    root, b = RNG.standard_normal((3, 6)), RNG.standard_normal(3)
    precision = root @ root.T
    factors, linear = (
        Cholesky.of(np.tile(precision[..., None], 40_000)),
        np.tile(b[:, None], 40_000),
    )
    np.testing.assert_allclose(factors.solve(linear)[:, 7], np.linalg.solve(precision, b))
    np.testing.assert_allclose(np.cov(factors.solve(linear, RNG)) @ precision, np.eye(3), atol=0.05)


def test_the_mean_of_wishart_draws():
    inverse_scale = np.array([[2.0, 0.5], [0.5, 1.0]])
    roots = np.array([wishart_root(5, inverse_scale, RNG) for _ in range(4000)])
    np.testing.assert_allclose((roots @ roots.mT).mean(0) @ inverse_scale, 5 * np.eye(2), atol=0.2)


@pytest.mark.parametrize("shape", [(5, 7), (9, 4, 3), (4, 9, 3), (3, 4, 9), (3, 6, 2, 4)])
def test_sums_in_turn_see_each_replaced_factor(shape):
    sums, factors = SliceSums(RNG.random(shape)), [RNG.random((12, n)) for n in shape]
    for axis, found in enumerate(sums.in_turn(factors)):
        np.testing.assert_allclose(found, sums.linear(factors, axis))
        factors[axis] = RNG.random(factors[axis].shape)
    assert axis == len(shape) - 1


def test_residual_bands_are_those_of_the_dense_matrix():
    weights, lags, eye = RNG.standard_normal((3, 1)), [1, 2, 5], np.eye(12)
    d = eye[5:] - sum(w * eye[5 - lag : -lag] for w, lag in zip(weights, lags, strict=True))
    upper = sum(
        np.diag(band[0, : 12 - k], k) for k, band in residual_bands(weights, lags, 12).items()
    )
    np.testing.assert_allclose(upper, np.triu(d.T @ d), atol=1e-12)


def test_a_core_is_recovered_from_the_others():
    sizes = np.array([[5, 2, 3, 1], [2, 6, 4, 2], [3, 4, 7, 3], [1, 2, 3, 8]])
    cores = [RNG.standard_normal(shape) for shape in sizes]
    x = network_tensor(cores, np.dtype(float))
    np.testing.assert_allclose(x, np.einsum("iabc,ajde,bdkf,cefl->ijkl", *cores, optimize=True))
    refitted = [0 * cores[0], *cores[1:]]
    refit_cores(x, refitted, [0 * core for core in cores], 1e-12)
    for found, core in zip(refitted, cores, strict=True):
        np.testing.assert_allclose(found, core, atol=1e-7)


@pytest.mark.parametrize("name", ["dft", "dct"])
@pytest.mark.parametrize("tubes", [(3, 4), (2, 1, 5)])
def test_a_transform_of_several_axes_inverts_and_keeps_inner_products(name, tubes):
    stack = to_stack(RNG.standard_normal((4, 5, *tubes)))
    transform = make_transform(name, stack, tubes)
    spectrum = transform.forward(stack)
    np.testing.assert_allclose(transform.inverse(spectrum), stack, atol=1e-12)
    assert (transform.slice_weights * abs(spectrum) ** 2).sum() == pytest.approx((stack**2).sum())
