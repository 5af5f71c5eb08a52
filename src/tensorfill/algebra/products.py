"""The `*M` product of stacks."""

import numpy as np

from tensorfill.algebra.parallel import parallel_map, thread_count
from tensorfill.algebra.transforms import Transform
from tensorfill.arrays import Array

_WORTH_THREADS = 1 << 20  # Multiplications.


def adjoint(matrices: Array) -> Array:
    """The conjugate transpose of a matrix, or of every slice. A view for real input."""
    return (matrices.conj() if matrices.dtype.kind == "c" else matrices).swapaxes(-1, -2)


def facewise(a: Array, b: Array, out: Array | None = None) -> Array:
    """A △ B: the matrix product of each pair of slices."""
    if out is None:
        out = np.empty((len(a), a.shape[1], b.shape[2]), np.result_type(a, b))
    work, whole = max(1, a[0].size * b.shape[2]), slice(None)
    step = max(1, _WORTH_THREADS // work, len(a) // (2 * thread_count()))
    parts = [(slice(start, start + step), whole) for start in range(0, len(a), step)]
    if len(a) in (1, 3) and work > 4 * _WORTH_THREADS:  # Or one of two threads would stand idle.
        last, middle = parts.pop()[0], a.shape[1] // 2
        parts += [(last, slice(middle)), (last, slice(middle, None))]
    parallel_map(lambda part: np.matmul(a[part], b[part[0]], out=out[part]), parts)
    return out


def m_product(a: Array, b: Array, transform: Transform) -> Array:
    """`A *M B = (Â △ B̂) ×₃ M⁻¹`."""
    return transform.inverse(facewise(transform.forward(a), transform.forward(b)))


def m_transpose(a: Array, transform: Transform) -> Array:
    """Aᵀ, whose slices in the transform domain are the adjoints of Â's."""
    return transform.inverse(adjoint(transform.forward(a)))
