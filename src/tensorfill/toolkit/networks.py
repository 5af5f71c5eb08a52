"""Tensor networks with one core for each axis of the data.

Axis k of core k is the data's, and its axis j is its bond to core j, of size 1 if there is none.
Cores are contracted in order, which keeps the data's axes last and never transposes them.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import chain
from math import prod
from typing import NamedTuple

import numpy as np
import opt_einsum

from tensorfill.arrays import Array

Bond = tuple[int, int]


def network_tensor(cores: Sequence[Array], dtype: np.dtype) -> Array:
    """The tensor that a network's cores give when all their bonds are contracted.

    Parameters
    ----------
    cores : sequence of array
        Axis k of core k is the data's. Its axis j is its bond to core j, or else of size 1.
    dtype : numpy.dtype
        The precision of the products.
    """
    shape = [core.shape[k] for k, core in enumerate(cores)]
    return (_matrix(cores, 0, dtype) @ _tails(cores, dtype)[0]).reshape(shape)


def refit_cores(x: Array, cores: list[Array], anchors: Sequence[Array], weight: float) -> None:
    """Replace each core in turn by the minimiser of ‖x − tensor‖² + weight·‖core − anchor‖².

    Parameters
    ----------
    x : array
        A complete tensor.
    cores : list of array
        As for `network_tensor`. The list is changed in place.
    anchors : sequence of array
        One for each core, in its shape.
    weight : float
        How strongly a core is drawn to its anchor.
    """
    head = x  # With the cores before k contracted into it.
    for k, tail in enumerate(_tails(cores, x.dtype)):
        head, shape = head.reshape(len(tail), -1, tail.shape[2]), cores[k].shape
        linear = (head @ tail.mT).sum(0).reshape(shape) + weight * anchors[k]  # X₍ₖ₎Qᵀ + …
        linear, gram = linear.reshape(prod(shape[:k]), shape[k], -1).mT, _gram(cores, k)
        core = np.linalg.solve(gram + weight * np.eye(len(gram)), linear.reshape(len(gram), -1))
        cores[k] = core.reshape(linear.shape).mT.reshape(shape)
        head = _reordered(_matrix(cores, k, x.dtype).T @ head, cores, *_crossing(len(cores), k))


def _tails(cores: Sequence[Array], dtype: np.dtype) -> list[Array]:
    """For each k, the later cores contracted: bonds that pass k × bonds to k × their data."""
    tails = [np.ones((1, 1, 1), dtype)]
    for k in reversed(range(len(cores) - 1)):
        joined = _matrix(cores, k + 1, dtype) @ tails[0]
        tail = _reordered(joined, cores, *reversed(_crossing(len(cores), k)))
        tails.insert(0, tail.reshape(-1, prod(cores[k].shape[k + 1 :]), tail.shape[-1]))
    return tails


def _matrix(cores: Sequence[Array], k: int, dtype: np.dtype) -> Array:
    """Core k as (bonds to earlier cores, data) × bonds to later ones."""
    return cores[k].reshape(prod(cores[k].shape[: k + 1]), -1).astype(dtype)


@cache
def _crossing(order: int, k: int) -> tuple[list[Bond], list[Bond]]:
    """The bonds that cross from core k or before to a later one: as k has them, and as k + 1."""
    later = range(k + 1, order)
    passing = [(i, j) for j in reversed(later) for i in range(k)]
    return passing + [(k, j) for j in later], [
        (i, j) for j in reversed(later) for i in range(k + 1)
    ]


def _reordered(array: Array, cores: Sequence[Array], old: list[Bond], new: list[Bond]) -> Array:
    spread = array.reshape(*(cores[i].shape[j] for i, j in old), -1)
    return spread.transpose(*map(old.index, new), -1)


def _gram(cores: Sequence[Array], k: int) -> Array:
    """QQᵀ, from two copies of the other cores. Q itself would be larger than the data."""
    shapes, arrays = tuple(core.shape for core in cores), 2 * [*cores[:k], *cores[k + 1 :]]
    products, result = _gram_plan(shapes, k)
    for a, b in products:
        arrays.append(a.taken_from(arrays).T @ b.taken_from(arrays))
    return result.taken_from(arrays).reshape(cores[k].size // cores[k].shape[k], -1)


class _Operand(NamedTuple):
    at: int  # Its place among the arrays that are left.
    shape: list[int]
    axes: list[int]  # Those that are summed over come first.
    rows: int

    def taken_from(self, arrays: list[Array]) -> Array:
        return arrays.pop(self.at).reshape(self.shape).transpose(self.axes).reshape(self.rows, -1)


@lru_cache(256)
def _gram_plan(
    shapes: tuple[tuple[int, ...], ...], k: int
) -> tuple[list[list[_Operand]], _Operand]:
    """opt_einsum's order of products. On small cores, its own execution takes longer than they."""
    order = len(shapes)
    others = [j for j in range(order) if j != k]

    def leg(i: int, j: int, copy: int) -> str:
        return opt_einsum.get_symbol((min(i, j) * order + max(i, j)) * 2 + copy * (i != j))

    def operand(at: int, legs: str, first: str) -> _Operand:
        axes = [legs.index(name) for name in dict.fromkeys(first + legs)]
        return _Operand(at, [sizes[name] for name in legs], axes, prod(sizes[n] for n in first))

    inputs = ["".join(leg(i, j, copy) for j in range(order)) for copy in (0, 1) for i in others]
    rows, columns = ("".join(leg(k, j, copy) for j in others) for copy in (0, 1))
    copies = 2 * [shapes[i] for i in others]
    sizes = dict(zip("".join(inputs), chain(*copies), strict=True))
    rule, products = f"{','.join(inputs)}->{rows}{columns}", []
    for pair in opt_einsum.contract_path(rule, *copies, shapes=True, optimize="auto-hq")[0]:
        a, b = taken = {at: inputs.pop(at) for at in sorted(pair, reverse=True)}
        shared = "".join(name for name in taken[a] if name in taken[b])
        products.append([operand(at, legs, shared) for at, legs in taken.items()])
        inputs.append("".join(name for name in taken[a] + taken[b] if name not in shared))
    return products, operand(0, inputs[0], rows + columns)
