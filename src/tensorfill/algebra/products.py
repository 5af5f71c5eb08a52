"""The `*M` product of stacks."""

import numpy as np

from tensorfill.algebra.parallel import parallel_map
from tensorfill.algebra.transforms import Transform
from tensorfill.arrays import Array

_WORTH_THREADS = 1 << 20  # Multiplications per slice.


def adjoint(matrices: Array) -> Array:
    """The conjugate transpose of a matrix, or of every slice. A view for real input."""
    return (matrices.conj() if matrices.dtype.kind == "c" else matrices).swapaxes(-1, -2)


def facewise(a: Array, b: Array, out: Array | None = None) -> Array:
    """A △ B: the matrix product of each pair of slices."""
    if out is None:
        out = np.empty((len(a), a.shape[1], b.shape[2]), np.result_type(a, b))
    step = max(1, _WORTH_THREADS // max(1, a[0].size * b.shape[2]))
    groups = [slice(start, start + step) for start in range(0, len(a), step)]
    parallel_map(lambda group: np.matmul(a[group], b[group], out=out[group]), groups)
    return out


def m_product(a: Array, b: Array, transform: Transform) -> Array:
    """`A *M B = (Â △ B̂) ×₃ M⁻¹`."""
    return transform.inverse(facewise(transform.forward(a), transform.forward(b)))


def m_transpose(a: Array, transform: Transform) -> Array:
    """Aᵀ, whose slices in the transform domain are the adjoints of Â's."""
    return transform.inverse(adjoint(transform.forward(a)))
