"""A Gaussian field whose covariance is diagonal in a product of one basis per axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import other_axes, unfold

_FLOOR = 1e-11  # Of the spectrum, for data of variance 1: float32 resolves no less.


@dataclass(frozen=True)
class Field:
    bases: list[Array]  # Orthonormal rows, from the strongest or smoothest on.
    knots: list[Array]  # Per axis, the weights that spread a coarse spectrum over the basis.
    coarse: Array  # The variance of the coefficients at the knots.
    observed: float  # The share of the entries.

    @cached_property
    def spectrum(self) -> Array:
        return np.exp(multiply(np.log(self.coarse), self.knots))

    @cached_property
    def noise(self) -> float:
        """The variance of white noise that would hide as much of the field as the gaps do."""
        counts = np.einsum("i,j,k", *(weights.sum(0) for weights in self.knots)).ravel()
        variances = self.coarse.ravel()
        low, high = np.log(_FLOOR) - 8, np.log(variances.max()) + 8
        for _ in range(24):
            middle = (low + high) / 2
            seen = counts @ (variances / (variances + np.exp(middle))) / counts.sum()
            low, high = (middle, high) if seen > self.observed else (low, middle)
        return float(np.exp(low))

    def condition(self, fill: Array, mask: Mask, steps: int) -> Array:
        """Move the gaps of `fill` towards their conditional mean, by conjugate gradients."""
        gaps = (~mask).astype(np.float32)
        inverses = [basis.T for basis in self.bases]

        def filtered(tensor: Array, gains: Array) -> Array:
            coefficients = multiply(tensor, self.bases)
            coefficients *= gains
            result = multiply(coefficients, inverses)
            result *= gaps
            return result

        precision = self.noise / self.spectrum
        preconditioner = 1 / (precision + 0.2)  # About the posterior covariance.
        fill, gradient = fill.copy(), filtered(fill, precision)
        direction, before = np.zeros_like(fill), np.inf
        for _ in range(steps):
            smoothed = filtered(gradient, preconditioner)
            energy = float(np.vdot(gradient, smoothed))
            direction *= energy / before
            direction += smoothed
            response = filtered(direction, precision)
            curvature = float(np.vdot(direction, response))
            if min(energy, curvature) < 1e-20:
                break
            fill -= np.multiply(direction, energy / curvature, out=smoothed)
            gradient -= np.multiply(response, energy / curvature, out=response)
            before = energy
        return fill

    def refitted(self, fill: Array, learned: tuple[int, ...]) -> "Field":
        """One step of expectation maximisation, which also turns the `learned` axes' bases."""
        doubt = self.noise * self.spectrum / (self.spectrum + self.noise)  # Posterior variance.
        coefficients, bases = multiply(fill, self.bases), list(self.bases)
        for axis in learned:
            # Whitening along the other axes lets every fibre count, not only the strongest.
            weights = 1 / (self.spectrum.mean(axis, keepdims=True) + 10 * self.noise)
            gram = _gram(coefficients * np.sqrt(weights), axis)
            gram += np.diag((doubt * weights).sum(other_axes(axis)))
            bases[axis] = _principal_axes(gram) @ bases[axis]
        if learned:
            turns = [(new @ old.T) ** 2 for new, old in zip(bases, self.bases, strict=True)]
            coefficients, doubt = multiply(fill, bases), multiply(doubt, turns)
        coarse = _averaged(coefficients**2 + doubt, self.knots)
        coarse *= np.sqrt(coarse / self.coarse).clip(0.5, 2)  # EM creeps, so overshoot its step.
        return Field(bases, self.knots, coarse, self.observed)


def first_field(fill: Array, mask: Mask, ordered: tuple[int, ...], resolution: float) -> Field:
    """Cosines along the ordered axes, and principal components of the steps along the others."""
    steps = np.diff(fill, axis=max(ordered, key=fill.shape.__getitem__)) if ordered else fill
    bases, knots = [], []
    for axis, length in enumerate(fill.shape):
        if axis in ordered:
            bases.append(scipy.fft.dct(np.eye(length, dtype=np.float32), axis=0, norm="ortho"))
        else:
            bases.append(_principal_axes(_gram(steps, axis)))
        knots.append(_knots(length, resolution, single=2 if axis in ordered else 4))
    coarse = _averaged(multiply(fill, bases) ** 2, knots)
    return Field(bases, knots, coarse, int(np.count_nonzero(mask)) / mask.size)


def multiply(tensor: Array, matrices: list[Array]) -> Array:
    """X ×₁ A ×₂ B ×₃ C. Each product moves its axis to the end, so that nothing is transposed."""
    for matrix in matrices:
        tensor = tensor.reshape(matrix.shape[1], -1).T @ matrix.T
    return tensor.reshape([len(matrix) for matrix in matrices])


def _gram(tensor: Array, axis: int) -> Array:
    rows = unfold(tensor, axis)
    return (rows @ rows.T).astype(np.float64)


def _principal_axes(gram: Array) -> Array:
    # SciPy has a BLAS of its own, whose threads would compete with those of the products.
    return np.ascontiguousarray(np.linalg.eigh(gram)[1][:, ::-1].T, np.float32)


def _knots(length: int, resolution: float, single: int) -> Array:
    """Hat functions, one entry apart for the first `single`, and then ever wider."""
    places = [0]
    while places[-1] < length - 1:
        step = 1 if len(places) < single else max(2, round(places[-1] / resolution))
        places.append(min(places[-1] + step, length - 1))
    hats = [np.interp(np.arange(length), places, row) for row in np.eye(len(places))]
    return np.array(hats, np.float32).T


def _averaged(squares: Array, knots: list[Array]) -> Array:
    return multiply(squares, [(weights / weights.sum(0)).T for weights in knots]) + _FLOOR
