"""Element-wise activations. Each returns σ(z) and σ′(z), and may overwrite z."""

from collections.abc import Callable

import numpy as np

from tensorfill.arrays import Array

Activation = Callable[[Array], tuple[Array, Array]]


def sigmoid(z: Array) -> tuple[Array, Array]:
    value = _logistic(-z, 1)
    return value, value * (1 - value)


def centred_sigmoid(z: Array) -> tuple[Array, Array]:
    """4σ(z) − 2, which passes through 0 with slope 1."""
    value = _logistic(z, 4)
    np.subtract(2, value, out=value)
    slope = np.square(value, out=z)
    slope *= -0.25
    slope += 1
    return value, slope


def tanh(z: Array) -> tuple[Array, Array]:
    value = _logistic(-2 * z, 2)
    value -= 1
    return value, 1 - value * value


def relu(z: Array) -> tuple[Array, Array]:
    return np.maximum(z, 0), (z > 0).astype(z.dtype)


def none(z: Array) -> tuple[Array, Array]:
    return z, np.ones_like(z)


def _logistic(minus_z: Array, height: float) -> Array:
    """height·σ(z), from −z. Without AVX-512, NumPy's exp takes half as long as its tanh."""
    with np.errstate(over="ignore"):
        value = np.exp(minus_z)
    value += 1
    return np.divide(height, value, out=value)


ACTIVATIONS: dict[str, Activation] = {
    activation.__name__: activation for activation in (sigmoid, centred_sigmoid, tanh, relu, none)
}
