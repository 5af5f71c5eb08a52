"""A small network that weighs the steps around an entry to predict the error of its fill."""

import itertools
from dataclasses import dataclass

import numpy as np

from tensorfill.arrays import Array

from .surroundings import Rows


@dataclass(frozen=True)
class Network:
    centre: Array
    spread: Array
    weights: list[Array]
    biases: list[Array]

    def predict(self, rows: Rows) -> Array:
        inputs = (_inputs(rows) - self.centre) / self.spread
        return np.einsum("ij,ij->i", self.layers(inputs)[-1], _terms(rows)) * rows.scale

    def layers(self, inputs: Array) -> list[Array]:
        outputs = [inputs]
        for weight, bias in zip(self.weights, self.biases, strict=True):
            output = outputs[-1] @ weight
            output += bias
            outputs.append(output if weight is self.weights[-1] else np.maximum(output, 0, output))
        return outputs

    def gradients(self, inputs: Array, terms: Array, targets: Array, weights: Array) -> list[Array]:
        """Of half the weighted squared error, for the weights and then the biases."""
        *outputs, gates = self.layers(inputs)
        errors = np.einsum("ij,ij->i", gates, terms) - targets
        delta = (errors * weights)[:, None] * terms
        of_weights, of_biases = [], []
        for output, weight in zip(outputs[::-1], self.weights[::-1], strict=True):
            of_weights.insert(0, output.T @ delta)
            of_biases.insert(0, delta.sum(0))
            if output is not inputs:
                delta = delta @ weight.T
                delta *= output > 0
        return of_weights + of_biases


def train(rows: Rows, errors: Array, rng: np.random.Generator) -> Network:
    """By AdamW, from a network that predicts no error."""
    inputs, terms, targets = _inputs(rows), _terms(rows), errors / rows.scale
    centre, spread = inputs.mean(0), inputs.std(0) + 0.02
    inputs = np.ascontiguousarray((inputs - centre) / spread)
    terms = np.ascontiguousarray(terms)
    importance = rows.scale**1
    sizes = [inputs.shape[1], 96, 64, terms.shape[1]]
    weights = [
        rng.standard_normal(s, np.float32) * 1 / s[0] ** 0.5 for s in itertools.pairwise(sizes)
    ]
    weights[-1][:] = 0
    network = Network(centre, spread, weights, [np.zeros(n, np.float32) for n in sizes[1:]])
    parameters = network.weights + network.biases
    means, squares = ([np.zeros_like(p) for p in parameters] for _ in range(2))
    B = 256
    steps = int(min(8 * len(inputs) / B, 4000))
    for step in range(steps):
        batch = rng.integers(len(inputs), size=B)
        gradients = network.gradients(
            inputs[batch], terms[batch], targets[batch], importance[batch]
        )
        norm = sum(float(np.vdot(g, g)) for g in gradients) ** 0.5 + 1e-30
        typical = norm if step == 0 else 0.95 * typical + 0.05 * min(norm, 2 * typical)
        rate = 3e-3 * min((step + 1) / 50, 1 - step / steps)
        for parameter, gradient, mean, square in zip(
            parameters, gradients, means, squares, strict=True
        ):
            gradient /= max(norm, 1.5 * typical)
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / (step + 1)) * (gradient * gradient - square)
            parameter *= 1 - rate * 0.1
            parameter -= rate * mean / (np.sqrt(square) + 1e-8)
    return network


def _inputs(rows: Rows) -> Array:
    return np.hstack([rows.steps / np.sqrt(1 + np.square(rows.steps) / 4), rows.context])


def _terms(rows: Rows) -> Array:
    """What the network's outputs multiply: the steps, and a constant."""
    steps = rows.steps / np.sqrt(1 + np.square(rows.steps) / 16)
    return np.hstack([steps, np.ones_like(steps[:, :1])]) * 0.1
