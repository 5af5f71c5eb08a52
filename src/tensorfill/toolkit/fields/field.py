"""A Gaussian field whose covariance is diagonal in a product of one basis per axis."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import other_axes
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

    @classmethod
    def of(cls, fill: Array, mask: Mask, basis: Basis, resolution: float) -> "Field":
        """The field whose spectrum is that of `fill`, averaged over the basis's windows."""
        knots = basis.knots(resolution)
        coarse = _averaged(np.abs(basis.analyse(fill)) ** 2, knots)
        return cls(basis, knots, coarse, int(np.count_nonzero(mask)) / mask.size)

    @cached_property
    def spectrum(self) -> Array:
        """The variance of each coefficient."""
        return np.exp(multiply(np.log(self.coarse), self.knots))

    @cached_property
    def noise(self) -> float:
        """The variance of white noise that would hide as much of the field as the gaps do."""
        counts = reduce(np.multiply.outer, [weights.sum(0) for weights in self.knots]).ravel()
        variances = self.coarse.ravel()
        low, high = np.log(_FLOOR) - 8, np.log(variances.max()) + 8
        for _ in range(24):
            middle = (low + high) / 2
            seen = counts @ (variances / (variances + np.exp(middle))) / counts.sum()
            low, high = (middle, high) if seen > self.observed else (low, middle)
        return float(np.exp(low))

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

        precision = self.noise / self.spectrum
        posterior = 1 / (precision + pinned)
        return conjugate_gradients(
            lambda x: filtered(x, precision), lambda x: filtered(x, posterior), 0, fill, steps
        )

    def refitted(self, fill: Array, learned: tuple[int, ...]) -> "Field":
        """One step of expectation maximisation, which also turns the `learned` axes' bases."""
        doubt = self.noise * self.spectrum / (self.spectrum + self.noise)  # Posterior variance.
        coefficients, basis = self.basis.analyse(fill), self.basis
        turns: list[Array | None] = [None] * fill.ndim
        for axis in learned:
            # Whitening along the other axes lets every fibre count, not only the strongest.
            weights = 1 / (self.spectrum.mean(axis, keepdims=True) + 10 * self.noise)
            products = gram(coefficients * np.sqrt(weights), axis)
            products += np.diag((doubt * weights).sum(other_axes(axis, fill.ndim)))
            turns[axis] = principal_axes(products)
        if learned:
            basis, coefficients = basis.turned(turns), multiply(coefficients, turns)
            doubt = multiply(doubt, [None if turn is None else turn**2 for turn in turns])
        coarse = _averaged(np.abs(coefficients) ** 2 + doubt, self.knots)
        coarse *= np.sqrt(coarse / self.coarse).clip(0.5, 2)  # EM creeps, so overshoot its step.
        return replace(self, basis=basis, coarse=coarse)


def _averaged(squares: Array, knots: list[Array]) -> Array:
    return multiply(squares, [(weights / weights.sum(0)).T for weights in knots]) + _FLOOR
