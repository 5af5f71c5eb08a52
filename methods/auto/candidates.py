"""The methods that `auto` tries on each kind of data."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import tensorfill
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.toolkit import gap_cell, holdout, neighbour_fill, other_axes, sample, straight_lines

from .blend import best_blend, rms
from .factors import bayesian_cp
from .tubal import tubal_shrinkage

LOW_RANK = {
    "image": ("tnn", "tctv"),
    "video": ("latc_tubal", "tctv"),
    "traffic": ("latc_tubal", "lrtc_tnn"),
    "generic": ("tnn", "latc_tubal", "lrtc_tnn", "halrtc", "tctv"),
}
# These know nothing of a slice with no observed entry.
_BLIND = {"tnn", "latc_tubal", "lrtc_tnn", "halrtc", "Bayesian CP", "tubal shrinkage"}
CROP = 50_000  # Entries.
_WORTH_A_TRIAL = 0.03  # The share of the RMSE that a costly candidate must take off on the crop.


@dataclass(frozen=True)
class Candidate:
    complete: Callable[[Array, Mask], Array]
    costly: bool = False


def shortlist(
    data: Array, mask: Mask, kind: str, ordered: tuple[int, ...], seed: int
) -> dict[str, Candidate]:
    """The cheap candidates, and the costly ones that add to them on a crop, if a crop can tell."""
    candidates = _candidates(kind, ordered, seed)
    sides = _crop_shape(mask, kind, ordered)
    if math.prod(sides) > data.size / 2:
        return candidates
    data, mask = sample(data, mask, sides, strips=1)
    if not (held := holdout(mask, 0.15, seed)).any():
        return candidates
    fills = run(candidates, data, mask & ~held)
    errors = {name: (data - fill)[held] for name, fill in fills.items()}
    useful = list(best_blend(errors, _WORTH_A_TRIAL))
    if kind in PIXEL_KINDS:  # There the correction gains as much as a runner-up would, and sooner.
        useful = [name for name in useful if rms(errors[name]) < rms(errors["kriging"])]
    return {name: one for name, one in candidates.items() if name in useful or not one.costly}


def run(candidates: dict[str, Candidate], data: Array, mask: Mask) -> dict[str, Array]:
    fills, shown = {}, data * mask
    for name, candidate in candidates.items():
        fills[name] = candidate.complete(shown, mask)
        tensorfill.report_iteration()
    return fills


def _candidates(kind: str, ordered: tuple[int, ...], seed: int) -> dict[str, Candidate]:
    def method(name: str, costly: bool = False, **params: Any) -> Candidate:
        completer = tensorfill.get_method(name, kind=kind, seed=seed, **params)
        return Candidate(completer.complete, costly)

    def factors(data: Array, mask: Mask) -> Array:
        return np.where(mask, data, bayesian_cp(data, mask, seed))

    found = {name: method(name) for name in ("kriging", "interp", "mean")}
    found |= {name: method(name, True) for name in LOW_RANK[kind] if ordered or name != "tctv"}
    if kind not in PIXEL_KINDS:
        found["Bayesian CP"] = Candidate(factors, True)
    if kind == "traffic":
        found["nearest days"] = Candidate(_nearest_days)
        # Readings are noisy, so the slowest candidate can stop early.
        found["lrtc_tnn"] = method("lrtc_tnn", True, tol=2e-3)
    if kind == "generic":
        found["tubal shrinkage"] = Candidate(tubal_shrinkage, True)
    if kind == "generic" and ordered:
        found["kriging in learned bases"] = method("kriging", True, learn_all=True)
    for name in _BLIND & found.keys():
        found[name] = Candidate(partial(_with_empty_slices, found[name], kind), True)
    return found


def _nearest_days(data: Array, mask: Mask) -> Array:
    """Straight lines from day to day, at the same time of day."""
    usual = tensorfill.complete(data, mask, "mean", kind="traffic")
    return np.where(mask.any(2, keepdims=True) > mask, straight_lines(data, mask, 2)[0], usual)


def _with_empty_slices(candidate: Candidate, kind: str, data: Array, mask: Mask) -> Array:
    """Interpolate the slices with nothing observed, which a trial may never have met."""
    fill = candidate.complete(data, mask)
    rows, columns, slices = (mask.any(other_axes(axis), keepdims=True) for axis in range(3))
    reached = rows & columns & slices
    return fill if reached.all() else np.where(reached, fill, neighbour_fill(data, mask, kind))


def _crop_shape(mask: Mask, kind: str, ordered: tuple[int, ...]) -> tuple[int, ...]:
    """Cut only where near entries tell most: elsewhere a low-rank method needs all the data."""
    axes, shortest = ordered, 24
    if kind in PIXEL_KINDS:
        axes = (0, 1)
    elif kind == "traffic":  # Across long gaps, other sensors and days tell more than time does.
        long_gap = 24 if mask.size > 10 * CROP else 2  # Small data affords every trial.
        axes, shortest = (0, 2) if gap_cell(mask)[1] < long_gap else (), 16
    sides = list(mask.shape)
    while math.prod(sides) > CROP and any(sides[axis] > shortest for axis in axes):
        longest = max(axes, key=sides.__getitem__)
        sides[longest] = sides[longest] * 9 // 10
    return tuple(sides)
