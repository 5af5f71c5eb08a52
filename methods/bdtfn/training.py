"""Training in rounds, stopped by observed entries that the network is not shown."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, repeat
from typing import NamedTuple

import tensorfill
from tensorfill.algebra import single_threaded_blas
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import Score, Validation, adam, gap_cell, lbfgs

from .data import Data
from .objective import Objective
from .start import Builder

_UNMEASURED = Score(error=0.25, trust=1.0)  # A usual error, in standard deviations.
_WORTHWHILE = 0.995  # Another round follows one that cut the validation error to this share.


class Step(NamedTuple):
    """The network after one iteration of a round."""

    number: int
    objective: Objective
    point: Array
    score: Score

    def estimate(self) -> Array:
        return self.objective.estimate(self.point)

    def nonlinearity(self) -> float:
        return self.objective.network.nonlinearity(self.objective.shapes.like(self.point))


class Trainer:
    def __init__(self, data: Data) -> None:
        self.data, self.settings = data, data.settings
        most = self.settings.smoothness
        u, v = (most and most * data.smoothness(axis) for axis in (1, 2))
        rank = data.problem.tubal_rank(self.settings.rank, self.settings.rank_share or 0.7)
        self.builder = Builder(self.settings, rank, (u, v))

    @single_threaded_blas()
    def train(self) -> tuple[Array, float]:
        """The network's output, and how far to trust it against the fill."""
        if (held := self.data.held_back()) is None:
            estimate, score, rounds = None, _UNMEASURED, self._rounds(spare=0)
        else:  # The held entries are data too, so the best round is repeated with them.
            repeats = min(self.settings.last_rounds, self.settings.max_iter - 1)
            estimate, score, steps = self._validated(held, self._rounds(spare=repeats))
            rounds = [steps] * repeats
        observed = self.data.observed
        estimate = before = self.data.fill(observed) if estimate is None else estimate
        for steps in rounds:
            ahead, before = self._ahead(estimate, before), estimate
            (last,) = deque(self._round(ahead, observed, score, steps, lambda _: score), 1)
            estimate = last.estimate()
        if rounds and self.settings.drive:
            tensorfill.note(nonlinearity=last.nonlinearity())
        return estimate, score.trust

    def _validated(self, held: Mask, rounds: list[int]) -> tuple[Array | None, Score, int]:
        """The best round's score and length, and its estimate unless it began from the fill."""
        data, shown = self.data, self.data.observed & ~held
        estimate = before = data.fill(shown)
        validation = Validation(held, gap_cell(data.observed), data.target, estimate)
        judge = validation.blended if self.settings.blend else validation.alone
        score, length, gains = validation.of_fill, 1, 0
        kept, may_ease = self.builder, False
        # From a random start, or with Adam, the error can stall and then fall.
        is_steady = (self.settings.start, self.settings.optimiser) == ("svd", "lbfgs")
        patience = self.settings.patience if is_steady and len(rounds) > 1 else 0
        for steps in rounds:
            ahead, before, enough = (
                self._ahead(estimate, before),
                estimate,
                _WORTHWHILE * score.error,
            )
            tried = self._round(ahead, shown, score, steps, judge)
            best = _best(tried, patience)
            if best.score.error < score.error:
                kept = self.builder
                estimate, score, length, gains = best.estimate(), best.score, best.number, gains + 1
            del best  # Before the next round allocates its own.
            if score.error < enough:
                may_ease = self.settings.easing < 1
            elif may_ease:
                self.builder, may_ease = self.builder.eased(), False
            else:
                break
        self.builder = kept
        tensorfill.note(network_weight=round(score.trust, 3))
        return estimate if gains > 1 else None, score, length

    def _ahead(self, estimate: Array, before: Array) -> Array:
        momentum = self.settings.momentum
        return estimate + momentum * (estimate - before) if momentum else estimate

    def _round(
        self,
        estimate: Array,
        shown: Mask,
        score: Score,
        steps: int,
        judge: Callable[[Array], Score],
    ) -> Iterator[Step]:
        """Start afresh from the data, with `estimate` in its gaps, which has this `score`."""
        filled = self.data.put_into(estimate, shown)
        objective, start = self.builder.build(filled, shown, score.error)
        scores: list[Score] = []  # The loss computes each estimate anyway, and shows it to `judge`.
        loss = partial(objective, inspect=lambda output: scores.append(judge(output)))
        if self.settings.optimiser == "adam":
            rate = self.settings.learning_rate * objective.network.transform.gain
            points = adam(loss, start, repeat(rate))
        else:
            points = lbfgs(loss, start, objective.curvature(start))

        def preview(step: Step) -> Array:
            return self.data.result(step.estimate(), shown, step.score.trust)

        step = None
        for number, point in enumerate(islice(points, steps), 1):
            if step is None or point is not step.point:  # Else the optimiser took its step back.
                step = Step(number, objective, point, scores[-1])
            tensorfill.report_iteration(partial(preview, step))
            yield step

    def _rounds(self, spare: int) -> list[int]:
        """How many iterations each round may take, so that `max_iter` has `spare` rounds left."""
        total = self.settings.max_iter
        length = min(self.settings.refill_every or total, total // (1 + spare)) or 1
        total -= spare * length
        return [min(length, total - done) for done in range(0, total, length)]


def _best(steps: Iterator[Step], patience: int) -> Step:
    """The step with the least error, up to where `patience` steps add little to the gain."""
    best = next(steps)
    errors = [best.score.error]
    for step in steps:
        best = min(best, step, key=lambda step: step.score.error)
        errors.append(best.score.error)
        if 0 < patience < len(errors) - 1:
            worthwhile = max(0.001 * errors[-1], 0.05 * (errors[0] - errors[-1]))
            if errors[-1 - patience] - errors[-1] < worthwhile:
                break
    return best
