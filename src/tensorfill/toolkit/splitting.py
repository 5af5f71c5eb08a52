"""ADMM for a low-rank estimate L, on a schedule that reaches the minimum in a few dozen steps."""

from collections.abc import Callable

import numpy as np

from tensorfill.algebra import Problem, Rows, Transform, squared_norm
from tensorfill.algebra.driver import Estimates
from tensorfill.arrays import Array
from tensorfill.toolkit.robust import NoiseStep

RELAXATION = 1.7
_SLOW_GROWTH = 1.03


def penalty_growth(problem: Problem, misfit: float, movement: float, pace: float = 1) -> float:
    """The penalty's next factor, from the squared steps on the observed entries and in the gaps.

    A gap moves by about one threshold per step. So the fewer entries are observed, and while the
    gaps are still on their way, the more slowly the threshold may fall. `pace` scales
    the faster of the two rates.
    """
    fast = 1 + 0.4 * pace * problem.count / problem.data.size
    return fast if misfit > 0.5 * movement else min(fast, _SLOW_GROWTH)


class Splitting:
    """A solver turns `spectrum` into that of L, in place, and then calls `advance`.

    Y is 0 in the gaps and X is the data elsewhere, so X + Y/μ is the whole `state`. With a
    `noise` step, X is the data less its noise there, and `estimate` holds L.
    """

    def __init__(
        self, problem: Problem, start: Array, transform: Transform, noise: NoiseStep | None = None
    ) -> None:
        self.problem, self.state, self.transform, self.noise = problem, start, transform, noise
        self.spectrum, self.estimate = transform.forward(start), start.copy() if noise else start

    def iterate(
        self,
        shrink: Callable[[Array, float], None],
        threshold: float,
        tol: float,
        growth: float | None = None,
        relaxation: float = 1.0,
        is_spent: Callable[[float, float], bool] = lambda threshold, misfit: False,
    ) -> Estimates:
        """Alternate `shrink(spectrum, threshold)` and `advance`, until a step is below `tol`.

        Without `growth`, the threshold falls as fast as `penalty_growth` allows.
        """
        problem, misfit, movement = self.problem, 1.0, 0.0
        while True:
            factor = growth or penalty_growth(problem, misfit, movement)
            shrink(self.spectrum, threshold)
            misfit, movement = self.advance(factor, relaxation, threshold)
            threshold /= factor
            yield self.state
            is_settled = misfit + movement < tol**2 * problem.variance * problem.count
            if is_settled or is_spent(threshold, misfit):
                return

    def advance(
        self, growth: float, relaxation: float = 1.0, threshold: float = 0.0
    ) -> tuple[float, float]:
        """X = P(L), Y += μ(X − L), μ ×= growth. Return the squared steps on and off the data."""

        def update(rows: Rows) -> tuple[float, float]:
            data, observed = self.problem.data[rows], self.problem.observed[rows]
            low_rank, state = self.transform.inverse(self.spectrum[rows]), self.state[rows]
            if self.noise:
                self.estimate[rows] = low_rank
                data = data - self.noise(data + state - 2 * low_rank, threshold)
            misfit, movement = (data - low_rank) * observed, (low_rank - state) * ~observed
            state += relaxation * (misfit + movement)
            state -= (1 - 1 / growth) * (state - data) * observed
            self.transform.forward(state, self.spectrum[rows])
            return squared_norm(misfit), squared_norm(movement)

        misfit, movement = np.sum(self.problem.for_rows(update), axis=0).tolist()
        return misfit, movement
