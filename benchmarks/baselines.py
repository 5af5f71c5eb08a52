"""Plain float64 TNN and LATC-Tubal, with one SVD per slice: what the speed is measured against."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def svt(matrix: NDArray, threshold: float) -> NDArray:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    rank = np.count_nonzero(values > threshold)
    return (left[:, :rank] * (values[:rank] - threshold)) @ right[:rank]


def tnn(tensor: Array, mask: Mask, max_iter: int = 500) -> tuple[Array, int]:
    """The usual schedule, for data in [0, 1]. Like Lu's code, it uses conjugate symmetry."""
    x = np.where(mask, tensor, 0.0)
    y, mu, iterations = np.zeros_like(x), 1e-4, 0
    while iterations < max_iter:
        iterations += 1
        spectrum = np.fft.rfft(x + y / mu, axis=2)
        for k in range(spectrum.shape[2]):
            spectrum[:, :, k] = svt(spectrum[:, :, k], 1 / mu)
        low_rank = np.fft.irfft(spectrum, x.shape[2], axis=2)
        before, x = x, np.where(mask, tensor, low_rank)
        if max(np.abs(x - before).max(), np.abs(x - low_rank).max()) < 1e-8:
            break
        y += mu * (x - low_rank)
        mu = min(1.1 * mu, 1e10)
    return x, iterations


def latc_tubal(
    tensor: Array, mask: Mask, rho: float, tol: float = 1e-3, max_iter: int = 100
) -> tuple[Array, int]:
    """Without the autoregression."""
    x = np.where(mask, tensor, 0.0).astype(np.float64, copy=False)
    norm = np.linalg.norm(x)
    z = np.where(mask, x, x[mask].mean())
    y, phi = np.zeros_like(z), _day_basis(z)
    for iteration in range(1, max_iter + 1):
        rho = min(1.05 * rho, 1e5)
        slices = np.tensordot(phi, z - y / rho, (0, 2))
        for k, matrix in enumerate(slices):
            slices[k] = svt(matrix, 1 / rho)
        before, x = x, np.tensordot(slices, phi, (0, 1))
        z = np.where(mask, z, x + y / rho)
        y += rho * (x - z)
        if np.linalg.norm(x - before) < tol * norm:
            break
        if iteration % 10 == 0 and iteration < max_iter:
            phi = _day_basis(z - y / rho)
    return np.where(mask, z, x), iteration


def _day_basis(tensor: Array) -> Array:
    days = tensor.reshape(-1, tensor.shape[2])
    return np.linalg.eigh(days.T @ days)[1]
