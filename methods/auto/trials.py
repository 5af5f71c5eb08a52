"""Choosing among the candidates on held-back entries: first on a crop, and then on all the data."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.holdout import splits
from tensorfill.uncertainty import gap_labels, track_labels

from .blend import Weights, leaning, tempered, worthwhile
from .candidates import Pool
from .crop import CROP, crop_shape, hardest

ALLOWANCE = 5  # The cost of all trials on the whole data.
ENOUGH = 400_000  # Held-back entries beyond which another trial is not worth its time.
_LEAST_PART = 0.1
_QUICK = 3  # A cost.


@dataclass(frozen=True)
class Fold:
    """Every candidate's fill in one trial."""

    data: Array
    shown: Mask
    held: Mask
    gaps: Array  # For each held entry, a label of its gap: negative for a long one.
    fills: dict[str, Array]


def held_errors(trials: list[Fold], long: bool) -> tuple[dict[str, Array], Array]:
    """In short or in long gaps: the errors of those who ran to the end, and the gaps' labels."""
    parts = [(trial, (trial.gaps < 0) == long) for trial in trials]
    errors = {
        name: np.concatenate([(t.data - t.fills[name])[t.held][own] for t, own in parts])
        for name in trials[-1].fills
    }
    labels = [np.abs(t.gaps[own]) * len(trials) + k for k, (t, own) in enumerate(parts)]
    return tempered(errors, gaps := np.concatenate(labels)), gaps


def _twins(shape: tuple[int, ...]) -> set[int]:
    return {axis for axis, length in enumerate(shape) if shape.count(length) > 1}


@dataclass(frozen=True)
class Selection:
    pool: Pool
    kind: str
    ordered: tuple[int, ...]
    share: float
    most_trials: int
    budget: float
    seed: int
    is_tiled: bool

    def run(self, data: Array, mask: Mask) -> list[Fold]:
        """The trials on all the data, or that on the crop if its winners are too costly."""
        ordered, most = self.ordered, math.ceil(self.most_trials * self.budget)
        if len(ordered) > 1 and track_labels(mask) is not None:
            # The few tracks that a trial can spare show the error, but cannot rank methods.
            return self._trials([self.pool.on_tracks], data, mask, most)
        names = self.pool.suitable(self.kind, data.shape, len(ordered), self.budget)
        sides = crop_shape(mask, self.kind, ordered, self.budget)
        is_cropped = math.prod(sides) < data.size / 2
        if self.is_tiled or (is_cropped and _twins(sides) - {*ordered} != _twins(data.shape)):
            # In a part that cuts them, axes of one length no longer list the same things.
            names = [name for name in names if "symmetric" not in self.pool[name].params]
        if is_cropped:
            more = replace(self, share=min(1.5 * self.share, 0.5))  # A crop has few entries.
            if on_crop := more._trials(names, *hardest(data, mask, ordered, sides), 1):
                names = self._survivors(on_crop)
                if self.pool.cost(names) > ALLOWANCE * self.budget:
                    return on_crop
        return self._trials(names, data, mask, most)

    def fills(self, names: Collection[str], data: Array, mask: Mask) -> dict[str, Array]:
        return self.pool.fills(names, data, mask, self.kind, self.budget, self.seed)

    def _trials(self, names: list[str], data: Array, mask: Mask, most: int) -> list[Fold]:
        trials: list[Fold] = []
        left = ALLOWANCE * self.budget * max(1, 2 * CROP / data.size)  # Small data is cheap.
        for shown, held in splits(mask, most, self.share, self.seed, self.kind):
            fills = self.fills(names, data, shown)
            trials.append(Fold(data, shown, held, gap_labels(shown, held), fills))
            names = self._survivors(trials)
            left -= (cost := self.pool.cost(names))
            if left < cost or len(trials) * len(trials[0].gaps) > ENOUGH * self.budget:
                break
        return trials

    def useful(self, trials: list[Fold], long: bool) -> list[str]:
        """For short or long gaps. The less of all error they make, the more a fill must gain."""
        (own, gaps), (other, _) = (held_errors(trials, sort) for sort in (long, not long))
        ours, theirs = (min(float(x @ x) for x in errors.values()) for errors in (own, other))
        part = max(ours / (ours + theirs + 1e-300), _LEAST_PART)
        worth = {name: self.pool.worth * self.pool[name].cost / part for name in own}
        # A few gaps are no reason to drop a quick candidate.
        quick = self.usual(name for name in own if self.pool[name].cost <= _QUICK)
        spared = leaning(own, gaps, quick) if part > _LEAST_PART else {}
        return list(dict.fromkeys([*worthwhile(own, worth, next(iter(own))), *spared]))

    def usual(self, names: Iterable[str]) -> Weights:
        """Without trials, all but the baselines would count alike."""
        return {name: 1.0 for name in names if name not in self.pool.plain[1:]}

    def _survivors(self, trials: list[Fold]) -> list[str]:
        kept = {*self.pool.plain, *self.useful(trials, long=False), *self.useful(trials, long=True)}
        return [name for name in trials[-1].fills if name in kept]
