"""Which readings are outliers. Those strike anywhere alike, and that tells them from real peaks."""

from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import other_axes

_BINS, _ATOMS = 16, 3
_FEWEST = 20  # Outliers from which their sizes can be judged.
_RARE = 0.005  # Of the readings.


class Histogram:
    """Of the outliers' values: even bins, and one for each of the commonest values, or atoms."""

    def __init__(self, readings: Array) -> None:
        distinct, places, counts = np.unique(readings, return_inverse=True, return_counts=True)
        self.width = (distinct[-1] - distinct[0]) / _BINS + 1e-12
        bins = ((distinct - distinct[0]) / self.width).astype(int).clip(0, _BINS - 1)
        atoms = np.argsort(-counts, kind="stable")[:_ATOMS]
        atoms = atoms[counts[atoms] > max(4, 0.002 * len(readings))]
        bins[atoms] = _BINS + np.arange(len(atoms))
        self.bins, self.rates = bins[places], np.zeros(_BINS + _ATOMS)
        self.is_atom = self.bins >= _BINS

    def fit(self, some: slice, chances: Array) -> None:
        self.rates = np.bincount(self.bins[some], chances, len(self.rates)) / len(chances)
        self.rates[:_BINS] = 0.8 * self.rates[:_BINS] + 0.2 * self.rates[:_BINS].mean()

    def chances(self, some: slice, residuals: Array, scale: Array, freedom: int) -> Array:
        """That each of these readings is an outlier, if the others' residuals are Student's t."""
        is_atom, rates = self.is_atom[some], self.rates[self.bins[some]]
        # The data itself may rest on an atom, which is then certain where it is roughly predicted.
        scale = np.maximum(scale, is_atom * scale.mean())
        width = np.where(is_atom, np.exp(-log_density(np.zeros(1), freedom)), self.width / scale)
        likelihood = width * np.exp(log_density(residuals / scale, freedom))
        return rates / (rates + max(1 - self.rates.sum(), 0) * likelihood + 1e-300)


def log_density(z: Array, freedom: int) -> Array:
    """Of Student's t."""
    level = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * np.pi) / 2
    return level - (freedom + 1) / 2 * np.log1p(z * z / freedom)


def without_peaks(chances: Array, residuals: Array, is_atom: Mask, unrest: Array) -> Array:
    """The chances, with 0 for what is more likely the data's own.

    `unrest` ranks each reading's surroundings, from 0 for the calmest to 1.
    """
    in_calm = residuals[(chances > 0.5) & (unrest < 0.5) & ~is_atom]
    if len(in_calm) >= _FEWEST:
        are_possible = np.abs(residuals) < 1.3 * np.abs(in_calm).max()
        chances = chances * (is_atom | (are_possible & (not _are_showers(in_calm))))

    def keep_to_busy_places(chances: Array) -> bool:
        energy = chances * np.minimum(residuals**2, 1) + 1e-300  # Capped, so that no few decide.
        return bool(np.average(unrest, weights=energy) > (0.69 if chances.mean() < 0.3 else 0.58))

    if keep_to_busy_places(chances * ~is_atom):
        chances = chances * is_atom
    # Any data has a few surprises, so rare ones must outweigh all other errors.
    are_many = (
        np.mean(chances > 0.5) > _RARE or chances @ residuals**2 > 0.7 * residuals @ residuals
    )
    return chances * (are_many and not keep_to_busy_places(chances))


def showers(data: Array, mask: Mask, axes: Iterable[int]) -> Mask:
    """The readings of those slices along `axes` that mostly rest on their least, as rain does.

    Their peaks are all that they hold. They count as outliers only if many have an even spread.
    """
    found = np.zeros_like(mask)
    for others in (other_axes(axis, data.ndim) for axis in axes):
        rises = (data - data.min(others, keepdims=True, initial=np.inf, where=mask)).clip(0) * mask
        rests = 2 * np.count_nonzero(rises, others, keepdims=True) < mask.sum(others, keepdims=True)
        if (judged := rests & ((peaks := rises.max(others, keepdims=True)) > 0)).any():
            judged &= peaks <= np.median(peaks[judged])  # Real peaks may tower over outliers.
        sizes = rises[judged & (rises > 0)]
        found |= rests & (len(sizes) < 3 * _FEWEST or _tail(sizes) > 1.095)
    return found & mask


def shared_axes(far: Mask, mask: Mask) -> tuple[int, ...]:
    """Those along which whole pixels are `far`, if such pixels lie at random, unlike edges."""
    centred = (far - far[mask].mean()) * mask

    def correlation(axis: int) -> float:
        pairs = np.count_nonzero(mask & np.roll(mask, 1, axis))
        return float(np.sum(centred * np.roll(centred, 1, axis)) / (pairs * far[mask].var() + 1e-9))

    least = max(0.35, 5 * correlation(0), 5 * correlation(1))
    return tuple(x for x in range(2, far.ndim) if far.shape[x] > 1 and correlation(x) > least)


def _are_showers(residuals: Array) -> bool:
    """Whether they only add, and the large ones are ever rarer."""
    sizes = np.abs(residuals)
    return bool(_tail(sizes) > 1.14 and np.average(residuals > 0, weights=sizes) > 0.95)


def _tail(sizes: Array) -> float:
    """A ratio of moments, which is 1.33 for exponential sizes and 1.07 for uniform ones."""
    return float(np.mean(sizes**4) * np.mean(sizes**2) / np.mean(sizes**3) ** 2)
