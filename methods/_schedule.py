"""A penalty schedule with which ADMM reaches a nuclear norm's minimum in a few dozen steps."""

from tensorfill.algebra import Problem

RELAXATION = 1.7
_SLOW_GROWTH = 1.03


def growth(problem: Problem, misfit: float, movement: float) -> float:
    """The penalty's next factor, from the squared steps on the observed entries and in the gaps.

    A gap moves by about one threshold per step. So the fewer entries are observed, and while the
    gaps are still on their way, the more slowly the threshold may fall.
    """
    fast = 1 + 0.4 * problem.count / problem.data.size
    return fast if misfit > 0.5 * movement else min(fast, _SLOW_GROWTH)
