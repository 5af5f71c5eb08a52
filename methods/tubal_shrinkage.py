"""Low tubal rank without the nuclear norm's bias, at a threshold that follows the noise."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import Fourier, adjoint, eigh, gram, parallel_map, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Problem


@tensorfill.register("tubal_shrinkage")
@dataclass(frozen=True)
class TubalShrinkage:
    """Refill the gaps from those singular values of the Fourier slices that clear the misfit's."""

    title: ClassVar[str] = "Tubal shrinkage"
    origin: ClassVar[str] = "ours"
    kinds: ClassVar[tuple[str, ...]] = ("generic", "cube")
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {"threshold": (0.7, 0.85, 1.0, 1.2)}

    threshold: float = 1.0  # Against the noise's largest singular value.
    momentum: float = 0.6  # The share of the last change that the next step runs ahead.
    tol: float = 0.01  # For the model's change, as a share of its misfit.
    max_iter: int = 80

    def __post_init__(self) -> None:
        require_positive(self, "threshold", "max_iter")
        require_positive(self, "tol", "momentum", or_zero=True)

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask)
        return problem.solve(self._estimates(problem), self.max_iter)

    def _estimates(self, problem: Problem) -> Estimates:
        n3, n1, n2 = problem.data.shape
        transform = Fourier(n3)
        model = before = np.full_like(problem.data, problem.mean)
        while True:
            ahead = model + self.momentum * (model - before)
            residual = (problem.data - ahead) * problem.observed
            misfit = squared_norm(residual)
            # The largest singular value of noise as strong as the misfit.
            edge = self.threshold * (misfit / (n1 * n2)) ** 0.5 * (n1**0.5 + n2**0.5)
            spectrum = transform.forward(ahead + residual)
            shrunk = parallel_map(partial(_garrote, threshold=edge), spectrum)
            before, model = model, transform.inverse(np.array(shrunk))
            yield model
            if squared_norm(model - before) <= self.tol**2 * misfit + 1e-13 * model.size:
                return


def _garrote(matrix: Array, threshold: float) -> Array:
    """Multiply each singular value σ by 1 − (threshold/σ)², to no less than 0."""
    if len(matrix) < matrix.shape[1]:
        return _garrote(matrix.T, threshold).T
    squares, vectors = eigh(gram(matrix))
    kept = squares > max(threshold**2, 1e-6 * squares[-1])  # Below that, float32 holds only noise.
    squares, vectors = squares[kept], vectors[:, kept]
    return (matrix @ vectors * (1 - threshold**2 / squares)) @ adjoint(vectors)
