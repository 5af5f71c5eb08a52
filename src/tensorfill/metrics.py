"""Scores, over the entries that were hidden and whose truth is known."""

import numpy as np
from skimage.metrics import structural_similarity

from tensorfill.algebra import parallel_map, to_stack
from tensorfill.arrays import PIXEL_KINDS, Array, Mask, blocks
from tensorfill.errors import require

PIXEL_PEAK = 1.0
_NEGLIGIBLE = 1e-3  # Of the truth's mean magnitude. One grey level in 255 is always more.
_SSIM_WINDOW = 7


def errors(truth: Array, estimate: Array, where: Mask) -> dict[str, float | None]:
    """RMSE, MAE, MAPE in % over nonzero truth, and the RMSE that a fill of zeros would score."""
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
    return errors(truth, estimate, where)["rmse"] or 0.0


def psnr(error: float, peak: float = PIXEL_PEAK) -> float | None:
    """In dB, from an RMSE. An exact result has none."""
    return float(20 * np.log10(peak / error)) if error else None


def ssim(truth: Array, estimate: Array, peak: float = PIXEL_PEAK) -> float | None:
    """The mean over whole frontal slices, with a flat 7×7 window. It needs a full truth."""
    if min(truth.shape[:2]) < _SSIM_WINDOW or np.isnan(truth).any():
        return None
    pairs = zip(to_stack(truth, np.float32), to_stack(estimate, np.float32), strict=True)
    scores = parallel_map(lambda pair: structural_similarity(*pair, data_range=peak), pairs)
    return float(np.mean(scores, dtype=np.float64))


def score(truth: Array, estimate: Array, where: Mask, kind: str) -> dict[str, float | None]:
    scores = errors(truth, estimate, where)
    if kind in PIXEL_KINDS:
        scores |= {"psnr": psnr(scores["rmse"] or 0.0), "ssim": ssim(truth, estimate)}
    return scores
