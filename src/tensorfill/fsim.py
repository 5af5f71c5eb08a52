"""The feature similarity of two grey images (Zhang, Zhang, Mou and Zhang 2011).

The constants are those of the authors' code, and assume values from 0 to 255.
"""

from functools import lru_cache
from math import log, pi

import numpy as np
import scipy.fft
from scipy.ndimage import correlate, uniform_filter

from tensorfill.arrays import Array

_WAVELENGTHS, _ANGLES = (6, 12, 24, 48), np.arange(4) * pi / 4
_SCHARR = np.outer((3, 10, 3), (1, 0, -1)) / 16
# A Rayleigh variable's mean plus two deviations, over the authors' correction.
_NOISE_MARGIN = ((pi / 2) ** 0.5 + 2 * (2 - pi / 2) ** 0.5) / 1.7


def feature_similarity(truth: Array, estimate: Array) -> float | None:
    """None if neither image has any feature."""
    truth, estimate = _reduced(truth), _reduced(estimate)
    phase, slope = _remembered_features(truth.tobytes(), truth.shape)
    other_phase, other_slope = _features(estimate)
    similarity = _similarity(phase, other_phase, 0.85) * _similarity(slope, other_slope, 160)
    weight = np.maximum(phase, other_phase)
    total = weight.sum(dtype=float)
    return float(np.sum(similarity * weight, dtype=float) / total) if total else None


def _similarity(a: Array, b: Array, floor: float) -> Array:
    return (2 * a * b + floor) / (a * a + b * b + floor)


def _reduced(image: Array) -> Array:
    """To about 256 pixels on its short side."""
    step = max(1, (min(image.shape) + 128) // 256)
    return uniform_filter(image, step, np.float32, "constant", origin=step % 2 - 1)[::step, ::step]


@lru_cache(64)  # A sweep scores many estimates of one truth.
def _remembered_features(pixels: bytes, shape: tuple[int, ...]) -> tuple[Array, Array]:
    return _features(np.frombuffer(pixels, np.float32).reshape(shape))


def _features(image: Array) -> tuple[Array, Array]:
    slopes = (correlate(image, kernel, mode="constant") for kernel in (_SCHARR, _SCHARR.T))
    return _phase_congruency(image), np.hypot(*slopes)


def _phase_congruency(image: Array) -> Array:
    """Kovesi's: how far the responses at all scales agree in phase, beyond what noise would."""
    spectrum = scipy.fft.fft2(image - image.mean())
    energy, amplitude = np.zeros_like(image), np.full_like(image, 1e-12)
    for filters, noise_gain in _log_gabor_filters(image.shape):
        responses = scipy.fft.ifft2(spectrum * filters, overwrite_x=True)
        sizes, total = np.abs(responses), responses.sum(0)
        responses *= total.conj() / (np.abs(total) + 1e-4)  # Now the mean phase is 0.
        agreement = (responses.real - np.abs(responses.imag)).sum(0)
        noise = (np.median(sizes[0] ** 2) / log(2) * noise_gain) ** 0.5
        energy += np.maximum(agreement - _NOISE_MARGIN * noise, 0)
        amplitude += sizes.sum(0)
    return energy / amplitude


@lru_cache(2)
def _log_gabor_filters(shape: tuple[int, ...]) -> list[tuple[Array, float]]:
    """For each angle: one for each scale, and the noise in their sum over that in the finest."""
    y, x = np.meshgrid(*(scipy.fft.fftfreq(n) * n / (n - n % 2) for n in shape), indexing="ij")
    radius = np.hypot(x, y).clip(1e-30)
    rings = np.exp(-(np.log(np.multiply.outer(_WAVELENGTHS, radius)) ** 2) / (2 * log(0.55) ** 2))
    rings /= 1 + (radius / 0.45) ** 30
    found = []
    for angle in _ANGLES:
        turn = np.angle((x - 1j * y) * np.exp(-1j * angle))
        filters = rings * np.exp(-((turn * 1.2 / (pi / 4)) ** 2) / 2)
        summed = scipy.fft.ifft2(filters.sum(0), norm="ortho").real
        gain = float(np.sum(summed**2) / np.sum(filters[0] ** 2))
        found.append((np.where(filters > 1e-12, filters, 0).astype(np.float32), gain))
    return found
