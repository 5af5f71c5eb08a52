"""What comes of the trials: the weights of the blend, its correction, and its expected error."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap

import numpy as np

from tensorfill import uncertainty
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import Units

from .blend import Weights, best_blend, blended
from .correction import Correction, TrainingSet, learn
from .surroundings import Surroundings
from .trials import Fold, Selection, held_errors


@dataclass(frozen=True)
class Ensemble:
    selection: Selection
    short: Weights
    long: Weights  # For the few gaps that are far longer than the rest.
    time: int = 0  # The axis along which the correction works.
    correction: Correction | None = None

    @classmethod
    def of(cls, selection: Selection, trials: list[Fold], correct: bool) -> "Ensemble":
        short = _weights(trials, False, {}, selection)
        long = _weights(trials, True, short, selection)
        short, long = short or long, long or short
        ensemble, first = cls(selection, short, long), trials[0]
        if not correct or len(selection.ordered) != 1 or first.data.ndim > 3:
            return ensemble
        ensemble = replace(ensemble, time=selection.ordered[0])
        # In proportion to the candidates' time.
        steps = int(selection.budget * np.clip(first.data.size / 550, 400, 8000))
        sets = list(map(ensemble._training_set, trials))
        return replace(ensemble, correction=learn(sets, steps, selection.seed))

    def fill(self, data: Array, mask: Mask) -> Array:
        if mask.all():
            return data
        long = uncertainty.long_gaps(mask)
        names = [
            *self.short,
            *(self.long if long.any() else ()),
            *(self.selection.pool.plain if self.correction else ()),
        ]
        fills = self.selection.fills(dict.fromkeys(names), data, mask)
        fill = self._blend(fills, long)
        if self.correction:
            return self.correction.apply(fill, mask | long, self._surroundings(fills, mask))
        return fill

    def error_model(self, trials: list[Fold], units: Units) -> uncertainty.ErrorModel:
        def of_blend(index: int, trial: Fold) -> uncertainty.Trial:
            fill = self._blend(trial.fills, uncertainty.long_gaps(trial.shown))
            errors = (trial.data - fill)[trial.held]
            if self.correction:
                errors[trial.gaps > 0] = self.correction.errors[index]
            fill = units.restore(fill, np.dtype(float))
            return uncertainty.Trial(trial.shown, trial.held, fill, errors * units.spread)

        return uncertainty.ErrorModel.fit(starmap(of_blend, enumerate(trials)))

    def __str__(self) -> str:
        text = _described(self.short)
        if self.correction:
            gain = 1 - self.correction.remaining
            text += f", with a learned correction that took {gain:.1%} off the held-back error"
        if _described(self.long) != _described(self.short):
            text += f"; in long gaps, {_described(self.long)}"
        return text

    def _blend(self, fills: dict[str, Array], long: Mask) -> Array:
        fill = blended(fills, self.short)
        return np.where(long, blended(fills, self.long), fill) if long.any() else fill

    def _surroundings(self, fills: dict[str, Array], mask: Mask) -> Surroundings:
        rivals = [fills[x] for x in dict.fromkeys([*self.short, *self.selection.pool.plain])]
        return Surroundings(blended(fills, self.short), mask, rivals, self.time)

    def _training_set(self, trial: Fold) -> TrainingSet:
        short = trial.gaps > 0
        return TrainingSet(
            surroundings=partial(self._surroundings, trial.fills, trial.shown),
            entries=np.flatnonzero(trial.held)[short],
            errors=(trial.data - blended(trial.fills, self.short))[trial.held][short],
            gaps=trial.gaps[short],
        )


def _weights(trials: list[Fold], long: bool, hint: Weights, selection: Selection) -> Weights:
    """Empty if the trials had no such gap. `hint` is what did well in the other sort."""
    errors, gaps = held_errors(trials, long)
    if not len(gaps):
        return {}
    useful = {name: errors[name] for name in selection.useful(trials, long)}
    usual = selection.usual(useful)
    usual = {name: 1 / len(usual) + hint.get(name, 0) for name in usual}
    return best_blend(useful, gaps, usual, selection.seed)


def _described(weights: Weights) -> str:
    ranked = sorted(weights, key=lambda name: -weights[name])
    shares = " + ".join(f"{weights[name]:.0%} {name}" for name in ranked)
    return shares if len(ranked) > 1 else ranked[0]
