"""An orthonormal basis for a tensor: cosines, waves or principal components along each axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import scipy.fft

from tensorfill.algebra import for_blocks
from tensorfill.arrays import Array
from tensorfill.toolkit.axes import unfold
from tensorfill.toolkit.tiles import LONGEST

_WORTH_A_THREAD = 1 << 24  # Multiplications.
_SHORT = 256  # Up to this length a matrix is quicker than the FFT, however few the fibres.


@dataclass(frozen=True)
class Basis:
    """An orthonormal basis for a tensor: cosines, waves or principal components along each axis."""

    shape: tuple[int, ...]
    ordered: tuple[int, ...]
    # Orthonormal rows, from the strongest or smoothest on. An axis with None has Fourier waves.
    matrices: list[Array | None]
    long: tuple[
        int, ...
    ] = ()  # Those that have cosines instead, by the FFT, and are never learned.

    @classmethod
    def of(cls, fill: Array, ordered: tuple[int, ...], waves: bool = False) -> "Basis":
        """Cosines or waves along the ordered axes, and elsewhere the steps' principal axes."""
        steps = np.diff(fill, axis=max(ordered, key=fill.shape.__getitem__)) if ordered else fill

        def is_long(axis: int) -> bool:
            length = fill.shape[axis]
            if axis not in ordered:
                return length > 2 * LONGEST
            return not waves and length > np.clip(2 * fill.size / length, _SHORT, LONGEST)

        def matrix(axis: int) -> Array | None:
            if is_long(axis) or (waves and axis in ordered):
                return None
            if axis not in ordered:
                return principal_axes(gram(steps, axis))
            return scipy.fft.dct(np.eye(fill.shape[axis], dtype=np.float32), axis=0, norm="ortho")

        axes = range(fill.ndim)
        return cls(fill.shape, ordered, list(map(matrix, axes)), tuple(filter(is_long, axes)))

    @property
    def waves(self) -> list[int]:
        return [k for k, x in enumerate(self.matrices) if x is None and k not in self.long]

    def analyse(self, tensor: Array) -> Array:
        """The coefficients of a tensor."""
        tensor = scipy.fft.dctn(multiply(tensor, self.matrices), axes=self.long, norm="ortho")
        return scipy.fft.rfftn(tensor, axes=self.waves, norm="ortho") if self.waves else tensor

    def synthesise(self, coefficients: Array) -> Array:
        """The tensor that has these coefficients."""
        if self.waves:
            lengths = [self.shape[axis] for axis in self.waves]
            coefficients = scipy.fft.irfftn(coefficients, lengths, self.waves, "ortho")
        coefficients = scipy.fft.idctn(coefficients, axes=self.long, norm="ortho")
        return multiply(coefficients, [None if m is None else m.T for m in self.matrices])

    def turned(self, turns: Sequence[Array | None]) -> "Basis":
        pairs = zip(turns, self.matrices, strict=True)
        return replace(self, matrices=[old if turn is None else turn @ old for turn, old in pairs])

    def knots(self, resolution: float) -> list[Array]:
        """Per axis, the windows over which a spectrum is averaged, one in each column."""
        knots = []
        for axis, length in enumerate(self.shape):
            count = length // 2 + 1 if axis in self.waves else length
            hats = _hats(count, resolution, single=2 if axis in self.ordered else 4)
            if axis in self.waves[:-1]:  # Frequencies of either sign, which tell slants apart.
                signed = np.rint(length * scipy.fft.fftfreq(length)).astype(int)[:, None]
                hats = hats[np.abs(signed[:, 0])]
                hats = np.hstack(
                    [hats[:, :1], hats[:, 1:] * (signed > 0), hats[:, 1:] * (signed < 0)]
                )
            knots.append(hats[:, hats.any(0)])
        return knots


def multiply(tensor: Array, matrices: Sequence[Array | None]) -> Array:
    """X ×₁ A ×₂ B …, with None for no change. Each product moves its axis to the end."""
    if all(matrix is None for matrix in matrices[:-1]) and matrices[-1] is not None:
        fibres = tensor.reshape(-1, tensor.shape[-1])
        return _times(fibres, matrices[-1].T).reshape(*tensor.shape[:-1], -1)
    shape = []
    for matrix, length in zip(matrices, tensor.shape, strict=True):
        tensor = tensor.reshape(length, -1).T
        tensor = tensor if matrix is None else _times(tensor, matrix.T)
        shape.append(tensor.shape[1])
    return tensor.reshape(shape)


def _times(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, in threads."""
    out = np.empty((len(rows), matrix.shape[1]), np.result_type(rows, matrix))
    step = max(ceil(len(rows) / 4), _WORTH_A_THREAD // matrix.size)
    for_blocks(lambda part: np.matmul(rows[part], matrix, out=out[part]), len(rows), block=step)
    return out


def gram(tensor: Array, axis: int) -> Array:
    rows = unfold(tensor, axis)
    return (rows @ rows.conj().T).real.astype(np.float64)


def principal_axes(gram: Array) -> Array:
    # SciPy has a BLAS of its own, whose threads would compete with those of the products.
    return np.ascontiguousarray(np.linalg.eigh(gram)[1][:, ::-1].T, np.float32)


def _hats(length: int, resolution: float, single: int) -> Array:
    """Hat functions, one entry apart for the first `single`, and then ever wider."""
    places = [0]
    while places[-1] < length - 1:
        step = 1 if len(places) < single else max(2, round(places[-1] / resolution))
        places.append(min(places[-1] + step, length - 1))
    hats = [np.interp(np.arange(length), places, row) for row in np.eye(len(places))]
    return np.array(hats, np.float32).T
