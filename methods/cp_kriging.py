"""A Bayesian CP model for what a few components explain, and kriging for the rest.

It adds smooth factors, a noise for each slice and the kriging to BGCP (Chen, He and Sun 2019).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import (
    Cholesky,
    SliceSums,
    Tiled,
    cp_tensor,
    krige,
    ordered_axes,
    other_axes,
    triangle,
    wishart_root,
)

_START, _SCATTER = 0.5, 0.04  # Of a factor: its first size, and its Wishart prior's inverse scale.
_ALIKE = 50  # The common noise counts as so many more residuals of each slice.
_BURN_IN = 0.35


@tensorfill.register("cp_kriging")
@dataclass(frozen=True)
class CpKriging(Tiled):
    """Average Gibbs draws of a CP model with smooth factors, and krige its residuals."""

    title: ClassVar[str] = "CP + kriging"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    keeps_rank: ClassVar[bool] = True
    takes_long_axes: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"rank": (15, 30, 45), "sweeps": (40, 120)}

    rank: int = 30  # At most, since there are never more parameters than readings.
    sweeps: int = 40
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(self, "rank", "sweeps")

    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        ordered, count = ordered_axes(data, mask, self.kind), int(mask.sum())
        rank, size = (
            min(self.rank, 1 + count // sum(data.shape)),
            (squared_norm(data) / count) ** 0.5,
        )
        draws = _draws(data / (size or 1), mask, ordered, rank, np.random.default_rng(self.seed))
        model, unused = np.zeros_like(data), int(_BURN_IN * self.sweeps)
        for done, draw in enumerate(islice(draws, self.sweeps), 1):
            model = model + (size * draw - model) / max(done - unused, 1)
            yield model
        for rest in krige((data - model) * mask, mask, ordered, iterations=5, steps=3):
            yield model + rest


def _draws(
    data: Array, mask: Mask, ordered: tuple[int, ...], rank: int, rng: Generator
) -> Iterator[Array]:
    """An entry's noise has a precision that is the product of one for each slice through it."""
    factors = [_START * rng.standard_normal((rank, n), np.float32) for n in data.shape]
    (rows, columns, places), seen = triangle(rank), mask.astype(np.float32)
    slices = [other_axes(axis, data.ndim) for axis in range(data.ndim)]
    counts = [seen.sum(axes, keepdims=True) for axes in slices]
    precisions, weights = [np.ones_like(count) for count in counts], 3 * seen
    while True:
        values, pairs = SliceSums(data * weights), [f[rows] * f[columns] for f in factors]
        for axis, grams in enumerate(SliceSums(weights).in_turn(pairs)):
            draw = _draw_walk if axis in ordered else _draw_columns
            factors[axis] = f = draw(
                factors[axis], grams[places], values.linear(factors, axis), rng
            )
            pairs[axis] = f[rows] * f[columns]
        yield (model := cp_tensor(factors))
        weights = reduce(np.multiply, precisions, seen)
        squares = weights * (np.square(data - model) + 1e-9)
        squares *= (common := seen.sum() / squares.sum())
        for precision, axes, count in zip(precisions, slices, counts, strict=True):
            change = (_ALIKE + count) / (_ALIKE * precision + squares.sum(axes, keepdims=True))
            for changed in (precision, squares, weights):
                changed *= change
        weights *= common


def _draw_columns(factor: Array, grams: Array, linear: Array, rng: Generator) -> Array:
    """Each column scatters around their mean."""
    mean = factor.sum(1, keepdims=True) / (factor.shape[1] + 1)
    precision = _draw_precision(np.hstack([factor - mean, mean]), rng)
    return Cholesky.of(grams + precision[..., None]).solve(linear + precision @ mean, rng)


def _draw_walk(factor: Array, grams: Array, linear: Array, rng: Generator) -> Array:
    """The columns are a random walk. Given the even ones, the odd ones are independent."""
    precision, padded = _draw_precision(np.diff(factor), rng), np.pad(factor, [(0, 0), (1, 1)])
    grams += precision[..., None] * np.r_[1, [2] * (factor.shape[1] - 2), 1].astype(np.float32)
    lower = Cholesky.of(grams + np.eye(len(factor), dtype=np.float32)[..., None] / 100).lower
    for half in (np.s_[..., ::2], np.s_[..., 1::2]):
        pull = linear + precision @ (padded[:, :-2] + padded[:, 2:])
        padded[:, 1:-1][half] = Cholesky(lower[half]).solve(pull[half], rng)
    return padded[:, 1:-1].copy()


def _draw_precision(steps: Array, rng: Generator) -> Array:
    scatter = _SCATTER * np.eye(len(steps)) + steps @ steps.astype(float).T
    root = wishart_root(sum(steps.shape), scatter, rng)
    return (root @ root.T).astype(np.float32)
