"""Training in rounds, stopped by observed entries that the network is not shown."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

import tensorfill
from tensorfill.algebra import Problem, Rows, from_stack, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.holdout import gap_cell, holdout
from tensorfill.neighbours import neighbour_fill

from .objective import Objective
from .optimisers import adam, lbfgs
from .settings import Settings
from .start import Builder
from .validation import Score, Validation

_USUAL_ERROR = 0.25  # Of a fill, in standard deviations, where no validation measures it.
_MOST_HELD = 1 << 20  # Entries. More would only be lost to training.
_WORTHWHILE = 0.995  # Another round follows one that cut the validation error to this share.


@dataclass
class Trainer:
    """Fits the network to a problem. Stacks here are (problem's data − `centre`) / `spread`."""

    settings: Settings
    problem: Problem

    def __post_init__(self) -> None:
        problem, settings = self.problem, self.settings
        self.centre = problem.mean if settings.standardise else 0.0
        self.spread = (
            problem.variance**0.5
            if settings.standardise
            else float(np.abs(problem.data).max()) or 1.0
        )
        self.target = problem.data  # Standardised in place: large data has no room for a copy.
        problem.for_rows(self._standardise)
        u, v = (settings.smoothness * self._smoothness(axis) for axis in (1, 2))
        self.builder = Builder(settings, problem.tubal_rank(settings.rank, share=0.7), (u, v))

    def fit(self, alone: bool = False) -> Array:
        """The completed tensor, or if `alone` the network's own output."""
        observed = self.problem.observed
        held = self._held() if self.settings.max_iter > 1 else None
        if held is None:
            estimate, trust = self._train_blindly(), 1.0
        else:
            estimate, trust = self._train_with_validation(held)
        if alone or trust == 1:
            return self._restore(estimate)
        return self._restore(_blend(estimate, self._fill(observed), trust))

    def _train_blindly(self) -> Array:
        estimate = self._fill(self.problem.observed)
        for steps in self._rounds():
            estimate = self._train_on_all(estimate, _USUAL_ERROR, steps)
        return estimate

    def _train_with_validation(self, held: Mask) -> tuple[Array, float]:
        shown = self.problem.observed & ~held
        fill = self._fill(shown)
        validation = Validation(
            held, gap_cell(self.problem.observed), self.target, fill, self.settings.blend
        )
        best, estimate, good_rounds, best_step = validation.of_fill, fill.copy(), 0, 1
        for steps in self._rounds(last_repeated=True):
            before = best.error
            objective, point = self.builder.build(self._put_data(estimate, shown), shown, before)
            best_point, trials = None, self._steps(objective, point, steps, validation.score)
            for step, (trial, score) in enumerate(trials, 1):
                preview = partial(self._preview, objective, trial, fill, score.trust)
                tensorfill.report_iteration(preview)
                if score.error < best.error:
                    best, best_point, best_step = score, trial, step
            if best_point is not None:
                estimate, good_rounds = objective.estimate(best_point), good_rounds + 1
            del objective, trials, preview  # Before the next round allocates its own.
            if best.error >= _WORTHWHILE * before:
                break
        tensorfill.note(network_weight=round(best.trust, 3))
        del fill
        # The held entries are data too: repeat the best round with them.
        if good_rounds < 2:
            estimate = self._fill(self.problem.observed)
        return self._train_on_all(estimate, best.error, best_step, best.trust), best.trust

    def _train_on_all(self, estimate: Array, error: float, steps: int, trust: float = 1.0) -> Array:
        observed = self.problem.observed
        objective, start = self.builder.build(self._put_data(estimate, observed), observed, error)
        for point, _ in self._steps(objective, start, steps, lambda x: Score(error, trust)):
            tensorfill.report_iteration(partial(self._preview, objective, point, None, trust))
        return objective.estimate(point)

    def _steps(
        self, objective: Objective, point: Array, count: int, judge: Callable[[Array], Score]
    ) -> Iterator[tuple[Array, Score]]:
        """Each point of the optimiser, judged by the estimate that its loss computed anyway."""
        scores: list[Score] = []
        loss = partial(objective, inspect=lambda estimate: scores.append(judge(estimate)))
        if self.settings.optimiser == "adam":
            rate = self.settings.learning_rate * objective.network.transform.gain
            points = adam(loss, point, rate)
        else:
            points = lbfgs(loss, point, objective.curvature(point))
        before = None
        for latest in islice(points, count):
            if latest is before:  # The optimiser took its step back.
                scores.pop()
            before = latest
            yield latest, scores[-1]

    def _rounds(self, last_repeated: bool = False) -> list[int]:
        """How many iterations each round may take, within `max_iter` in all."""
        total = self.settings.max_iter
        length = self.settings.refill_every or total or 1
        if last_repeated:
            length = min(length, total // 2)
            total -= length
        return [min(length, total - done) for done in range(0, total, length)]

    def _held(self) -> Mask | None:
        if not self.settings.validation:
            return None
        share = min(self.settings.validation, _MOST_HELD / self.problem.count)
        held = holdout(from_stack(self.problem.observed), share, self.settings.seed)
        return to_stack(held) if held.any() else None

    def _fill(self, shown: Mask) -> Array:
        if self.settings.fill == "zero":
            return self.target * shown
        tensor, mask = from_stack(self.target), from_stack(shown)
        return to_stack(neighbour_fill(tensor, mask, self.settings.kind))

    def _put_data(self, stack: Array, shown: Mask) -> Array:
        def put(rows: Rows) -> None:
            stack[rows] = stack[rows] * ~shown[rows] + self.target[rows] * shown[rows]

        self.problem.for_rows(put)
        return stack

    def _smoothness(self, axis: int) -> float:
        """From 0 where neighbours along `axis` are unrelated, to 1 where they are alike."""
        every = max(1, self.target.size // _MOST_HELD)
        values, known = (
            x.swapaxes(axis, 2)[:, ::every] for x in (self.target, self.problem.observed)
        )
        steps = np.diff(values)[known[..., 1:] & known[..., :-1]]
        if not steps.any():
            return 0.0
        correlation = max(0.0, 1 - float(np.mean(steps**2) / (2 * values[known].var() + 1e-30)))
        return 2 * correlation / (1 + correlation**2)

    def _standardise(self, rows: Rows) -> None:
        self.target[rows] -= self.centre
        self.target[rows] *= self.problem.observed[rows] / self.target.dtype.type(self.spread)

    def _preview(
        self, objective: Objective, point: Array, fill: Array | None, trust: float
    ) -> Array:
        fill = self._fill(self.problem.observed) if fill is None else fill
        return self._restore(_blend(objective.estimate(point), fill, trust))

    def _restore(self, stack: Array) -> Array:
        stack *= self.spread
        stack += self.centre
        return self.problem.restore(stack)


def _blend(estimate: Array, fill: Array, trust: float) -> Array:
    estimate -= fill
    estimate *= trust
    estimate += fill
    return estimate
