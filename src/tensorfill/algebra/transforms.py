"""The invertible matrices M that act along the tubes of a stack."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from tensorfill.algebra.parallel import for_blocks
from tensorfill.arrays import Array
from tensorfill.errors import require, require_choice

TRANSFORMS = ("dft", "dct", "learned", "identity")
LONGEST_BY_MATRIX = 96  # Up to this tube length, a matrix product beats the FFT.


class Transform(ABC):
    """`forward` is A ×₃ M, and `inverse` is Â ×₃ M⁻¹. Both can write into `out`."""

    size: int  # The length of a tube.
    multiplicity: Array  # How many slices of the full spectrum each stored slice stands for.
    gain: float = 1.0  # The factor by which M lengthens a tube, if the same for all.

    @property
    def dual(self) -> "Transform":
        """gain²·M⁻ᵀ: gradients pass back through a `*M` product under this transform."""
        return self

    @property
    def slice_weights(self) -> Array:
        """The factors c with ⟨A, B⟩ = Σ c_k ⟨forward(A)_k, dual.forward(B)_k⟩."""
        return self.multiplicity[:, None, None] / self.gain**2

    def forward(self, stack: Array, out: Array | None = None) -> Array:
        if out is None:
            shape = (len(self.multiplicity), *stack.shape[1:])
            out = np.empty(shape, self._spectrum_dtype(stack.dtype))
        return self._by_blocks(self._forward, stack, out)

    def inverse(self, spectrum: Array, out: Array | None = None) -> Array:
        if out is None:
            out = np.empty((self.size, *spectrum.shape[1:]), spectrum.real.dtype)
        return self._by_blocks(self._inverse, spectrum, out)

    def _by_blocks(self, step: Callable[[Array, Array], None], source: Array, out: Array) -> Array:
        require(out[0].flags.c_contiguous, "a transform writes only into contiguous slices.")
        tubes, target = source.reshape(len(source), -1), out.reshape(len(out), -1)
        for_blocks(lambda part: step(tubes[:, part], target[:, part]), tubes.shape[1], self.size)
        return out

    def _spectrum_dtype(self, dtype: np.dtype) -> np.dtype:
        return np.result_type(dtype, np.float32)

    @abstractmethod
    def _forward(self, tubes: Array, out: Array) -> None: ...

    @abstractmethod
    def _inverse(self, tubes: Array, out: Array) -> None: ...


class MatrixTransform(Transform):
    """Any real invertible matrix."""

    def __init__(self, matrix: ArrayLike) -> None:
        require(
            not np.iscomplexobj(matrix), "a transform matrix must be real; for the DFT use dft."
        )
        self.matrix = np.array(matrix, np.float64)
        square = self.matrix.ndim == 2 and len(self.matrix) == self.matrix.shape[1]
        require(square, f"a transform matrix must be square, not of shape {self.matrix.shape}.")
        invertible = np.isfinite(self.matrix).all() and np.linalg.cond(self.matrix) < 1e12
        require(invertible, "the transform matrix is not invertible.")
        self.inverse_matrix = np.linalg.inv(self.matrix)
        self.size = len(self.matrix)
        self.multiplicity = np.ones(self.size, int)
        self.gain = float(np.linalg.norm(self.matrix) / self.size**0.5)

    @cached_property
    def dual(self) -> Transform:
        dual = self.inverse_matrix.T * self.gain**2
        return self if np.allclose(dual, self.matrix, 0, 1e-12) else MatrixTransform(dual)

    def _forward(self, tubes: Array, out: Array) -> None:
        np.matmul(self.matrix.astype(out.dtype), tubes, out=out)

    def _inverse(self, tubes: Array, out: Array) -> None:
        np.matmul(self.inverse_matrix.astype(out.dtype), tubes, out=out)


class Cosine(Transform):
    """The orthonormal DCT-II by the FFT, for long tubes."""

    def __init__(self, size: int) -> None:
        self.size, self.multiplicity = size, np.ones(size, int)

    def _forward(self, tubes: Array, out: Array) -> None:
        out[:] = scipy.fft.dct(tubes, axis=0, norm="ortho")

    def _inverse(self, tubes: Array, out: Array) -> None:
        out[:] = scipy.fft.idct(tubes, axis=0, norm="ortho")


class Fourier(Transform):
    """The unnormalised DFT of the t-product. Real data needs only half the spectrum."""

    def __init__(self, size: int) -> None:
        self.size, self.gain = size, size**0.5
        self.multiplicity = np.where(2 * np.arange(size // 2 + 1) % size == 0, 1, 2)

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        """Real matrices to and from the real parts stacked on the imaginary parts."""
        basis = scipy.fft.rfft(np.eye(self.size), axis=0)
        forward = np.concatenate([basis.real, basis.imag])
        return forward, forward.T * np.tile(self.multiplicity, 2) / self.size

    def _spectrum_dtype(self, dtype: np.dtype) -> np.dtype:
        return np.result_type(dtype, np.complex64)

    def _forward(self, tubes: Array, out: Array) -> None:
        if self.size > LONGEST_BY_MATRIX:
            out[:] = scipy.fft.rfft(tubes, axis=0)
        else:
            parts = self._matrices[0].astype(out.real.dtype) @ tubes
            out.real, out.imag = parts[: len(out)], parts[len(out) :]

    def _inverse(self, tubes: Array, out: Array) -> None:
        if self.size > LONGEST_BY_MATRIX:
            out[:] = scipy.fft.irfft(tubes, self.size, axis=0)
        else:
            parts = np.concatenate([tubes.real, tubes.imag])
            np.matmul(self._matrices[1].astype(out.dtype), parts, out=out)


class Separable(Transform):
    """The DFT or the DCT along each of the several axes that a stack has merged."""

    def __init__(self, sides: tuple[int, ...], is_fourier: bool) -> None:
        self.sides, self.is_fourier, self.size = sides, is_fourier, math.prod(sides)
        self.axes = tuple(range(len(sides)))
        last = Fourier(sides[-1]) if is_fourier else Cosine(sides[-1])
        self.multiplicity = np.tile(last.multiplicity, self.size // sides[-1])
        self.gain = self.size**0.5 if is_fourier else 1.0

    def _spectrum_dtype(self, dtype: np.dtype) -> np.dtype:
        return np.result_type(dtype, np.complex64 if self.is_fourier else np.float32)

    def _forward(self, tubes: Array, out: Array) -> None:
        step = scipy.fft.rfftn if self.is_fourier else partial(scipy.fft.dctn, norm="ortho")
        out[:] = step(tubes.reshape(*self.sides, -1), axes=self.axes).reshape(out.shape)

    def _inverse(self, tubes: Array, out: Array) -> None:
        step = scipy.fft.irfftn if self.is_fourier else partial(scipy.fft.idctn, norm="ortho")
        spectrum = tubes.reshape(*self.sides[:-1], -1, tubes.shape[1])
        out[:] = step(spectrum, s=self.sides, axes=self.axes).reshape(out.shape)


def learned_transform(stack: Array) -> MatrixTransform:
    """The eigenvectors of the Gram matrix of the slices, strongest first."""
    tubes = stack.reshape(len(stack), -1)

    def partial_gram(part: slice) -> Array:
        block = tubes[:, part].astype(np.float64)  # The weak directions drown in float32.
        return block @ block.T

    step = max(len(tubes), (1 << 17) // len(tubes))  # Keeps the partial sums small for long tubes.
    gram = sum(for_blocks(partial_gram, tubes.shape[1], block=step))
    return MatrixTransform(np.linalg.eigh(np.asarray(gram))[1][:, ::-1].T)


def make_transform(spec: str | ArrayLike, stack: Array, tubes: tuple[int, ...] = ()) -> Transform:
    """The transform for `stack` that a name in `TRANSFORMS` or a matrix stands for.

    `tubes` are the sides of the axes that the stack has merged. The DFT and the DCT act on each.
    """
    size = len(stack)
    if not isinstance(spec, str):
        transform = MatrixTransform(spec)
        require(transform.size == size, f"the transform matrix must be {size}×{size} here.")
        return transform
    require_choice("transform", spec, TRANSFORMS)
    if len(tubes) > 1 and spec in ("dft", "dct"):
        return Separable(tubes, spec == "dft")
    if spec == "dft":
        return Fourier(size)
    if spec == "learned":
        return learned_transform(stack)
    if spec == "identity":
        return MatrixTransform(np.eye(size))
    if size > LONGEST_BY_MATRIX:
        return Cosine(size)
    return MatrixTransform(scipy.fft.dct(np.eye(size), axis=0, norm="ortho"))


def check_transform(spec: str | ArrayLike) -> None:
    """Reject a bad name or matrix before any data is at hand."""
    if isinstance(spec, str):
        require_choice("transform", spec, TRANSFORMS)
    else:
        MatrixTransform(spec)
