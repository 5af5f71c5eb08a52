"""The forward pass and the paper's tensor back-propagation.

Weights and features are kept in the transform domain, where `*M` is one matrix product per slice.
Gradients are kept under the dual transform, which is where the M⁻ᵀ of the chain rule enters. Each
forward function returns its result with the function that takes a gradient back through it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tensorfill.algebra import Transform, adjoint, facewise, for_blocks, parallel_map
from tensorfill.algebra.parallel import Result
from tensorfill.arrays import Array

from .activations import Activation

Slopes = list[tuple[slice, Array]]  # σ′, for one block of units after another.
_BLOCK = 1 << 16


class Layer(NamedTuple):
    weight: Array  # slices × outputs × inputs
    bias: Array  # slices × outputs × 1, or × 0 in a layer without one


class Tower(NamedTuple):
    levels: list[Array]  # The input, and the features after each layer.
    back: Callable[[Array, list[Layer]], None]  # From δU, it fills in each layer's δW and δB.

    @property
    def output(self) -> Array:
        return self.levels[-1]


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

    def like(self, vector: Array, dtype: np.dtype | None = None) -> "Parameters":
        """Views of a flat vector in the shapes of these parameters."""
        ends = np.cumsum([array.size for array in self.arrays()])
        pieces = iter(np.split(vector.view(dtype or self.head.dtype), ends[:-1]))
        views = (next(pieces).reshape(array.shape) for array in self.arrays())
        towers = [[Layer(next(views), next(views)) for _ in tower] for tower in self[:2]]
        return Parameters(towers[0], towers[1], next(views))


@dataclass(frozen=True)
class Network:
    """The fixed parts: the two inputs as spectra, with one lateral slice for each row or column."""

    inputs: tuple[Array, Array]
    transform: Transform
    activation: Activation
    identity: Array | None = None  # An input that is I in every slice, and needs no product.

    def towers(self, parameters: Parameters) -> list[Tower]:
        return self.on_both_sides(lambda side: self.tower(self.inputs[side], parameters[:2][side]))

    def on_both_sides(self, function: Callable[[int], Result]) -> list[Result]:
        """A thread for each tower: they share nothing, so neither waits at every small step."""
        order = 1 if self.inputs[0].size >= self.inputs[1].size else -1
        return parallel_map(function, (0, 1)[::order])[::order]

    def tower(self, features: Array, layers: list[Layer]) -> Tower:
        """U ← σ(W *M U + B), layer by layer."""
        levels, slopes = [features], []
        for weight, bias in layers:
            z = weight.copy() if levels[-1] is self.identity else facewise(weight, levels[-1])
            slopes.append(self._activate(z, bias))
            levels.append(z)

        def back(delta: Array, gradients: list[Layer]) -> None:
            for depth, (delta_weight, delta_bias) in reversed(list(enumerate(gradients))):
                self._scale_by_slope(delta, slopes[depth])  # δZ = σ′(Z) ⊙ δU
                if levels[depth] is self.identity:
                    delta_weight[:] = delta
                else:
                    facewise(delta, adjoint(levels[depth]), delta_weight)  # δW = δZ *M Uᵀ
                if delta_bias.size:
                    np.einsum("kij->ki", delta, out=delta_bias[..., 0])  # δB = sum(δZ, 2)
                if depth:
                    delta = facewise(adjoint(layers[depth].weight), delta)  # δU = Wᵀ *M δZ

        return Tower(levels, back)

    def nonlinearity(self, parameters: Parameters) -> float:
        """The share of σ's output that no straight line in its input explains, at its largest."""
        shares = []
        for tower, layers in zip(self.towers(parameters), parameters[:2], strict=True):
            for level, (weight, bias) in zip(tower.levels, layers, strict=False):
                z = self.transform.inverse(facewise(weight, level) + (bias if bias.size else 0))
                z = z.ravel()[:: 1 + z.size // 50_000].astype(np.float64)
                if np.ptp(value := self.activation(z.copy())[0]):
                    shares.append(1 - np.corrcoef(z, value)[0, 1] ** 2)
        return float(max([0, *shares])) ** 0.5

    def _activate(self, z: Array, bias: Array) -> Slopes:
        """Add the bias and apply σ in the original domain, in place."""

        def activate(units: slice) -> tuple[slice, Array]:
            if bias.size:
                z[:, units] += bias[:, units]
            value, slope = self.activation(self.transform.inverse(z[:, units]))
            self.transform.forward(value, z[:, units])
            return units, slope

        return for_blocks(activate, z.shape[1], self.transform.size * z.shape[2], _BLOCK)

    def _scale_by_slope(self, delta: Array, slopes: Slopes) -> None:
        dual = self.transform.dual

        def scale(block: tuple[slice, Array]) -> None:
            units, slope = block
            scaled = dual.inverse(delta[:, units])
            scaled *= slope
            dual.forward(scaled, delta[:, units])

        parallel_map(scale, slopes)
