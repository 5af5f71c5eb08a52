"""Thresholding from the last iteration's subspace, against a full SVD."""

import numpy as np
import pytest

from tensorfill.algebra import TrackedSvt, tracking


def by_svd(matrix, threshold):
    u, values, v = np.linalg.svd(matrix.astype(complex), full_matrices=False)
    return u * np.maximum(values - threshold, 0) @ v


def noise(rng, shape, dtype):
    parts = rng.standard_normal((2, *shape))
    return (parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0]).astype(dtype)


def of_rank(rng, shape, rank, dtype):
    return noise(rng, (shape[0], rank), dtype) @ noise(rng, (rank, shape[1]), dtype)


def error(svt, matrix, threshold):
    """Of one call, as a share of the true result."""
    svt([found := matrix.copy()], threshold)
    expected = by_svd(matrix, threshold)
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.fixture
def followed(monkeypatch):
    """For each try at following a subspace, whether it served."""
    outcomes, follow = [], tracking._follow

    def spy(*arguments):
        outcomes.append((found := follow(*arguments)) is not None)
        return found

    monkeypatch.setattr(tracking, "_follow", spy)
    return outcomes


@pytest.mark.parametrize("shape", [(90, 70), (70, 90)])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_a_drifting_matrix_is_followed(shape, dtype, followed):
    rng, svt = np.random.default_rng(0), TrackedSvt()
    matrix = of_rank(rng, shape, 8, dtype) + 0.3 * noise(rng, shape, dtype)
    for _ in range(6):
        matrix += 0.05 * noise(rng, shape, dtype)
        assert error(svt, matrix, 15.0) < 1e-3
    assert followed == [True] * 5


def test_a_rank_that_outgrows_the_kept_vectors_is_decomposed_in_full(followed):
    rng, svt = np.random.default_rng(0), TrackedSvt()
    for rank in (3, 30):
        matrix = of_rank(rng, (90, 70), rank, np.float32) + 0.1 * noise(rng, (90, 70), np.float32)
        assert error(svt, matrix, 5.0) < 1e-5
    assert followed == [False]


def test_an_exactly_low_rank_stays_exact():
    rng, svt = np.random.default_rng(0), TrackedSvt()
    for _ in range(4):
        assert error(svt, of_rank(rng, (90, 70), 3, np.float32), 1.0) < 1e-4


def test_a_direction_that_no_kept_vector_touches_is_found_in_time():
    svt, matrix = TrackedSvt(), np.diag(np.linspace(0.5, 0.1, 80, dtype=np.float32))
    matrix[0, 0] = 5
    svt([matrix.copy()], 1.0)
    matrix[-1, -1] = 5
    assert [error(svt, matrix, 1.0) for _ in range(30)][-1] < 1e-6


def test_double_precision_is_always_exact(followed):
    rng, svt = np.random.default_rng(0), TrackedSvt()
    matrix = of_rank(rng, (90, 70), 8, np.float64)
    for _ in range(3):
        matrix += 0.3 * noise(rng, (90, 70), np.float64)
        assert error(svt, matrix, 10.0) < 1e-10
    assert not followed
