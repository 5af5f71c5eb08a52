"""The variational posterior of a CP model, which BCPF and BRTF share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import SliceSums, triangle

VAGUE = 1e-6  # ε


class Posterior:
    """Each factor's means `z`, of R × n, and the upper halves `h` of their second moments."""

    def __init__(self, z: list[Array], mask: Mask, knows_means: bool) -> None:
        rows, columns, _ = triangle(len(z[0]))
        self.z, self.seen = z, SliceSums(mask.astype(z[0].dtype))
        self.h = [(rows == columns)[:, None] + knows_means * f[rows] * f[columns] for f in z]
        self.gamma: Any = np.ones(len(z[0]))
        self.sides = sum(mask.shape)

    def refit(self, data: Array, beta: float, mixing: Sequence[Array] = ()) -> float:
        """Renew each factor, and then γ. Return the expected squared error on the readings."""
        z, h, values = self.z, self.h, SliceSums(data)
        rows, columns, places = triangle(len(self.gamma))
        for k, grams in enumerate(self.seen.in_turn(h)):
            linear = values.linear(z, k)
            precisions = np.ascontiguousarray(beta * grams.T)
            precisions[:, places.diagonal()] += self.gamma
            covariances = _inverses(precisions, places)
            z[k] = beta * (covariances.take(places, 1) @ linear.T[:, :, None])[..., 0].T
            if k < len(mixing):
                z[k] = z[k] + z[k] @ mixing[k].T
            h[k] = z[k][rows] * z[k][columns] + covariances.T
        energies = sum(moments[places.diagonal()].sum(1) for moments in h)
        self.gamma = (VAGUE + self.sides / 2) / (VAGUE + energies / 2)
        second = np.vecdot(grams, h[-1])[places].sum()
        return max(squared_norm(data) - 2 * np.vdot(linear, z[-1]) + second, 1e-12 * second)

    def prune(self) -> None:
        """Drop the components that have died."""
        power = np.square(np.hstack(self.z)).sum(1)
        kept = power > self.sides * np.spacing(power.sum() ** 0.5)
        if kept.any() and not kept.all():
            rows, columns, _ = triangle(len(kept))
            self.z, self.gamma = [means[kept] for means in self.z], self.gamma[kept]
            self.h = [pairs[kept[rows] & kept[columns]] for pairs in self.h]


def precision(count: int, error: float) -> float:
    """That of the noise, given the expected squared error on so many readings."""
    return (VAGUE + count / 2) / (VAGUE + error / 2)


def _inverses(halves: Array, places: Array) -> Array:
    """Invert positive definite matrices, each of which is a row that holds its upper half."""
    matrices = halves.take(places, 1)
    for matrix, half in zip(matrices, halves, strict=True):
        if dpotrf(matrix.T, lower=True, overwrite_a=True)[1]:  # Rounding has made it indefinite.
            matrix[:] = np.linalg.inv(half[places])
        else:
            dpotri(matrix.T, lower=True, overwrite_c=True)
    return matrices[:, *triangle(len(places))[:2]]
