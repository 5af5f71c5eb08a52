"""From a filled tensor to its transform, and to the SVD that whitens the network's inputs."""

from typing import NamedTuple

import numpy as np

from tensorfill.algebra import adjoint, eigh, gram, parallel_map
from tensorfill.arrays import Array

_LONGEST_WHITENED = 512  # Rows or columns.


class Svd(NamedTuple):
    """Each slice is sides[0]ᴴ · diag(values) · sides[1], strongest first."""

    sides: tuple[Array, Array]
    values: Array  # slices × components × 1


def detail(filled: Array, sort: str) -> Array:
    """What a transform is learned from: the gaps lack detail, but any fill has the outline."""
    sample = filled[:, :: max(1, filled.size >> 22)]
    if sort == "steps":
        return np.diff(sample) if sample.shape[2] > 1 else sample
    # Damping the strong rows and columns takes the outline off with no regard to their order.
    rows, columns = (slice(0, None, 1 + n // _LONGEST_WHITENED) for n in sample.shape[1:])
    return _damped(_damped(sample[:, rows, columns].swapaxes(1, 2)).swapaxes(1, 2))


def _damped(stack: Array) -> Array:
    squares, vectors = eigh(gram(stack.reshape(-1, stack.shape[2])))
    gains = (squares.clip(0) + squares.mean() + 1e-12) ** -0.25
    return stack @ (vectors * gains @ vectors.T)


def decompose(spectrum: Array) -> Svd:
    """The SVD of each slice through its Gram matrix. The long side overwrites `spectrum`."""
    count, n1, n2 = spectrum.shape
    short = min(n1, n2)
    long_side = spectrum.reshape(count, short, -1)
    short_side = np.empty((count, short, short), spectrum.dtype)
    values = np.empty((count, short, 1), spectrum.real.dtype)

    def one_slice(k: int) -> None:
        tall = spectrum[k] if n1 >= n2 else adjoint(spectrum[k])
        squares, vectors = eigh(gram(tall))
        # The floor keeps directions that the Gram matrix cannot resolve from being blown up.
        values[k, :, 0] = np.sqrt(np.maximum(squares[::-1], 0) + 1e-6 * squares[-1] + 1e-12)
        short_side[k] = adjoint(vectors[:, ::-1])
        long_side[k] = (short_side[k] / values[k]) @ adjoint(tall)

    parallel_map(one_slice, range(count))
    return Svd((long_side, short_side) if n1 >= n2 else (short_side, long_side), values)
