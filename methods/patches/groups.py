"""The Gaussian of a group of patches, and each member's conditional mean under it."""

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import Cholesky, roughness, unfold

_LENGTH = 6.0  # In rows: the distance at which the prior's correlation falls to 1/e.
_NOISE = 1e-3  # Of a group's variance.
_UNSEEN = 1e6  # A noise that leaves a reading no weight.


def prior(fill: Array, mask: Mask, sides: tuple[int, ...], smooth: tuple[int, ...]) -> Array:
    """A patch's covariance: exponential along the smooth axes, and as in the fill along others."""
    places = np.indices(sides).reshape(len(sides), -1)
    steps = np.nan_to_num([roughness(fill, mask, axis) for axis in smooth], nan=1) + 1e-9
    apart = (places[:, :, None] - places[:, None])[list(smooth)]
    covariance = np.exp(-np.sqrt(np.tensordot(steps / steps[:2].mean(), apart**2, 1)) / _LENGTH)
    for axis in set(range(fill.ndim)) - set(smooth):
        rows, side = unfold(np.diff(fill, axis=smooth[0]), axis), sides[axis]
        gram = rows @ rows.T + 1e-9 * np.eye(len(rows))
        typical = np.sum([gram[i:, i:][:side, :side] for i in range(len(gram) - side + 1)], 0)
        covariance *= typical[np.ix_(places[axis], places[axis])]
    means = covariance.mean(0)
    covariance += means.mean() - means - means[:, None]
    # The variation around a patch's level gets variance 1, and so does the level.
    return (covariance / (covariance.diagonal().mean() + 1e-30) + 1).astype(np.float32)


def conditional_means(
    patches: Array, seen: Mask, prior: Array, floor: float
) -> tuple[Array, Array]:
    """From group × member × entry, the estimates and each group's variance. Spoils `patches`."""
    groups, members, size = patches.shape
    mean = patches.mean(1, keepdims=True)
    patches -= mean
    covariances = patches.mT @ (patches / members)
    variances = np.einsum("gii->g", covariances) / size + np.float32(floor)
    for covariance, variance in zip(covariances, variances, strict=True):
        covariance += variance * prior

    # All systems get one size. The few patches with more observed entries leave the last ones out.
    seen, each = seen.reshape(-1, size), np.arange(groups * members)
    counts = np.count_nonzero(seen, 1)
    width = max(1, np.sort(counts)[int(0.95 * len(counts))])
    entries = np.ascontiguousarray(np.argsort(~seen, kind="stable")[:, :width].T)
    used = np.arange(width)[:, None] < counts
    rows = (each // members * size + entries) * size
    systems = np.empty((width, width, len(each)), np.float32)
    for row, system in enumerate(systems):  # Only the lower halves are read.
        covariances.take(rows[row] + entries[: row + 1], out=system[: row + 1], mode="wrap")
    np.einsum("iin->in", systems)[:] += np.where(used, _NOISE, _UNSEEN) * variances.repeat(members)
    entries += each * size
    weights = np.zeros_like(patches)
    weights.put(entries, Cholesky.of(systems).solve(patches.take(entries) * used))
    return mean + weights @ covariances, variances
