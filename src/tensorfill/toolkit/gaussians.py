"""Many small Gaussians at once, and the Gibbs steps that Bayesian factor models share."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from tensorfill.arrays import Array

_VAGUE = 1e-6  # The shape and the rate of a precision's prior.


@dataclass(frozen=True)
class Cholesky:
    """The lower factors of R × R × n matrices. Each step acts on all n, unlike LAPACK's."""

    lower: Array

    @classmethod
    def of(cls, matrices: Array) -> "Cholesky":
        """Overwrites `matrices`, and leaves what was above their diagonals."""
        diagonal = np.einsum("iin->in", matrices)
        floor = 2 * len(matrices) * np.finfo(matrices.dtype).eps * diagonal  # Rounding is below it.
        diagonal += floor
        for j in range(len(matrices)):
            column = matrices[j:, j]
            column -= np.einsum("ikn,kn->in", matrices[j:, :j], matrices[j, :j])
            np.maximum(column[0], floor[j], out=column[0])
            column *= column[0] ** -0.5
        return cls(matrices)

    def solve(self, linear: Array, rng: Generator | None = None) -> Array:
        """Λ⁻¹b for each column b. With `rng`, a draw of that mean and of precision Λ."""
        lower, x = self.lower, np.array(linear, self.lower.dtype, order="C")
        for j in range(len(x)):
            x[j] /= lower[j, j]
            x[j + 1 :] -= lower[j + 1 :, j] * x[j]
        if rng:
            x += rng.standard_normal(x.shape, x.dtype)
        for j in reversed(range(len(x))):
            x[j] /= lower[j, j]
            x[:j] -= lower[j, :j] * x[j]
        return x


def wishart_root(degrees: int, inverse_scale: Array, rng: Generator) -> Array:
    """A matrix F such that FFᵀ is a Wishart draw, by Bartlett's decomposition."""
    size = len(inverse_scale)
    root = np.tril(rng.standard_normal((size, size)), -1)
    root += np.diag(np.sqrt(rng.chisquare(degrees - np.arange(size))))
    return np.linalg.solve(np.linalg.cholesky(inverse_scale).T, root)


def draw_factor(factor: Array, grams: Array, linear: Array, rng: Generator) -> Array:
    """One Gibbs step: a factor's Gaussian–Wishart prior, and then the factor given the data.

    Parameters
    ----------
    factor : array of R × n
        The last draw.
    grams, linear : array of R × R × n, and of R × n
        The `SliceSums` of the mask and of the data, each times the noise's precision. `grams` is
        overwritten.
    rng : numpy.random.Generator
        The source of the draws.

    Returns
    -------
    array of R × n
    """
    rank, n = factor.shape
    mean = factor.mean(1, np.float64)
    centred = factor - mean[:, None]
    scatter = np.eye(rank) + centred @ centred.T + n / (n + 1) * np.outer(mean, mean)
    root = wishart_root(n + rank, scatter, rng)
    precision = root @ root.T
    pull = (n * precision @ mean + (n + 1) ** 0.5 * root @ rng.standard_normal(rank)) / (
        n + 1
    )  # Λμ
    grams += precision.astype(grams.dtype)[:, :, None]
    return Cholesky.of(grams).solve(linear + pull[:, None], rng)


def draw_precision(count: Array | int, squares: Array | float, rng: Generator) -> Array:
    """The precision of noise, given so many residuals with this sum of squares."""
    return np.asarray(rng.gamma(_VAGUE + count / 2, 1 / (_VAGUE + np.float64(squares) / 2)))
