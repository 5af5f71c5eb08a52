"""A Gaussian field whose covariance is diagonal in a product of one basis per axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from tensorfill.algebra import eigh
from tensorfill.arrays import Array, Mask

from .axes import multiply, other_axes, unfold

_FLOOR = 1e-11  # Of the spectrum, for data of variance 1: float32 resolves no less.


@dataclass(frozen=True)
class Field:
    bases: list[Array]  # Orthonormal rows, from the strongest or smoothest on.
    knots: list[Array]  # Per axis, the weights that spread a coarse spectrum over the basis.
    coarse: Array  # The variance of the coefficients at the knots.

    @cached_property
    def spectrum(self) -> Array:
        return np.exp(multiply(np.log(self.coarse), self.knots))

    def forward(self, tensor: Array) -> Array:
        return multiply(tensor, self.bases)

    def inverse(self, coefficients: Array) -> Array:
        return multiply(coefficients, [basis.T for basis in self.bases])

    def noise(self, observed: float) -> float:
        """The variance of white noise that hides as much as observing only this share does."""
        counts = np.einsum("i,j,k", *(weights.sum(0) for weights in self.knots))
        low, high = np.log(_FLOOR) - 8, np.log(self.coarse.max()) + 8
        for _ in range(24):
            middle = (low + high) / 2
            seen = np.average(self.coarse / (self.coarse + np.exp(middle)), weights=counts)
            low, high = (middle, high) if seen > observed else (low, middle)
        return float(np.exp(low))

    def condition(self, fill: Array, mask: Mask, steps: int) -> Array:
        """Move the gaps of `fill` towards their conditional mean, by conjugate gradients."""
        gaps = (~mask).astype(np.float32)
        noise = np.float32(self.noise(float(mask.mean())))
        precision = noise / self.spectrum
        posterior = 1 / (precision + 1)

        def filtered(tensor: Array, gains: Array) -> Array:
            coefficients = self.forward(tensor)
            coefficients *= gains
            result = self.inverse(coefficients)
            result *= gaps
            return result

        fill, residual = fill.copy(), -filtered(fill, precision)
        direction, before = np.zeros_like(fill), 1.0
        for _ in range(steps):
            smoothed = filtered(residual, posterior)
            energy = float(np.vdot(residual, smoothed))
            direction *= energy / before
            direction += smoothed
            response = filtered(direction, precision)
            curvature = float(np.vdot(direction, response))
            if min(energy, curvature) < 1e-20:
                break
            fill += energy / curvature * direction
            residual -= energy / curvature * response
            before = energy
        return fill


def first_field(fill: Array, ordered: tuple[int, ...], resolution: float) -> Field:
    """Cosines along the ordered axes, and principal components of the steps along the others."""
    steps = np.diff(fill, axis=max(ordered, key=fill.shape.__getitem__)) if ordered else fill
    bases = [
        scipy.fft.dct(np.eye(length, dtype=np.float32), axis=0, norm="ortho")
        if axis in ordered
        else _principal_axes(_gram(steps, axis))
        for axis, length in enumerate(fill.shape)
    ]
    knots = [
        _knots(length, resolution, 2 if axis in ordered else 8)
        for axis, length in enumerate(fill.shape)
    ]
    return Field(bases, knots, _averaged(multiply(fill, bases) ** 2, knots))


def refitted(field: Field, fill: Array, observed: float, learned: tuple[int, ...]) -> Field:
    """One step of expectation maximisation, with the gaps' uncertainty taken as white noise."""
    noise = np.float32(field.noise(observed))
    doubt = 1 * noise * field.spectrum / (field.spectrum + noise)
    coefficients, bases = field.forward(fill), list(field.bases)
    for axis in learned:
        # Whitening along the other axes lets every fibre count, not only the strongest.
        weights = (field.spectrum.mean(axis, keepdims=True) + 1 * noise) ** -np.float32(1)
        gram = _gram(coefficients * np.sqrt(weights), axis)
        gram += np.diag((doubt * weights).sum(other_axes(axis)))
        bases[axis] = _principal_axes(gram) @ bases[axis]
    if learned:
        turns = [(new @ old.T) ** 2 for new, old in zip(bases, field.bases, strict=True)]
        coefficients, doubt = multiply(fill, bases), multiply(doubt, turns)
    return Field(bases, field.knots, _averaged(coefficients**2 + doubt, field.knots))


def _gram(tensor: Array, axis: int) -> Array:
    rows = unfold(tensor, axis)
    return (rows @ rows.T).astype(np.float64)


def _principal_axes(gram: Array) -> Array:
    return np.ascontiguousarray(eigh(gram)[1][:, ::-1].T, np.float32)


def _knots(length: int, resolution: float, single: int) -> Array:
    """Hat functions that widen along the basis, as spectra vary fastest at its start."""
    places = [0]
    while places[-1] < length - 1:
        step = 1 if len(places) < single else max(2, round(places[-1] / resolution))
        places.append(min(places[-1] + step, length - 1))
    hats = [np.interp(np.arange(length), places, row) for row in np.eye(len(places))]
    return np.array(hats, np.float32).T


def _averaged(squares: Array, knots: list[Array]) -> Array:
    return multiply(squares, [(weights / weights.sum(0)).T for weights in knots]) + _FLOOR
