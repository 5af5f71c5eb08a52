"""The training loss as a function of the flat parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tensorfill.algebra import adjoint
from tensorfill.arrays import Array, Mask

from .losses import OutputPenalty, roughness, squared_error, tubal_cross_entropy
from .network import Layer, Network, Parameters
from .pooling import POOLINGS


@dataclass(frozen=True)
class Objective:
    network: Network
    pooling: str
    shapes: Parameters
    penalties: tuple[OutputPenalty, OutputPenalty]
    gain: float  # The estimate is gain·X, which keeps the activations out of saturation.
    target: Array
    observed: Mask
    cross_entropy: float = 0.0
    labels: Array | None = None

    def estimate(self, vector: Array) -> Array:
        return output(self.network, self.pooling, self.shapes.like(vector), self.gain)

    def __call__(
        self, vector: Array, inspect: Callable[[Array], None] | None = None
    ) -> tuple[float, Array]:
        """The loss and its gradient. `inspect` sees the estimate on the way."""
        network, transform = self.network, self.network.transform
        parameters = self.shapes.like(vector)
        (*_, u), back_u = network.tower(network.inputs[0], parameters.horizontal)
        (*_, v), back_v = network.tower(network.inputs[1], parameters.lateral)
        x, back = POOLINGS[self.pooling](network, u, v, parameters.head, self.gain)
        if inspect:
            inspect(x)

        extra = None if self.labels is None else tubal_cross_entropy(x, self.labels, transform)
        loss, delta_x = squared_error(x, self.target, self.observed)
        if extra:
            loss += self.cross_entropy * extra[0]
            delta_x += self.cross_entropy * extra[1]
        delta_u, delta_v, delta_head = back(delta_x)
        loss += self.penalties[0](u, delta_u, transform)
        loss += self.penalties[1](v, delta_v, transform)

        gradients = Parameters(back_u(delta_u), back_v(delta_v), delta_head)
        weights = transform.slice_weights.astype(vector.dtype)
        for gradient in gradients.arrays():
            gradient *= weights
        return loss, gradients.flat()

    def curvature(self, vector: Array) -> Array:
        """Roughly the diagonal of the Gauss–Newton matrix, as if all but one layer were I."""
        parameters = self.shapes.like(vector)
        levels = _levels(self.network, parameters)
        density = int(np.count_nonzero(self.observed)) / self.observed.size * self.gain**2
        towers = []
        for side, layers in enumerate((parameters.horizontal, parameters.lateral)):
            terms = density * _energies(levels[1 - side][-1]), self.penalties[side]
            of_bias = _diagonal(np.ones_like(levels[side][0][:, :1]), *terms)
            towers.append(
                [
                    Layer(_diagonal(features, *terms), of_bias[..., : layer.bias.shape[2]])
                    for features, layer in zip(levels[side], layers, strict=False)
                ]
            )
        head = density * _energies(levels[0][-1]) * _energies(levels[1][-1])
        diagonal = Parameters(towers[0], towers[1], head[..., : parameters.head.shape[2]])
        weights = self.network.transform.slice_weights.astype(vector.dtype)
        for array in diagonal.arrays():
            array *= weights
        return diagonal.flat().repeat(2 if np.iscomplexobj(parameters.head) else 1)


def output(network: Network, pooling: str, parameters: Parameters, gain: float) -> Array:
    """The forward pass alone."""
    u, v = (levels[-1] for levels in _levels(network, parameters))
    return POOLINGS[pooling](network, u, v, parameters.head, gain)[0]


def _levels(network: Network, parameters: Parameters) -> list[list[Array]]:
    sides = zip(network.inputs, (parameters.horizontal, parameters.lateral), strict=True)
    return [network.tower(features, layers)[0] for features, layers in sides]


def _diagonal(features: Array, pull: Array, penalty: OutputPenalty) -> Array:
    """For a weight on `features`: the squared error's share, and the penalty's."""
    rough = roughness(features, penalty.smoothness)
    return pull * adjoint(_energies(features)) + penalty.strength * adjoint(rough)


def _energies(features: Array) -> Array:
    return np.vecdot(features, features).real[..., None]
