"""Element-wise activations. Each returns σ(z) and σ′(z)."""

from collections.abc import Callable

import numpy as np

from tensorfill.arrays import Array

Activation = Callable[[Array], tuple[Array, Array]]


def tanh(z: Array) -> tuple[Array, Array]:
    value = np.tanh(z)
    return value, 1 - value * value


def centred_sigmoid(z: Array) -> tuple[Array, Array]:
    """4σ(z) − 2, which passes through 0 with slope 1."""
    value, slope = tanh(z / 2)
    return 2 * value, slope


def sigmoid(z: Array) -> tuple[Array, Array]:
    value, slope = tanh(z / 2)  # Unlike exp, it cannot overflow.
    return (value + 1) / 2, slope / 4


def relu(z: Array) -> tuple[Array, Array]:
    return np.maximum(z, 0), (z > 0).astype(z.dtype)


def none(z: Array) -> tuple[Array, Array]:
    return z, np.ones_like(z)


ACTIVATIONS: dict[str, Activation] = {
    activation.__name__: activation for activation in (sigmoid, centred_sigmoid, tanh, relu, none)
}
