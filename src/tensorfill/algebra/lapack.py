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

_PREFIXES = {"f": "s", "d": "d", "F": "c", "D": "z"}
_LEAST_SINE = 0.03  # Between a column and those before it. Below it, rounding spoils the whitening.


def eigh(matrix: Array) -> tuple[Array, Array]:
    """The ascending eigenvalues of a Hermitian matrix, and its eigenvectors as columns."""
    n = len(matrix)
    vectors = np.array(matrix, order="F")
    values = np.empty(n, vectors.real.dtype)
    room = 2 * n * n + 70 * n + 4200  # LAPACK's minimum, plus what its blocked steps want.
    workspaces = [np.empty(room, vectors.dtype), np.empty(5 * n + 3, np.int64)]
    if is_complex := vectors.dtype.kind == "c":
        workspaces.insert(1, np.empty(room, values.dtype))
    sized = [part for work in workspaces for part in (work, work.size)]
    name = "heevd" if is_complex else "syevd"
    if _succeeds(name, vectors.dtype, b"V", b"L", n, vectors, n, values, *sized):
        return values, vectors
    # Divide and conquer fails on rare matrices; QR iteration is slower and surer.
    return scipy.linalg.eigh(matrix, driver="ev")


def whitening(gram: Array) -> Array | None:
    """From AᴴA, the triangular W that makes AW orthonormal. None if A is too near to singular."""
    n, factor = len(gram), np.array(gram, order="F")
    if not _succeeds("potrf", factor.dtype, b"U", n, factor, n):
        return None
    if (factor.diagonal().real ** 2 < _LEAST_SINE**2 * gram.diagonal().real).any():
        return None
    return np.triu(factor) if _succeeds("trtri", factor.dtype, b"U", b"N", n, factor, n) else None


def orthonormal_basis(matrix: Array) -> tuple[Array, Array]:
    """The thin QR factorisation."""
    return scipy.linalg.qr(matrix, mode="economic", check_finite=False)


def _succeeds(name: str, dtype: np.dtype, *arguments: Array | bytes | int) -> bool:
    """Call a routine, and read its status."""
    # With its low half first, an integer reads the same to a LAPACK of 32 or of 64 bits.
    if sys.byteorder != "little":
        return False
    status = ctypes.c_int64(0)
    pointers = [*map(_pointer, arguments), ctypes.byref(status)]
    _routine(_PREFIXES[dtype.char] + name, len(pointers))(*pointers)
    return not status.value


def _pointer(argument: Array | bytes | int) -> object:
    if isinstance(argument, int):
        return ctypes.byref(ctypes.c_int64(argument))
    return argument if isinstance(argument, bytes) else argument.ctypes.data


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    capsule = cython_lapack.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
