"""Trials on held-back entries, and the plan that comes of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.holdout import folds, gap_cell, holdout

from ..kriging.axes import ordered_axes
from ..kriging.tiles import sample
from .blend import best_blend, blended
from .candidates import Filler, candidates
from .correction import Correction, joined, learn
from .surroundings import Surroundings

WANTED_ROWS = 100_000  # Held-back entries, beyond which another fold is not worth its time.
CROP = 80_000  # Entries.
_WORTH_A_TRIAL, _WORTH_A_RUN = 0.03, 0.004  # Shares of the RMSE.


@dataclass(frozen=True)
class Plan:
    fillers: dict[str, Filler]
    weights: dict[str, float]
    ordered: tuple[int, ...]
    rmse: float  # Of the blend, on held-back entries.
    correction: Correction | None = None

    def fill(self, data: Array, mask: Mask) -> Array:
        if mask.all():
            return data
        fills = _run(self.fillers, data, mask)
        fill = blended(fills, self.weights)
        if self.correction:
            return self.correction.apply(fill, mask, self.surroundings(fills, mask))
        return fill

    def surroundings(self, fills: dict[str, Array], mask: Mask) -> Surroundings:
        others = [fills[name] for name in self.fillers]
        return Surroundings(blended(fills, self.weights), mask, others, self.ordered)

    @property
    def expected_rmse(self) -> float:
        return self.rmse * (self.correction.remaining if self.correction else 1)

    def __str__(self) -> str:
        ranked = sorted(self.weights.items(), key=lambda pair: -pair[1])
        text = " + ".join(f"{weight:.0%} {name}" for name, weight in ranked)
        text = text if len(ranked) > 1 else ranked[0][0]
        if self.correction:
            gain = 1 - self.correction.remaining
            text += f", with a learned correction that took {gain:.0%} off the held-back error"
        return text


def make_plan(
    data: Array, mask: Mask, kind: str, share: float, most_folds: int, correct: bool, seed: int
) -> Plan:
    ordered = ordered_axes(data, mask, kind)
    sure, doubtful = candidates(kind, ordered, seed)
    count = min(most_folds, math.ceil(WANTED_ROWS / (share * np.count_nonzero(mask))))
    splits = [held for held in folds(mask, count, share, seed) if held.any()]
    if not splits:
        return Plan({"mean": sure["mean"]}, {"mean": 1.0}, ordered, 0.0)
    fillers = sure | _promising(sure, doubtful, data, mask, kind, ordered, seed)
    trials = []
    for held in splits:
        trials.append(_run(fillers, data, mask & ~held))
        errors = {
            name: np.concatenate(
                [(data - t[name])[h] for t, h in zip(trials, splits, strict=False)]
            )
            for name in fillers
        }
        weights = best_blend(errors, _WORTH_A_RUN)
        fillers = {
            name: f
            for name, f in fillers.items()
            if name in weights or name in ("kriging", "interp")
        }
    left = blended(errors, weights)
    plan = Plan(fillers, weights, ordered, float(np.sqrt(np.mean(np.square(left)))))
    if not (correct and ordered):
        return plan
    entries = [np.flatnonzero(held) for held in splits]
    rows = joined(
        [
            plan.surroundings(fills, mask & ~held).rows(some)
            for fills, held, some in zip(trials, splits, entries, strict=True)
        ]
    )
    index = np.unravel_index(np.concatenate(entries), data.shape)
    cells = [i // side for i, side in zip(index, gap_cell(mask), strict=True)]
    groups = np.ravel_multi_index(cells, data.shape)
    return replace(plan, correction=learn(rows, left, groups, seed))


def _promising(
    sure: dict[str, Filler],
    doubtful: dict[str, Filler],
    data: Array,
    mask: Mask,
    kind: str,
    ordered: tuple[int, ...],
    seed: int,
) -> dict[str, Filler]:
    """The doubtful candidates that add to the sure ones on a crop."""
    sides = list(data.shape)
    axes = {"image": (0, 1), "video": (0, 1), "traffic": (0,)}.get(kind, ordered)
    while axes and math.prod(sides) > CROP and max(sides[axis] for axis in axes) > 40:
        longest = max(axes, key=sides.__getitem__)
        sides[longest] = sides[longest] * 9 // 10
    if math.prod(sides) > data.size / 2:
        return doubtful
    data, mask = sample(data, mask, tuple(sides), strips=1)
    if not (held := holdout(mask, 0.15, seed)).any():
        return {}
    fills = _run(sure | doubtful, data, mask & ~held)
    weights = best_blend({n: (data - fill)[held] for n, fill in fills.items()}, _WORTH_A_TRIAL)
    return {name: filler for name, filler in doubtful.items() if name in weights}


def _run(fillers: dict[str, Filler], data: Array, mask: Mask) -> dict[str, Array]:
    fills, shown = {}, data * mask
    for name, filler in fillers.items():
        fills[name] = filler(shown, mask)
        tensorfill.report_iteration()
    return fills
