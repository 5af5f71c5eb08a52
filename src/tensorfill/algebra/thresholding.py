"""Singular value thresholding through the Gram matrix of the short side."""

from collections.abc import Callable, Iterable

import numpy as np
import scipy.linalg

from tensorfill.algebra.lapack import eigh
from tensorfill.algebra.parallel import parallel_map
from tensorfill.algebra.products import adjoint
from tensorfill.algebra.stacks import squared_norm
from tensorfill.arrays import Array

# A Gram matrix holds σ² only to about eps·‖A‖². The squared threshold must clear that noise.
_HEADROOM = 8.0


def gram(matrix: Array) -> Array:
    """AᴴA, at half the cost of a general product."""
    if not np.iscomplexobj(matrix):
        return matrix.T @ matrix
    if matrix.T.flags.c_contiguous and not matrix.flags.c_contiguous:
        real, imag = np.ascontiguousarray(matrix.T.real), np.ascontiguousarray(matrix.T.imag)
        cross = real @ imag.T
        return real @ real.T + imag @ imag.T + 1j * (cross - cross.T)
    parts = gram(np.ascontiguousarray(matrix).view(matrix.real.dtype))
    return parts[::2, ::2] + parts[1::2, 1::2] + 1j * (parts[::2, 1::2] - parts[1::2, ::2])


def spectral_norm(matrix: Array) -> float:
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    return max(float(eigh(gram(tall))[0][-1]), 0.0) ** 0.5


def svt(matrix: Array, threshold: float, keep: int = 0, out: Array | None = None) -> Array:
    """Lower each singular value by `threshold`, to no less than 0.

    The `keep` largest stay as they are if they exceed the threshold. `out` may be `matrix`.
    """

    def threshold_tall(tall: Array, target: Array) -> None:
        shrink(tall, *right_singular_pairs(tall, threshold), threshold, keep, target)

    return on_tall(threshold_tall, matrix, np.empty_like(matrix) if out is None else out)


def on_tall(step: Callable[[Array, Array], None], matrix: Array, out: Array) -> Array:
    """Call step(matrix, out) with both transposed if they are wide, and real if they can be."""
    if np.iscomplexobj(matrix) and not matrix.imag[0].any() and not matrix.imag.any():
        real = np.ascontiguousarray(matrix.real)
        out[:] = on_tall(step, real, real)
    elif len(matrix) < matrix.shape[1]:
        step(matrix.T, out.T)
    else:
        step(matrix, out)
    return out


def shrink(
    tall: Array, values: Array, vectors: Array, threshold: float, keep: int, out: Array
) -> None:
    """`svt`, given the ascending singular values and the right singular vectors."""
    first = np.searchsorted(values, threshold, "right")
    gains = 1 - threshold / values[first:]
    gains[len(gains) - min(keep, len(gains)) :] = 1
    vectors = vectors[:, first:].astype(tall.dtype, order="C")
    shrunk = gains[:, None].astype(tall.real.dtype) * adjoint(vectors)
    if 2 * len(gains) * len(tall) < (len(tall) + len(gains)) * tall.shape[1]:
        np.matmul(tall @ vectors, shrunk, out=out)
    else:
        out[:] = tall @ (vectors @ shrunk)


def svt_slices(slices: Iterable[Array], threshold: float) -> None:
    """Threshold every slice in place, one to a thread."""
    parallel_map(lambda matrix: svt(matrix, threshold, out=matrix), slices)


def right_singular_pairs(tall: Array, threshold: float) -> tuple[Array, Array]:
    """Ascending singular pairs, by the cheapest way that resolves those above `threshold`."""
    energy = squared_norm(tall)
    if energy <= threshold**2:
        return np.empty(0), np.empty((tall.shape[1], 0))
    double = np.result_type(tall, np.float64)
    for dtype in (tall.dtype, double):
        if threshold**2 > _HEADROOM * float(np.finfo(dtype).eps) * energy:
            squares, vectors = eigh(gram(tall.astype(dtype, copy=False)))
            values = np.sqrt(np.maximum(squares, 0))
            break
    else:
        _, values, rows = scipy.linalg.svd(
            tall.astype(double), full_matrices=False, lapack_driver="gesvd"
        )
        values, vectors = values[::-1], adjoint(rows[::-1])
    return values, vectors
