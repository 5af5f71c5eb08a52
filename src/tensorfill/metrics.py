"""Scores. `where` marks the scored entries, which were hidden and whose truth is known.

A slice is one plane of the first two axes: a band, or one colour of one frame.
"""

from typing import Any, ClassVar

import numpy as np
from skimage.metrics import structural_similarity

from tensorfill.algebra import parallel_map, to_stack
from tensorfill.arrays import PIXEL_KINDS, Array, Mask, blocks, folded
from tensorfill.errors import require
from tensorfill.fsim import feature_similarity
from tensorfill.registry import register_metric

PIXEL_PEAK = 1.0
_NEGLIGIBLE = 1e-3  # Of the truth's mean magnitude. One grey level in 255 is always more.
_SSIM_WINDOW, _WANG_WINDOW = 7, 11


def errors(truth: Array, estimate: Array, where: Mask) -> dict[str, float | None]:
    """The errors over the scored entries, in one pass.

    Parameters
    ----------
    truth, estimate : array
        Of one shape.
    where : array of bool
        True for the entries to score, which is usually `~mask`.

    Returns
    -------
    dict
        `rmse`, `mae`, `mape` in % over nonzero truth (None if there is none), and
        `zero_fill_rmse`, which a fill of zeros would score.

    Raises
    ------
    TensorfillError
        If the shapes differ, nothing is scored, or a scored entry is not finite.
    """
    require(
        truth.shape == estimate.shape == where.shape,
        f"cannot score shape {estimate.shape} against {truth.shape} on a mask of {where.shape}.",
    )
    # A blur or a resizing turns a true 0 into 1e-12, and no error can be a share of that.
    sizes = [np.abs(truth[rows][where[rows]]).sum(dtype=np.float64) for rows in blocks(truth)]
    least = _NEGLIGIBLE * sum(sizes) / (int(np.count_nonzero(where)) or 1)
    sums = np.zeros(6)
    for rows in blocks(truth):
        chosen = np.flatnonzero(where[rows])
        actual = np.take(truth[rows], chosen).astype(np.float64)
        error = np.abs(np.take(estimate[rows], chosen) - actual)
        nonzero = np.abs(actual) > least
        relative = (error[nonzero] / np.abs(actual[nonzero])).sum()
        squares = np.square(error).sum(), np.square(actual).sum()
        sums += (chosen.size, *squares, error.sum(), relative, nonzero.sum())
    count, squared, energy, absolute, relative, nonzeros = sums.tolist()
    require(count, "there is no entry to score.")
    require(np.isfinite(absolute), "cannot score NaN or infinity.")
    return {
        "rmse": (squared / count) ** 0.5,
        "mae": absolute / count,
        "mape": 100 * relative / nonzeros if nonzeros else None,
        "zero_fill_rmse": (energy / count) ** 0.5,
    }


def rmse(truth: Array, estimate: Array, where: Mask) -> float:
    """The root of the mean squared error over the entries in `where`. See `errors`.

    Examples
    --------
    >>> from tensorfill.metrics import rmse
    >>> truth = np.ones((2, 2, 2))
    >>> rmse(truth, truth + 0.5, truth > 0)
    0.5
    """
    return errors(truth, estimate, where)["rmse"] or 0.0


def psnr(error: float, peak: float = PIXEL_PEAK) -> float | None:
    """The PSNR in dB for an RMSE of `error`, or None if that is 0."""
    return float(20 * np.log10(peak / error)) if error else None


def ssim(truth: Array, estimate: Array, peak: float = PIXEL_PEAK) -> float | None:
    """The mean SSIM of whole frontal slices, with a flat 7×7 window.

    It is None if the truth has a NaN, or if a slice is smaller than the window.
    """
    return _mean_ssim(truth, estimate, peak, _SSIM_WINDOW, np.float32)


def score(truth: Array, estimate: Array, where: Mask, kind: str) -> dict[str, float | None]:
    """Those of `errors`, and `psnr` and `ssim` if `kind` is one of pixels."""
    scores = errors(truth, estimate, where)
    if kind in PIXEL_KINDS:
        scores |= {"psnr": psnr(scores["rmse"] or 0.0), "ssim": ssim(truth, estimate)}
    return scores


def coverage(truth: Array, lower: Array, upper: Array, where: Mask) -> float:
    """The share of the scored entries whose truth lies within its bounds."""
    return float(np.mean((lower <= truth) & (truth <= upper), where=where))


def interval_score(truth: Array, lower: Array, upper: Array, where: Mask, level: float) -> float:
    """Winkler's: the mean width, plus 2 / (1 − level) times the distance of what lies outside."""
    total = 0.0
    for rows in blocks(truth):
        actual, low, high = (x[rows][where[rows]].astype(float) for x in (truth, lower, upper))
        outside = np.abs(actual - np.clip(actual, low, high))
        total += float(np.sum(high - low + 2 / (1 - level) * outside))
    return total / int(np.count_nonzero(where))


class _Hidden:
    """One of `score`'s figures, which a sweep takes in a single pass."""

    key: ClassVar[str]

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        return errors(truth, estimate, where)[self.key]


class _Quality:
    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS
    higher_is_better: ClassVar[bool] = True


@register_metric("rmse")
class Rmse(_Hidden):
    """The root of the mean squared error over the scored entries."""

    key, title = "rmse", "RMSE"


@register_metric("mae")
class Mae(_Hidden):
    """The mean absolute error over the scored entries."""

    key, title = "mae", "MAE"


@register_metric("mape")
class Mape(_Hidden):
    """The mean of |error| / |truth| over the scored entries whose truth is not 0."""

    key, title = "mape", "MAPE (%)"


@register_metric("rmse_all")
class RmseAll(_Hidden):
    """The RMSE over all entries whose truth is known, the observed ones too."""

    key, title = "rmse", "RMSE, all entries"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        return super().measure(truth, estimate, ~np.isnan(truth))


@register_metric("mae_all")
class MaeAll(RmseAll):
    """The MAE over all entries whose truth is known, the observed ones too."""

    key, title = "mae", "MAE, all entries"


@register_metric("psnr")
class Psnr(_Quality):
    """PSNR over the scored entries, with a peak of 1."""

    title = "PSNR (dB)"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        return psnr(rmse(truth, estimate, where))


@register_metric("ssim")
class Ssim(_Quality):
    """The mean of the slices' SSIM, with scikit-image's flat 7×7 window."""

    title = "SSIM"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        return ssim(truth, estimate)


@register_metric("psnr_all")
class PsnrAll(_Quality):
    """PSNR over all entries, with a peak of 1."""

    title = "PSNR, all entries (dB)"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        return psnr(np.nanmean(np.square(estimate - truth), dtype=np.float64) ** 0.5)


@register_metric("psnr_max")
class PsnrMax(_Quality):
    """PSNR over all entries, with the truth's maximum as the peak, as in BCPF's code."""

    title = "PSNR, all entries, own peak (dB)"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        peak = np.nanmax(truth)
        return PsnrAll().measure(truth / peak, estimate / peak, where) if peak > 0 else None


@register_metric("mpsnr")
class Mpsnr(_Quality):
    """The mean of the slices' PSNR, with a peak of 1. There is none if a slice is exact."""

    title = "MPSNR (dB)"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        squares = _slice_means(np.square(estimate - truth))
        return -10 * np.log10(squares).mean() if squares.all() else None


@register_metric("mpsnr_max")
class MpsnrMax(_Quality):
    """MPSNR with the truth's maximum as the peak, clipped to it, as in GLSKF's code."""

    title = "MPSNR, own peak, clipped (dB)"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        if (peak := np.nanmax(truth)) <= 0:
            return None
        return Mpsnr().measure(truth / peak, estimate.clip(0, peak) / peak, where)


@register_metric("mssim")
class Mssim(_Quality):
    """The mean of the slices' SSIM, with Wang's 11×11 Gaussian window."""

    title = "MSSIM"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        wang = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
        return _mean_ssim(truth, estimate, PIXEL_PEAK, _WANG_WINDOW, np.float64, **wang)


@register_metric("fsim")
class Fsim(_Quality):
    """The mean of the slices' FSIM (Zhang et al. 2011), of those that have any feature."""

    title = "FSIM"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        if min(truth.shape[:2]) < _SSIM_WINDOW or np.isnan(truth).any():
            return None

        @np.errstate(all="ignore")
        def of_slice(pair: tuple[Array, Array]) -> float | None:
            return feature_similarity(*(255 / PIXEL_PEAK * image for image in pair))

        pairs = zip(to_stack(truth, np.float32), to_stack(estimate, np.float32), strict=True)
        scores = [score for score in parallel_map(of_slice, pairs) if score is not None]
        return float(np.mean(scores)) if scores else None


@register_metric("rse")
class Rse:
    """The norm of the error over that of the truth, both over all entries."""

    title = "RSE"

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        error = energy = 0.0
        for rows in blocks(truth):
            actual = truth[rows].astype(np.float64)
            error += np.nansum(np.square(estimate[rows] - actual))
            energy += np.nansum(np.square(actual))
        return (error / energy) ** 0.5 if energy else None


@register_metric("sam")
class Sam:
    """The mean angle between the true and the estimated spectra. Zeros count as 90° off."""

    title, kinds = "SAM (degrees)", ("cube",)

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        true, guess = (np.moveaxis(x, 2, -1).astype(np.float64) for x in (truth, estimate))
        if not (known := np.linalg.norm(true, axis=-1) > 0).any():
            return None
        cosines = np.vecdot(_directions(true[known]), _directions(guess[known]))
        return np.degrees(np.arccos(cosines.clip(-1, 1))).mean()


@register_metric("ergas")
class Ergas:
    """Wald's ERGAS: 100 times the root of the mean over bands of MSE / mean²."""

    title, kinds = "ERGAS", ("cube",)

    def measure(self, truth: Array, estimate: Array, where: Mask) -> float | None:
        squares, means = _slice_means(np.square(estimate - truth)), _slice_means(truth)
        return 100 * np.mean(squares / means**2) ** 0.5 if means.all() else None


def _directions(vectors: Array) -> Array:
    """Of length 1, or 0 for a vector of zeros. No size can overflow on the way."""
    sizes = np.abs(vectors).max(axis=-1, keepdims=True)
    vectors = vectors / np.where(sizes, sizes, 1)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1)


def _slice_means(tensor: Array) -> Array:
    """Over the known entries, of the slices that have any."""
    slices = folded(tensor)
    counts = np.count_nonzero(~np.isnan(slices), axis=(0, 1))
    sums: Any = np.nansum(slices, (0, 1), np.float64)
    return sums[counts > 0] / counts[counts > 0]


def _mean_ssim(
    truth: Array, estimate: Array, peak: float, window: int, dtype: type, **style: float
) -> float | None:
    if min(truth.shape[:2]) < window or np.isnan(truth).any():
        return None
    pairs = zip(to_stack(truth, dtype), to_stack(estimate, dtype), strict=True)
    scores = parallel_map(
        lambda pair: structural_similarity(*pair, data_range=peak, **style), pairs
    )
    return float(np.mean(scores, dtype=np.float64))
