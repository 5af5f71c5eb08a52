"""CP models fitted row by row. A factor is R × n here: one column for each slice of the tensor."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce

import numpy as np

from tensorfill.arrays import Array

_BLOCK = 1 << 18  # Entries of a partial product, so that it stays in cache.
_KEPT = 1 << 23  # Entries of the largest partial product that is kept whole.
_FEWEST_ROWS = 64  # With fewer, BLAS is bound by memory.


def khatri_rao(factors: Sequence[Array]) -> Array:
    return reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), factors)


def cp_tensor(factors: Sequence[Array]) -> Array:
    """The sum of the outer products of the factors' rows.

    Parameters
    ----------
    factors : sequence of array
        One of R × n for each axis of length n.

    Examples
    --------
    >>> from tensorfill.toolkit import cp_tensor
    >>> cp_tensor([np.ones((2, n)) for n in (5, 4, 3)]).shape
    (5, 4, 3)
    """
    return (factors[0].T @ khatri_rao(factors[1:])).reshape([f.shape[1] for f in factors])


@cache
def triangle(rank: int) -> tuple[Array, Array, Array]:
    """The rows and columns of a symmetric matrix's upper half, and each entry's place in that."""
    rows, columns = np.triu_indices(rank)
    places = np.empty((rank, rank), np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return rows, columns, places


class SliceSums:
    """Sums over each slice of a tensor, of its entries times the other axes' factors.

    Parameters
    ----------
    tensor : array
        The data with 0 in its gaps, for `linear`, or the mask as floats, for `quadratic`.
    """

    def __init__(self, tensor: Array) -> None:
        longest_first = sorted(range(tensor.ndim), key=lambda axis: -tensor.shape[axis])
        self.others = [[a for a in longest_first if a != axis] for axis in range(tensor.ndim)]
        self.unfoldings = [
            np.ascontiguousarray(tensor.transpose(*others, axis)).reshape(
                tensor.shape[others[0]], -1
            )
            for axis, others in enumerate(self.others)
        ]

    def linear(self, factors: Sequence[Array], axis: int) -> Array:
        """Σ entry · v, with v the entrywise product of the other factors' columns: R × n."""
        first, *rest = (factors[other] for other in self.others[axis])
        unfolding = self.unfoldings[axis]
        if not rest:
            return first @ unfolding
        weights, sums = khatri_rao(rest)[:, None], []
        step = max(_FEWEST_ROWS, _BLOCK // unfolding.shape[1])
        for at in range(0, len(first), step):
            partial = first[at : at + step] @ unfolding
            sums.append(
                weights[at : at + step] @ partial.reshape(len(partial), weights.shape[2], -1)
            )
        return np.concatenate(sums)[:, 0]

    def in_turn(self, factors: Sequence[Array]) -> Iterator[Array]:
        """`linear` for each axis. The caller may replace that axis's factor before the next.

        Axes that follow each other share the costly step: the sum along the longest other axis.
        """
        summed = None
        for axis, (first, *rest) in enumerate(self.others):
            factor, unfolding = factors[first], self.unfoldings[axis]
            if not rest or len(factor) * unfolding.shape[1] > _KEPT:
                yield self.linear(factors, axis)
                continue
            if first != summed:
                summed, axes = first, [*rest, axis]
                partial = (factor @ unfolding).reshape(-1, *(factors[a].shape[1] for a in axes))
            moved = partial.transpose(0, *(1 + axes.index(a) for a in (*rest, axis)))
            weights = khatri_rao([factors[other] for other in rest])[:, None]
            yield (weights @ moved.reshape(len(moved), weights.shape[2], -1))[:, 0]

    def quadratic(self, factors: Sequence[Array], axis: int) -> Array:
        """Σ entry · vvᵀ: R × R × n. Of a mask, these are the slices' Gram matrices."""
        rows, columns, places = triangle(len(factors[0]))
        pairs = [f if other == axis else f[rows] * f[columns] for other, f in enumerate(factors)]
        return self.linear(pairs, axis)[places]
