import numpy as np
import pytest
import scipy.fft
from threadpoolctl import threadpool_limits

import tensorfill
from tensorfill.algebra import Fourier, eigh, gram, m_product, m_transpose, make_transform, svt


def exact_svt(matrix, threshold, keep=0):
    left, values, right = np.linalg.svd(matrix.astype(complex), full_matrices=False)
    shrunk = np.maximum(values - threshold, 0)
    shrunk[:keep] = np.where(values > threshold, values, 0)[:keep]
    return (left * shrunk) @ right


def random_matrix(shape, dtype, seed=0):
    real, imag = np.random.default_rng(seed).standard_normal((2, *shape))
    return (real + 1j * imag if np.dtype(dtype).kind == "c" else real).astype(dtype)


@pytest.mark.parametrize("n3", [1, 2, 5, 100])
def test_the_t_product_is_a_circular_convolution_of_slices(n3):
    a, b = random_matrix((n3, 3, 4), float), random_matrix((n3, 4, 2), float, 1)
    expected = [sum(a[(k - j) % n3] @ b[j] for j in range(n3)) for k in range(n3)]
    np.testing.assert_allclose(m_product(a, b, Fourier(n3)), expected, atol=1e-10)


@pytest.mark.parametrize("n3", [4, 100])
@pytest.mark.parametrize("name", ["dct", "skewed"])
def test_the_m_product_follows_its_definition(name, n3):
    a, b = random_matrix((n3, 3, 4), float), random_matrix((n3, 4, 2), float, 1)
    dct = scipy.fft.dct(np.eye(n3), axis=0, norm="ortho")
    m = dct if name == "dct" else random_matrix((n3, n3), float, 2)
    product = np.tensordot(m, a, 1) @ np.tensordot(m, b, 1)
    found = m_product(a, b, make_transform("dct" if name == "dct" else m, a))
    np.testing.assert_allclose(found, np.tensordot(np.linalg.inv(m), product, 1), atol=1e-7)


def test_the_t_transpose_reverses_the_later_slices():
    a = random_matrix((5, 3, 4), float)
    np.testing.assert_allclose(m_transpose(a, Fourier(5)), a[[0, 4, 3, 2, 1]].mT, atol=1e-12)


@pytest.mark.parametrize("spec", ["dft", "dct", "learned", random_matrix((6, 6), float)])
def test_the_dual_transform_keeps_inner_products(spec):
    a, b = random_matrix((6, 3, 4), float), random_matrix((6, 3, 4), float, 1)
    m = make_transform(spec, a)
    found = np.vdot(m.slice_weights * m.forward(a), m.dual.forward(b)).real
    assert found == pytest.approx(np.vdot(a, b))


@pytest.mark.parametrize("matrix", [np.ones((3, 3)), np.ones((2, 3)), 1j * np.eye(3), np.eye(4)])
def test_an_unusable_transform_is_refused(matrix):
    with pytest.raises(tensorfill.TensorfillError, match="transform matrix"):
        make_transform(matrix, np.zeros((3, 2, 2)))


@pytest.mark.parametrize("dtype", ["f", "d", "F", "D"])
@pytest.mark.parametrize("shape", [(30, 12), (12, 30), (1, 7), (9, 9)])
@pytest.mark.parametrize(("threshold", "keep"), [(0.5, 0), (5, 0), (4, 2), (99, 0)])
def test_thresholding_matches_the_svd(dtype, shape, threshold, keep):
    matrix = random_matrix(shape, dtype)
    found = svt(matrix, threshold, keep)
    assert found.dtype == dtype
    tolerance = 1e3 * np.finfo(dtype).eps
    np.testing.assert_allclose(found, exact_svt(matrix, threshold, keep), atol=tolerance)


@pytest.mark.parametrize(
    ("dtype", "threshold"), [("f", 1e-2), ("f", 1e-4), ("F", 1e-5), ("d", 1e-6), ("d", 1e-11)]
)
def test_small_singular_values_survive_the_gram_matrix(dtype, threshold):
    left, right = (np.linalg.qr(random_matrix((n, 40), dtype, n))[0] for n in (90, 40))
    matrix = ((left * np.logspace(0, -13, 40)) @ right).astype(dtype)
    error = np.linalg.norm(svt(matrix, threshold) - exact_svt(matrix, threshold), 2)
    assert error < 0.05 * threshold


@pytest.mark.parametrize("dtype", ["f", "d", "F", "D"])
def test_eigh_keeps_the_precision(dtype):
    matrix = gram(random_matrix((20, 8), dtype))
    values, vectors = eigh(matrix)
    assert vectors.dtype == dtype
    np.testing.assert_allclose((vectors * values) @ vectors.conj().T, matrix, atol=1e-3)


@pytest.mark.parametrize("method", ["tnn", "latc_tubal", "tlnm_tqr", "bdtfn"])
def test_the_result_does_not_depend_on_the_thread_count(method):
    tensor = random_matrix((150, 120, 12), float).cumsum(0)
    mask = np.random.default_rng(0).random(tensor.shape) > 0.5
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            results.append(tensorfill.complete(tensor, mask, method, max_iter=8))
    np.testing.assert_array_equal(*results)
