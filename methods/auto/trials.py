"""The contest of the candidates on held-back entries: first on a crop, and then on all the data."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.toolkit import gap_cell, ordered_axes, sample
from tensorfill.uncertainty import gap_labels, holdouts

from .blend import tempered, worthwhile
from .candidates import PLAIN, cost, fill_with, suitable, worth

CROP = 50_000  # Entries, or an eighth of the data if that is more.
ALLOWANCE = 6  # The cost of all trials on the whole data.
ENOUGH = 400_000  # Held-back entries beyond which another trial is not worth its time.
_SHORTEST = 16  # Of a crop's sides.


@dataclass(frozen=True)
class Trial:
    data: Array
    shown: Mask
    held: Mask
    gaps: Array  # For each held entry, a label of its gap: negative for a long one.
    fills: dict[str, Array]


def held_errors(trials: list[Trial], long: bool) -> tuple[dict[str, Array], Array]:
    """In short or in long gaps: the errors of those who ran to the end, and the gaps' labels."""
    parts = [(trial, (trial.gaps < 0) == long) for trial in trials]
    errors = {
        name: np.concatenate([(t.data - t.fills[name])[t.held][own] for t, own in parts])
        for name in trials[-1].fills
    }
    labels = [np.abs(t.gaps[own]) * len(trials) + k for k, (t, own) in enumerate(parts)]
    return tempered(errors, gaps := np.concatenate(labels)), gaps


@dataclass(frozen=True)
class Contest:
    kind: str
    share: float
    most_trials: int
    budget: float
    seed: int

    def run(self, data: Array, mask: Mask) -> list[Trial]:
        """The trials on all the data, or that on the crop if its winners are too costly."""
        ordered = ordered_axes(data, mask, self.kind)
        names, sides = suitable(self.kind, ordered, self.budget), self._crop_shape(mask, ordered)
        if math.prod(sides) < data.size / 2 and (
            heat := self._trials(names, *sample(data, mask, sides, strips=1), 1)
        ):
            names = _survivors(heat)
            if cost(names) > ALLOWANCE * self.budget:
                return heat
        return self._trials(names, data, mask, math.ceil(self.most_trials * self.budget))

    def fills(self, names: Collection[str], data: Array, mask: Mask) -> dict[str, Array]:
        return fill_with(names, data, mask, self.kind, self.budget, self.seed)

    def _trials(self, names: list[str], data: Array, mask: Mask, most: int) -> list[Trial]:
        trials: list[Trial] = []
        left = ALLOWANCE * self.budget * max(1, 2 * CROP / data.size)  # Small data is cheap.
        for held in holdouts(mask, most, self.share, self.seed, self.kind):
            if held.any() and (shown := mask & ~held).any():
                fills = self.fills(names, data, shown)
                trials.append(Trial(data, shown, held, gap_labels(shown, held), fills))
                names = _survivors(trials)
                left -= cost(names)
                if left < cost(names) or len(trials) * len(trials[0].gaps) > ENOUGH * self.budget:
                    break
        return trials

    def _crop_shape(self, mask: Mask, ordered: tuple[int, ...]) -> tuple[int, ...]:
        """Cut only where near entries tell most: elsewhere a low-rank method needs all the data."""
        axes, entries = ordered, max(CROP * self.budget, mask.size / 8 * min(self.budget, 1))
        if self.kind in PIXEL_KINDS:
            axes = (0, 1)
        elif self.kind == "traffic":  # Across wide gaps, other sensors and days tell more.
            axes, entries = (0, 2), max(entries, 10 * CROP * (gap_cell(mask)[1] > 1))
        sides = list(mask.shape)
        while math.prod(sides) > entries and any(sides[axis] > _SHORTEST for axis in axes):
            longest = max(axes, key=sides.__getitem__)
            sides[longest] = sides[longest] * 9 // 10
        return tuple(sides)


def _survivors(trials: list[Trial]) -> list[str]:
    sorts = (held_errors(trials, long)[0] for long in (False, True))
    useful = {name for errors in sorts for name in worthwhile(errors, worth)}
    return [name for name in trials[-1].fills if name in useful or name in PLAIN]
