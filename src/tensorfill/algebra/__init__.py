"""The fast linear algebra that all methods share.

Tensors here are *stacks*: frontal slice k is the contiguous matrix `stack[k]`, so a tensor of
shape (n1, n2, n3) is a stack of shape (n3, n1, n2).
"""

from tensorfill.algebra.lapack import eigh, orthonormal_basis
from tensorfill.algebra.parallel import for_blocks, parallel_map, single_threaded_blas, thread_count
from tensorfill.algebra.problem import PRECISIONS, Problem, Rows
from tensorfill.algebra.products import adjoint, facewise, m_product, m_transpose
from tensorfill.algebra.stacks import from_stack, squared_norm, to_stack
from tensorfill.algebra.thresholding import gram, spectral_norm, svt, svt_slices
from tensorfill.algebra.tracking import TrackedSvt
from tensorfill.algebra.transforms import (
    Fourier,
    MatrixTransform,
    Transform,
    check_transform,
    learned_transform,
    make_transform,
)

__all__ = [
    "PRECISIONS", "Fourier", "MatrixTransform", "Problem", "Rows", "TrackedSvt", "Transform",
    "adjoint", "check_transform", "eigh", "facewise", "for_blocks", "from_stack", "gram",
    "learned_transform", "m_product", "m_transpose", "make_transform", "orthonormal_basis",
    "parallel_map", "single_threaded_blas", "spectral_norm", "squared_norm", "svt", "svt_slices",
    "thread_count", "to_stack",
]  # fmt: skip
