"""The observed entries as the network is shown them."""

import numpy as np

from tensorfill.algebra import from_stack, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import Problem, Rows, Units, holdout, neighbour_fill

from .settings import Settings

_MOST_SAMPLED = 1 << 20  # Entries. More tell no more, and held ones are lost to training.


class Data:
    """`target` and `observed` are stacks, and so is all that the methods here take."""

    def __init__(self, settings: Settings, tensor: Array, mask: Mask) -> None:
        self.settings = settings
        self.problem = problem = Problem.of(tensor, mask, settings.dtype)
        if settings.standardise:
            self.units = Units(problem.mean, problem.variance**0.5)
        else:
            self.units = Units(0.0, float(np.abs(problem.data).max()) or 1.0)
        self.observed = problem.observed
        # In place: large data has no room for a copy.
        self.target = self.units.standardise(problem.data, self.observed, out=problem.data)

    def held_back(self) -> Mask | None:
        """The entries that judge the training, if there are to be any."""
        share = min(self.settings.validation, _MOST_SAMPLED / self.problem.count)
        if not share or self.settings.max_iter < 2:
            return None
        held = holdout(from_stack(self.observed), share, self.settings.seed, self.settings.kind)
        return to_stack(held) if held.any() else None

    def fill(self, shown: Mask) -> Array:
        """The first input."""
        if self.settings.fill == "zero":
            return self.target * shown
        tensor, mask = from_stack(self.target), from_stack(shown)
        return to_stack(neighbour_fill(tensor, mask, self.settings.kind))

    def put_into(self, stack: Array, shown: Mask) -> Array:
        def put(rows: Rows) -> None:
            stack[rows] = stack[rows] * ~shown[rows] + self.target[rows] * shown[rows]

        self.problem.for_rows(put)
        return stack

    def smoothness(self, axis: int) -> float:
        """From 0 where neighbours along `axis` are unrelated, to 1 where they are alike."""
        every = max(1, self.target.size // _MOST_SAMPLED)
        values, known = (x.swapaxes(axis, 2)[:, ::every] for x in (self.target, self.observed))
        steps = np.diff(values)[known[..., 1:] & known[..., :-1]]
        if not steps.any():
            return 0.0
        correlation = max(0.0, 1 - float(np.mean(steps**2) / (2 * values[known].var() + 1e-30)))
        return 2 * correlation / (1 + correlation**2)

    def result(self, estimate: Array, shown: Mask, trust: float) -> Array:
        """The caller's tensor, `trust` of the way from the fill to `estimate`, which is spent."""
        if trust < 1:
            estimate *= trust
            estimate += (1 - trust) * self.fill(shown)
        return self.problem.restore(self.units.restore(estimate, out=estimate))
