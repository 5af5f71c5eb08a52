"""Circular first differences, and the systems that a penalty on them leads to."""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from tensorfill.algebra import thread_count
from tensorfill.arrays import Array


def difference(array: Array, axis: int, adjoint: bool = False) -> Array:
    """D or Dᵀ times the array, where D is the circular forward difference along `axis`."""
    shifted = np.roll(array, 1 if adjoint else -1, axis)
    return np.subtract(shifted, array, out=shifted)


def solve_circulant(right_side: Array, axes: Sequence[int], weight: float = 1.0) -> Array:
    """Solve (weight·I + Σ DᵀD) x = right_side over these axes, which the FFT makes diagonal."""
    spectrum = scipy.fft.rfftn(right_side, axes=axes, workers=thread_count())
    eigenvalues = np.full((), weight, right_side.dtype)
    for axis in axes:
        angles = np.pi * np.arange(spectrum.shape[axis], dtype=right_side.dtype)
        line = 4 * np.sin(angles / right_side.shape[axis]) ** 2
        eigenvalues = eigenvalues + line.reshape(-1, *[1] * (spectrum.ndim - 1 - axis))
    spectrum *= 1 / eigenvalues
    lengths = [right_side.shape[axis] for axis in axes]
    return scipy.fft.irfftn(spectrum, lengths, axes, overwrite_x=True, workers=thread_count())
