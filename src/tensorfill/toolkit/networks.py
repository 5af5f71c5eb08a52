"""Tensor networks: one core for each axis of the data, joined by bonds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import opt_einsum

from tensorfill.arrays import Array

Legs = tuple[Any, ...]  # A name for each axis of an array.


@dataclass(frozen=True)
class Network:
    """`legs[k]` names the axes of core k. The name k is the data's axis, and any other a bond."""

    legs: Sequence[Legs]

    def tensor(self, cores: Sequence[Array], dtype: np.dtype) -> Array:
        arrays = [core.astype(dtype) for core in cores]
        return _contract(arrays, self.legs, tuple(range(len(cores))))

    def refit(
        self, x: Array, cores: Sequence[Array], k: int, anchor: Array, weight: float
    ) -> Array:
        """The core k that minimises ‖x − tensor‖² + weight·‖core − anchor‖².

        Q, the other cores contracted, is as large as `x` times the bonds, and is never formed.
        """
        others, legs = [*cores[:k], *cores[k + 1 :]], [*self.legs[:k], *self.legs[k + 1 :]]
        place, bonds = self.legs[k].index(k), tuple(leg for leg in self.legs[k] if leg != k)
        arrays = [x, *(core.astype(x.dtype) for core in others)]
        linear = _contract(arrays, [tuple(range(x.ndim)), *legs], (k, *bonds))  # X₍ₖ₎Qᵀ
        linear = linear + weight * np.moveaxis(anchor, place, 0)
        rounded = [core.astype(np.float64) for core in arrays[1:]]
        gram = _contract(2 * rounded, [*legs, *map(_primed, legs)], bonds + _primed(bonds))  # QQᵀ
        gram = gram.reshape(linear[0].size, -1) + weight * np.eye(linear[0].size)
        core = np.linalg.solve(gram, linear.reshape(len(linear), -1).T).T
        return np.moveaxis(core.reshape(linear.shape), 0, place)


def _primed(legs: Legs) -> Legs:
    return tuple(leg if isinstance(leg, int) else (leg,) for leg in legs)


def _contract(arrays: Sequence[Array], legs: Sequence[Legs], result: Legs) -> Array:
    return _plan(tuple(array.shape for array in arrays), (*legs, result))(*arrays)


@lru_cache(256)
def _plan(shapes: tuple[tuple[int, ...], ...], legs: tuple[Legs, ...]) -> Any:
    names = list(dict.fromkeys(leg for each in legs for leg in each))
    *inputs, result = (
        "".join(opt_einsum.get_symbol(names.index(x)) for x in each) for each in legs
    )
    return opt_einsum.contract_expression(
        f"{','.join(inputs)}->{result}", *shapes, optimize="auto-hq"
    )
