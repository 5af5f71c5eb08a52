"""The forward pass and the paper's tensor back-propagation.

Weights and features are kept in the transform domain, where `*M` is one matrix product per slice.
Gradients are kept under the dual transform, which is where the M⁻ᵀ of the chain rule enters. Each
forward function returns its result with the function that takes a gradient back through it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tensorfill.algebra import Transform, adjoint, facewise, for_blocks
from tensorfill.arrays import Array

from .activations import Activation


class Layer(NamedTuple):
    weight: Array  # slices × outputs × inputs
    bias: Array  # slices × outputs × 1, or × 0 in a layer without one


class Parameters(NamedTuple):
    horizontal: list[Layer]
    lateral: list[Layer]
    head: Array  # H of the Hadamard pooling: slices × rank × 1, or × 0 without it

    def arrays(self) -> Iterator[Array]:
        for layer in (*self.horizontal, *self.lateral):
            yield from layer
        yield self.head

    def flat(self) -> Array:
        """One real vector, for the optimisers."""
        return np.concatenate([array.ravel() for array in self.arrays()]).view(self.head.real.dtype)

    def like(self, vector: Array) -> "Parameters":
        """Views of a flat vector in the shapes of these parameters."""
        ends = np.cumsum([array.size for array in self.arrays()])
        pieces = zip(np.split(vector.view(self.head.dtype), ends[:-1]), self.arrays(), strict=True)
        views = (piece.reshape(array.shape) for piece, array in pieces)
        towers = [[Layer(next(views), next(views)) for _ in tower] for tower in self[:2]]
        return Parameters(towers[0], towers[1], next(views))


@dataclass(frozen=True)
class Network:
    """The fixed parts: the two inputs as spectra, with one lateral slice for each row or column."""

    inputs: tuple[Array, Array]
    transform: Transform
    activation: Activation

    def tower(
        self, features: Array, layers: list[Layer]
    ) -> tuple[list[Array], Callable[[Array], list[Layer]]]:
        """U ← σ(W *M U + B), layer by layer. Return the features of every level."""
        levels, slopes = [features], []
        for weight, bias in layers:
            z = facewise(weight, levels[-1])
            slopes.append(self._activate(z, bias))
            levels.append(z)

        def back(delta: Array) -> list[Layer]:
            gradients: list[Layer] = []
            for depth, (weight, bias) in reversed(list(enumerate(layers))):
                self._scale_by_slope(delta, slopes[depth])  # δZ = σ′(Z) ⊙ δU
                delta_weight = facewise(delta, adjoint(levels[depth]))  # δW = δZ *M Uᵀ
                delta_bias = delta.sum(2, keepdims=True) if bias.size else bias  # δB = sum(δZ, 2)
                gradients.insert(0, Layer(delta_weight, delta_bias))
                if depth:
                    delta = facewise(adjoint(weight), delta)  # δU = Wᵀ *M δZ
            return gradients

        return levels, back

    def nonlinearity(self, parameters: Parameters) -> float:
        """The share of σ's output that no straight line in its input explains, at its largest."""
        shares = []
        for features, layers in zip(self.inputs, parameters[:2], strict=True):
            for level, (weight, bias) in zip(self.tower(features, layers)[0], layers, strict=False):
                z = self.transform.inverse(facewise(weight, level) + (bias if bias.size else 0))
                z = z.ravel()[:: 1 + z.size // 50_000].astype(np.float64)
                if np.ptp(value := self.activation(z)[0]):
                    shares.append(1 - np.corrcoef(z, value)[0, 1] ** 2)
        return float(max([0, *shares])) ** 0.5

    def _activate(self, z: Array, bias: Array) -> Array:
        """Add the bias and apply σ in the original domain, in place. Return σ′."""
        slope = np.empty((self.transform.size, *z.shape[1:]), z.real.dtype)

        def activate(units: slice) -> None:
            block = z[:, units] + bias[:, units] if bias.size else z[:, units]
            value, slope[:, units] = self.activation(self.transform.inverse(block))
            self.transform.forward(value, z[:, units])

        for_blocks(activate, z.shape[1], slope[:, 0].size)
        return slope

    def _scale_by_slope(self, delta: Array, slope: Array) -> None:
        dual = self.transform.dual

        def scale(units: slice) -> None:
            dual.forward(dual.inverse(delta[:, units]) * slope[:, units], delta[:, units])

        for_blocks(scale, delta.shape[1], slope[:, 0].size)
