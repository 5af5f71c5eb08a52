"""Factorisations in the input's own precision, which other threads can run beside.

NumPy's `linalg` computes in double, and `scipy.linalg.eigh` holds the GIL. SciPy's Cython
interface to the same LAPACK does neither.
"""

import ctypes
import sys
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.linalg
from scipy.linalg import cython_lapack

from tensorfill.arrays import Array

_EIGENSOLVERS = {"f": "ssyevd", "d": "dsyevd", "F": "cheevd", "D": "zheevd"}


def eigh(matrix: Array) -> tuple[Array, Array]:
    """The ascending eigenvalues of a Hermitian matrix, and its eigenvectors as columns."""
    if sys.byteorder != "little":
        return scipy.linalg.eigh(matrix)
    n = len(matrix)
    vectors = np.array(matrix, order="F")
    values = np.empty(n, vectors.real.dtype)
    room = 2 * n * n + 70 * n + 4200  # LAPACK's minimum, plus what its blocked steps want.
    workspaces = [np.empty(room, vectors.dtype), np.empty(5 * n + 3, np.int64)]
    if np.iscomplexobj(vectors):
        workspaces.insert(1, np.empty(room, values.dtype))
    status = _integer(0)
    arguments = [np.array(b"V"), np.array(b"L"), _integer(n), vectors, _integer(n), values]
    arguments += [part for work in workspaces for part in (work, _integer(work.size))]
    arguments.append(status)
    _routine(_EIGENSOLVERS[vectors.dtype.char], len(arguments))(*(a.ctypes.data for a in arguments))
    if status:  # Divide and conquer fails on rare matrices; QR iteration is slower and surer.
        return scipy.linalg.eigh(matrix, driver="ev")
    return values, vectors


def orthonormal_basis(matrix: Array) -> tuple[Array, Array]:
    """The thin QR factorisation."""
    return scipy.linalg.qr(matrix, mode="economic", check_finite=False)


def _integer(value: int) -> Array:
    """With its low half first, it reads the same to a LAPACK of 32-bit or of 64-bit integers."""
    return np.array(value, np.int64)


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    capsule = cython_lapack.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
