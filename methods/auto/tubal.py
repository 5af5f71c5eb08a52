"""Low tubal rank without the nuclear norm's bias, at a threshold that follows the noise."""

from functools import partial

import numpy as np

from tensorfill.algebra import Fourier, adjoint, eigh, gram, parallel_map, squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import Problem

ITERATIONS = 80
_MOMENTUM = 0.6
_SETTLED = 1e-4  # The squared change of the model, as a share of its squared misfit.


def tubal_shrinkage(data: Array, mask: Mask) -> Array:
    """Refill the gaps from those singular values of the Fourier slices that clear the misfit's."""
    problem = Problem.of(data, mask)
    n3, n1, n2 = problem.data.shape
    transform = Fourier(n3)
    model = before = np.full_like(problem.data, problem.mean)
    for _ in range(ITERATIONS):
        ahead = model + _MOMENTUM * (model - before)
        residual = (problem.data - ahead) * problem.observed
        misfit = squared_norm(residual)
        edge = (misfit / (n1 * n2)) ** 0.5 * (n1**0.5 + n2**0.5)  # Of the spectrum of such noise.
        spectrum = transform.forward(ahead + residual)
        shrunk = parallel_map(partial(_garrote, threshold=edge), spectrum)
        before, model = model, transform.inverse(np.array(shrunk))
        if squared_norm(model - before) <= _SETTLED * misfit + 1e-13 * model.size:
            break
    return problem.restore(problem.filled_with(model))


def _garrote(matrix: Array, threshold: float) -> Array:
    """Multiply each singular value σ by 1 − (threshold/σ)², to no less than 0."""
    if len(matrix) < matrix.shape[1]:
        return _garrote(matrix.T, threshold).T
    squares, vectors = eigh(gram(matrix))
    kept = squares > max(threshold**2, 1e-6 * squares[-1])  # Below that, float32 holds only noise.
    squares, vectors = squares[kept], vectors[:, kept]
    return (matrix @ vectors * (1 - threshold**2 / squares)) @ adjoint(vectors)
