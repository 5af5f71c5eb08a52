"""A small network that weighs the steps around an entry to predict the error of its fill.

Its outputs multiply the steps, so it is a linear filter whose taps depend on the place.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import tensorfill
from tensorfill.arrays import Array
from tensorfill.toolkit import adam

from .surroundings import Features

BATCH = 512
HIDDEN = (96, 64)
RATE, DECAY = 5e-3, 0.27
_FAMILIAR = 10.0  # Standard deviations: the network is not asked to extrapolate further.
_OUTLIER = 2.0  # Errors beyond so many local scales pull no harder.


@dataclass(frozen=True)
class Network:
    centre: Array
    spread: Array
    layers: list[Array]  # Each a matrix of weights, with the biases as its last row.

    def predict(self, rows: Features) -> Array:
        inputs = (_inputs(rows) - self.centre) / self.spread
        gates = self._outputs(inputs.clip(-_FAMILIAR, _FAMILIAR, out=inputs))[-1]
        return np.einsum("ij,ij->i", gates, _terms(rows)) * rows.scale

    def gradients(self, inputs: Array, terms: Array, targets: Array, weights: Array) -> list[Array]:
        """Of the weighted pseudo-Huber loss, for each layer."""
        *outputs, gates = self._outputs(inputs)
        errors = np.einsum("ij,ij->i", gates, terms) - targets
        delta = (weights * _softened(errors, _OUTLIER))[:, None] * terms
        gradients = []
        for output, layer in zip(outputs[::-1], self.layers[::-1], strict=True):
            gradients.append(np.vstack([output.T @ delta, delta.sum(0)]))
            if output is not inputs:
                delta = delta @ layer[:-1].T
                delta *= output > 0
        return gradients[::-1]

    def _outputs(self, inputs: Array) -> list[Array]:
        outputs = [inputs]
        for layer in self.layers:
            output = outputs[-1] @ layer[:-1]
            output += layer[-1]
            outputs.append(
                output if layer is self.layers[-1] else np.maximum(output, 0, out=output)
            )
        return outputs


def train(
    examples: Iterable[tuple[Features, Array]], steps: int, rng: np.random.Generator
) -> Network:
    """Fit rows to their errors by AdamW, from a network that predicts no error."""
    parts = [(_inputs(r), _terms(r), errors / r.scale, r.scale) for r, errors in examples]
    table = [np.concatenate(column) for column in zip(*parts, strict=True)]
    del parts
    inputs, terms = table[:2]
    some = inputs[:: 1 + len(inputs) // 20_000]
    centre, spread = some.mean(0), some.std(0) + 0.02
    inputs -= centre
    inputs /= spread
    shapes = [(m + 1, n) for m, n in pairwise([inputs.shape[1], *HIDDEN, terms.shape[1]])]
    first = [rng.standard_normal((m, n), np.float32) / (m - 1) ** 0.5 for m, n in shapes]
    first[-1][:] = 0
    ends, typical = np.cumsum([layer.size for layer in first])[:-1], 0.0

    def network(point: Array) -> Network:
        return Network(centre, spread, list(map(np.reshape, np.split(point, ends), shapes)))

    def clipped_gradient(point: Array) -> tuple[float, Array]:
        nonlocal typical
        batch = rng.integers(len(inputs), size=BATCH)
        layers = network(point).gradients(*(column.take(batch, 0) for column in table))
        gradient = np.concatenate(layers, None)
        norm = float(np.linalg.norm(gradient)) + 1e-20
        typical = 0.95 * typical + 0.05 * min(norm, 2 * typical) or norm
        # The offset keeps the moments of dead units from turning subnormal, and slow.
        return norm, gradient / max(norm, 1.5 * typical) + 1e-12

    rates = (RATE * min(step / 50, 1 - step / steps) for step in range(1, steps + 1))
    points = adam(clipped_gradient, np.concatenate(first, None), rates, 0.99, DECAY)
    for step, point in enumerate(points, 1):  # noqa: B007  The last point is the result.
        if step % 250 == 0:
            tensorfill.report_iteration()
    return network(point)


def _inputs(rows: Features) -> Array:
    sizes = np.log(np.abs(rows.steps) + 0.05)
    return np.ascontiguousarray(np.hstack([_softened(rows.steps, 2.0), sizes, rows.context]))


def _terms(rows: Features) -> Array:
    """What the outputs multiply: the steps, and a constant."""
    steps = _softened(rows.steps, 4.0)
    return 0.1 * np.ascontiguousarray(np.hstack([steps, np.ones_like(steps[:, :1])]))


def _softened(values: Array, limit: float) -> Array:
    return values / np.sqrt(1 + np.square(values / limit))
