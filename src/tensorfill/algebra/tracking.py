"""Singular value thresholding of slices that change little from one iteration to the next.

Only the singular values above the threshold count. One step of subspace iteration, from the last
iteration's vectors and a few more, finds them at a fraction of the cost of all.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from tensorfill.algebra.lapack import whitening
from tensorfill.algebra.parallel import parallel_map
from tensorfill.algebra.products import adjoint
from tensorfill.algebra.thresholding import gram, on_tall, right_singular_pairs, shrink
from tensorfill.arrays import Array

_RENEW_EVERY = 30  # Calls. A direction that no kept vector touches would otherwise stay unseen.


class _Subspace(NamedTuple):
    vectors: Array  # All right singular vectors, strongest first. Only the first `width` are fresh.
    rank: int  # How many were above the threshold.

    @property
    def width(self) -> int:
        """With room for the rank to grow."""
        return self.rank + 8 + self.rank // 4


class TrackedSvt:
    """`svt_slices` for a loop: each slice starts from its singular vectors of the last call.

    A slice is decomposed in full where that costs less, where its rank outgrows the kept vectors,
    and always in double precision.
    """

    def __init__(self) -> None:
        self._calls = 0
        self._subspaces: dict[int, _Subspace] = {}

    def __call__(self, slices: Iterable[Array], threshold: float) -> None:
        """Threshold every slice in place, as `svt` does. Give them in the same order each time."""

        def one(numbered: tuple[int, Array]) -> None:
            key, matrix = numbered
            on_tall(partial(self._threshold, key, threshold), matrix, matrix)

        if self._calls == _RENEW_EVERY:
            self.forget()
        self._calls += 1
        parallel_map(one, enumerate(slices))

    def forget(self) -> None:
        """Decompose every slice in full at the next call, as after a change of transform."""
        self._calls = 0
        self._subspaces.clear()

    def _threshold(self, key: int, threshold: float, tall: Array, out: Array) -> None:
        last = self._subspaces.pop(key, None)
        is_usable = last and last.vectors.dtype == tall.dtype and _pays(last, tall)
        if last and is_usable and (found := _follow(last, tall, threshold, out)):
            self._subspaces[key] = found
            return
        values, vectors = right_singular_pairs(tall, threshold)
        whole = _Subspace(vectors[:, ::-1], int(np.count_nonzero(values > threshold)))
        if len(values) and tall.real.dtype == np.float32 and _pays(whole, tall):
            self._subspaces[key] = _Subspace(whole.vectors.astype(tall.dtype, "F"), whole.rank)
        shrink(tall, values, vectors, threshold, 0, out)


def _pays(last: _Subspace, tall: Array) -> bool:
    """In operations. At these sizes, n eigenvectors take as long as 5000·n² of them."""
    (m, n), k = tall.shape, last.width
    tracked = 2 * m * n * k + (m + 6 * n + 6500) * k * k + 4e6
    return tracked < (m + 5000) * n * n


def _follow(last: _Subspace, tall: Array, threshold: float, out: Array) -> _Subspace | None:
    """Threshold QQᴴA, where Q spans A times the last vectors. None if that would miss some of A."""
    columns = tall @ last.vectors[:, : last.width]
    if (mix := whitening(gram(columns))) is None:  # Q = columns @ mix
        return None
    rows = adjoint(adjoint(columns) @ tall) @ mix  # AᴴQ
    values, left = right_singular_pairs(rows, threshold)
    if not len(values) or values[0] > threshold:
        return None
    values, left = values[::-1].astype(tall.real.dtype), left[:, ::-1].astype(tall.dtype)
    found = _Subspace(last.vectors, rank := int(np.count_nonzero(values > threshold)))
    right = rows @ (left / np.maximum(values, 1e-3 * threshold))
    shrunk = columns @ (mix @ (left[:, :rank] * (values[:rank] - threshold)))
    np.matmul(shrunk, adjoint(right[:, :rank]), out=out)

    found.vectors[:, : last.width] = right
    joining = found.vectors[:, last.width : found.width]
    joining -= right @ (adjoint(right) @ joining)
    return found
