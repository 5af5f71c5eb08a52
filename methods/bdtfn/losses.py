"""The terms of the objective. Each returns its value and its gradient."""

from dataclasses import dataclass

import numpy as np

from tensorfill.algebra import Transform, for_blocks, squared_norm
from tensorfill.arrays import Array, Mask


def squared_error(x: Array, target: Array, observed: Mask) -> tuple[float, Array]:
    """½‖X − T‖² over the observed entries. The gradient overwrites `x`."""

    def residual(rows: slice) -> float:
        block = x[:, rows]
        block -= target[:, rows]
        block *= observed[:, rows]
        return squared_norm(block)

    return sum(for_blocks(residual, x.shape[1], x[:, 0].size)) / 2, x


def tubal_cross_entropy(x: Array, labels: Array, transform: Transform) -> tuple[float, Array]:
    """The mean over lateral slices j of ½‖−log y(labels[j])‖². A negative label skips its slice."""
    log_y, columns = _log_softmax(transform.forward(x)), np.arange(len(labels))
    entropy = transform.inverse(-log_y[:, None, labels, columns]) * (labels >= 0)
    jacobian = np.exp(log_y)  # Of the entropy's spectrum: y − e at the label, and y elsewhere.
    jacobian[:, labels, columns] -= 1
    gradient = transform.dual.inverse(jacobian.conj() * transform.dual.forward(entropy))
    return squared_norm(entropy) / (2 * len(labels)), gradient / len(labels)


def brightest_rows(target: Array, observed: Mask) -> Array:
    """Labels for completion: in each lateral slice, the row whose observed mean is largest."""
    counts = observed.sum(0)
    means = np.where(counts > 0, (target * observed).sum(0) / np.maximum(counts, 1), -np.inf)
    return np.where(counts.any(0), means.argmax(0), -1)


@dataclass(frozen=True)
class OutputPenalty:
    """½ Σ λ·roughness(u) over the rows u of each slice of a tower's output."""

    strength: Array  # λ: slices × rank × 1
    smoothness: float  # s: the share that falls on differences between neighbours

    def value(self, output: Array, transform: Transform) -> float:
        terms = transform.slice_weights * self.strength * roughness(output, self.smoothness)
        return float(terms.sum()) / 2

    def add_gradient(self, output: Array, delta: Array) -> None:
        def some_slices(k: slice) -> None:
            delta[k] += (1 - self.smoothness) * self.strength[k] * output[k]
            if self.smoothness:
                steps = np.diff(output[k])
                steps *= self.smoothness / 2 * self.strength[k]
                delta[k, :, 1:] += steps
                delta[k, :, :-1] -= steps

        for_blocks(some_slices, len(output), output[0].size)


def roughness(rows: Array, smoothness: float) -> Array:
    """(1 − s)‖u‖² + ½s‖Δu‖² for each row u, as a column."""

    def some_slices(k: slice) -> Array:
        of_steps = smoothness and smoothness / 2 * energies(np.diff(rows[k]))
        return (1 - smoothness) * energies(rows[k]) + of_steps

    return np.concatenate(for_blocks(some_slices, len(rows), rows[0].size))


def energies(rows: Array) -> Array:
    return np.vecdot(rows, rows).real[..., None]


def _log_softmax(spectrum: Array) -> Array:
    shifted = spectrum - spectrum.real.max(1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(1, keepdims=True))
