"""A Gaussian field whose covariance is diagonal in a product of one basis per axis."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import lost_along, other_axes
from tensorfill.toolkit.fields.basis import Basis, gram, multiply, principal_axes
from tensorfill.toolkit.optimisers import conjugate_gradients

_FLOOR = 1e-11  # Of the spectrum, for data of variance 1: float32 resolves no less.


@dataclass(frozen=True)
class Field:
    """A Gaussian field whose coefficients in a `Basis` are independent, with a smooth spectrum."""

    basis: Basis
    knots: list[Array]  # Per axis, the weights that spread a coarse spectrum over the basis.
    coarse: Array  # The variance of the coefficients at the knots.
    observed: float  # The share of the entries.
    lost_along: tuple[int, ...] = ()  # The axes along which whole fibres are missing.

    @classmethod
    def of(cls, fill: Array, mask: Mask, basis: Basis, resolution: float) -> "Field":
        """The field whose spectrum is that of `fill`, averaged over the basis's windows."""
        knots = basis.knots(resolution)
        coarse = _averaged(np.abs(basis.analyse(fill)) ** 2, knots)
        return cls(basis, knots, coarse, int(np.count_nonzero(mask)) / mask.size, lost_along(mask))

    @cached_property
    def spectrum(self) -> Array:
        """The variance of each coefficient."""
        return np.exp(multiply(np.log(self.coarse), self.knots))

    @cached_property
    def noise(self) -> Any:
        """The variance of white noise that would hide as much of the field as the gaps do.

        A lost fibre hides its strong components as much as its weak ones, so along such axes each
        component has a variance of its own. Otherwise it is one float.
        """
        counts = reduce(np.multiply.outer, [weights.sum(0) for weights in self.knots])
        others = tuple(axis for axis in range(counts.ndim) if axis not in self.lost_along)
        counts = counts / counts.sum(others, keepdims=True)
        high = np.log(self.coarse.max(others, keepdims=True)) + 8
        low = np.full_like(high, np.log(_FLOOR) - 8)
        for _ in range(16):
            middle = (low + high) / 2
            seen = (counts * self.coarse / (self.coarse + np.exp(middle))).sum(
                others, keepdims=True
            )
            low, high = np.where(seen > self.observed, (middle, high), (low, middle))
        spreads = [None if axis in others else knots for axis, knots in enumerate(self.knots)]
        return np.exp(multiply(low, spreads)) if self.lost_along else float(np.exp(low.item()))

    def condition(self, fill: Array, mask: Mask, steps: int, pinned: float = 0.2) -> Array:
        """Move the gaps of `fill` towards their conditional mean.

        `pinned` is about the share of a gap's surroundings that is observed. It sets only the pace.
        """
        gaps = (~mask).astype(np.float32)

        def filtered(tensor: Array, gains: Array) -> Array:
            coefficients = self.basis.analyse(tensor)
            coefficients *= gains
            result = self.basis.synthesise(coefficients)
            result *= gaps
            return result

        unit = np.exp(np.mean(np.log(self.noise), dtype=np.float32))
        precision = unit / self.spectrum
        posterior = 1 / (precision + pinned * unit / self.noise)
        return conjugate_gradients(
            lambda x: filtered(x, precision), lambda x: filtered(x, posterior), 0, fill, steps
        )

    def refitted(self, fill: Array, learned: tuple[int, ...]) -> "Field":
        """One step of expectation maximisation, which also turns the `learned` axes' bases."""
        coefficients, basis, doubt = self.basis.analyse(fill), self.basis, self._doubt
        turns = [
            principal_axes(self._products(coefficients, axis)[0])
            if axis in {*learned} - {*basis.long}
            else None
            for axis in range(fill.ndim)
        ]
        if learned:
            basis, coefficients = basis.turned(turns), multiply(coefficients, turns)
            doubt = multiply(doubt, [None if turn is None else turn**2 for turn in turns])
        coarse = _averaged(np.abs(coefficients) ** 2 + doubt, self.knots)
        coarse *= ((coarse / self.coarse) ** 0.75).clip(0.5, 2)  # EM creeps, so overshoot.
        return replace(self, basis=basis, coarse=coarse)

    def misfits(self, fill: Array) -> dict[int, float]:
        """For each ordered axis, how strongly its coefficients correlate: near 1 by chance."""
        coefficients, found = self.basis.analyse(fill), {}
        for axis in {*self.basis.ordered} - {*self.basis.long}:
            products, weights = self._products(coefficients, axis)
            gain = np.log(products.diagonal()).sum() - np.linalg.slogdet(products)[1]
            sizes = self.spectrum.mean(axis, keepdims=True) * weights.astype(float)
            found[axis] = gain * sizes.sum() ** 2 / np.square(sizes).sum() / len(products) ** 2
        return found

    @cached_property
    def _doubt(self) -> Array:
        """The posterior variance of each coefficient."""
        return self.noise * self.spectrum / (self.spectrum + self.noise)

    def _products(self, coefficients: Array, axis: int) -> tuple[Array, Array]:
        """The expected Gram matrix along an axis, and each fibre's weight in it."""
        # Whitening along the other axes lets every fibre count, not only the strongest.
        weights = 1 / (self.spectrum + 10 * self.noise).mean(axis, keepdims=True)
        doubts = (self._doubt * weights).sum(other_axes(axis, weights.ndim))
        return gram(coefficients * np.sqrt(weights), axis) + np.diag(doubts), weights


def _averaged(squares: Array, knots: list[Array]) -> Array:
    return multiply(squares, [(weights / weights.sum(0)).T for weights in knots]) + _FLOOR
