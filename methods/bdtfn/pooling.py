"""The two layers that fuse the towers' outputs into the estimate X."""

from collections.abc import Callable

import numpy as np

from tensorfill.algebra import adjoint, facewise, for_blocks
from tensorfill.arrays import Array

from .network import Network

Back = Callable[[Array], tuple[Array, Array, Array]]  # δX to δU, δV and δH.
_PARTS = 16  # Blocks of rows that sum δV and δH apart, so that threads share nothing.
_BLOCK = 1 << 17  # Entries of Uᵢ ⊙ Vⱼ that are held at once.


def bilinear(network: Network, u: Array, v: Array, head: Array, gain: float) -> tuple[Array, Back]:
    """X = gain·Uᵀ *M V."""

    def back(delta_x: Array) -> tuple[Array, Array, Array]:
        delta = network.transform.dual.forward(_times(gain, delta_x), _reuse(delta_x, u.dtype))
        return facewise(v, adjoint(delta)), facewise(u, delta), head

    spectrum = facewise(adjoint(u), v)
    return _times(gain, network.transform.inverse(spectrum, _reuse(spectrum, u.real.dtype))), back


def hadamard(network: Network, u: Array, v: Array, head: Array, gain: float) -> tuple[Array, Back]:
    """X(i, j, :) = gain·Hᵀ *M σ(Uᵢ ⊙ Vⱼ). The products are made in blocks, and not kept."""
    transform, dual = network.transform, network.transform.dual
    u, v, head = transform.inverse(u), transform.inverse(v), gain * head
    n3, rank, n1 = u.shape
    n2, width = v.shape[2], max(1, _BLOCK // (n3 * rank))
    columns = [slice(start, start + width) for start in range(0, n2, width)]
    x = np.empty((n3, n1, n2), u.dtype)

    def forward(rows: slice) -> None:
        for i in range(n1)[rows]:
            for j in columns:
                value, _ = network.activation(u[:, :, i, None] * v[:, :, j])
                x[:, i : i + 1, j] = transform.inverse(adjoint(head) @ transform.forward(value))

    def back(delta_x: Array) -> tuple[Array, Array, Array]:
        delta, delta_u = dual.forward(delta_x), np.zeros_like(u)

        def backward(rows: slice) -> tuple[Array, Array]:
            delta_v, delta_head = np.zeros_like(v), np.zeros_like(head)
            for i in range(n1)[rows]:
                for j in columns:
                    value, slope = network.activation(u[:, :, i, None] * v[:, :, j])
                    delta_head += transform.forward(value) @ adjoint(delta[:, i : i + 1, j])
                    delta_product = dual.inverse(head * delta[:, i : i + 1, j]) * slope
                    delta_u[:, :, i] += np.vecdot(delta_product, v[:, :, j])
                    delta_v[:, :, j] += delta_product * u[:, :, i, None]
            return delta_v, delta_head

        parts = for_blocks(backward, n1, block=-(-n1 // _PARTS))
        delta_v, delta_head = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
        return dual.forward(delta_u), dual.forward(delta_v), gain * delta_head

    for_blocks(forward, n1, block=-(-n1 // _PARTS))
    return x, back


def _times(factor: float, stack: Array) -> Array:
    """In place, in threads."""
    for_blocks(lambda k: np.multiply(stack[k], factor, out=stack[k]), len(stack), stack[0].size)
    return stack


def _reuse(array: Array, dtype: np.dtype) -> Array | None:
    """A real transform can overwrite its input."""
    return array if array.dtype == dtype else None


POOLINGS = {"bilinear": bilinear, "hadamard": hadamard}
