"""Trials on held-back entries, and the plan that comes of them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import folds, gap_cell, ordered_axes

from .blend import best_blend, blended, hedged_blend, rms
from .candidates import Candidate, run, shortlist
from .correction import Correction, Lesson, learn
from .surroundings import Surroundings

# Held-back entries beyond which another trial is not worth its time, by the number of ordered
# axes. With two or more, mirror images multiply what the correction learns from.
ENOUGH = (10_000, 400_000, 40_000, 60_000)
ENOUGH_WIDE, ENOUGH_GAPS = 20_000, 10
_HOPELESS = 1.25  # A costly candidate with so many times the best RMSE gets no further trial.
_WORTH_A_RUN = 0.012  # The share of the RMSE that a candidate must take off the blend.
_ALWAYS = ("kriging", "interp")  # Their difference tells the correction much.


@dataclass(frozen=True)
class Plan:
    candidates: dict[str, Candidate]
    weights: dict[str, float]
    ordered: tuple[int, ...]
    rmse: float  # On held-back entries.
    correction: Correction | None = None

    def fill(self, data: Array, mask: Mask) -> Array:
        if mask.all():
            return data
        fills = run(self.candidates, data, mask)
        fill = blended(fills, self.weights)
        if self.correction:
            return self.correction.apply(fill, mask, self.surroundings(fills, mask))
        return fill

    def surroundings(self, fills: dict[str, Array], mask: Mask) -> Surroundings:
        rivals = [fills[name] for name in self.candidates]
        return Surroundings(blended(fills, self.weights), mask, rivals, self.ordered)

    def __str__(self) -> str:
        ranked = sorted(self.weights, key=lambda name: -self.weights[name])
        shares = " + ".join(f"{self.weights[name]:.0%} {name}" for name in ranked)
        text = shares if len(ranked) > 1 else ranked[0]
        if self.correction:
            gain = 1 - self.correction.remaining
            text += f", with a learned correction that took {gain:.1%} off the held-back error"
        return text


@dataclass(frozen=True)
class Trial:
    held: Mask
    gaps: Array  # For each held entry, a label of the gap that it belongs to.
    fills: dict[str, Array]


def make_plan(
    data: Array, mask: Mask, kind: str, share: float, most_trials: int, correct: bool, seed: int
) -> Plan:
    ordered, cell = ordered_axes(data, mask, kind), gap_cell(mask)
    candidates = shortlist(data, mask, kind, ordered, seed)
    trials: list[Trial] = []
    errors: dict[str, Array] = {}
    for held in filter(np.any, folds(mask, most_trials, share, seed)):
        cells = [index // side for index, side in zip(np.nonzero(held), cell, strict=True)]
        gaps = np.ravel_multi_index(cells, data.shape)
        trials.append(Trial(held, gaps, run(candidates, data, mask & ~held)))
        errors = {
            name: np.concatenate([data[t.held] - t.fills[name][t.held] for t in trials])
            for name in candidates
        }
        candidates = {name: candidates[name] for name in _contenders(errors, candidates)}
        costly = sum(candidate.costly for candidate in candidates.values())
        gaps = np.concatenate([trial.gaps for trial in trials])
        if _is_enough(gaps, cell, ordered) or len(trials) * (1 + costly) >= most_trials:
            break
    if not trials:  # One observed entry.
        return Plan({"mean": candidates["mean"]}, {"mean": 1.0}, ordered, 0.0)

    weights = best_blend(errors, _WORTH_A_RUN)
    if max(cell) > 1:
        at_hand = [name for name, one in candidates.items() if name in weights or not one.costly]
        bridged = any(cell[axis] < mask.shape[axis] for axis in ordered)
        safe = ["kriging", "interp"] if bridged else ["mean", "nearest days"]
        weights = hedged_blend({name: errors[name] for name in at_hand}, gaps, safe, seed)
    chosen = {name: candidates[name] for name in weights}
    plan = Plan(chosen, weights, ordered, rms(blended(errors, weights)))
    if correct and ordered:
        informed = replace(plan, candidates=chosen | {name: candidates[name] for name in _ALWAYS})
        if correction := _correction(informed, trials, data, mask, seed):
            return replace(informed, correction=correction, rmse=plan.rmse * correction.remaining)
    return plan


def _is_enough(gaps: Array, cell: tuple[int, ...], ordered: tuple[int, ...]) -> bool:
    if any(cell[axis] > 1 for axis in ordered):  # Trials are slow, and teach the correction little.
        return len(gaps) >= ENOUGH_WIDE and len(np.unique(gaps)) >= ENOUGH_GAPS
    return len(gaps) >= ENOUGH[len(ordered)] and len(np.unique(gaps)) >= ENOUGH_GAPS


def _contenders(errors: dict[str, Array], candidates: dict[str, Candidate]) -> list[str]:
    useful = best_blend(errors, _WORTH_A_RUN)
    limit = _HOPELESS * min(map(rms, errors.values()))
    return [
        name
        for name, candidate in candidates.items()
        if not candidate.costly or name in useful or rms(errors[name]) < limit
    ]


def _correction(
    plan: Plan, trials: list[Trial], data: Array, mask: Mask, seed: int
) -> Correction | None:
    lessons = [
        Lesson(
            surroundings=partial(plan.surroundings, trial.fills, mask & ~trial.held),
            entries=np.flatnonzero(trial.held),
            errors=(data - blended(trial.fills, plan.weights))[trial.held],
            gaps=trial.gaps,
        )
        for trial in trials
    ]
    steps = int(np.clip(data.size / 550, 400, 8000))  # In proportion to the candidates' time.
    return learn(lessons, len(plan.ordered) > 1, steps, seed)
