"""A control for BDTFN: all that our training gives the network, without the network."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import (
    PRECISIONS,
    adjoint,
    check_transform,
    make_transform,
    parallel_map,
    single_threaded_blas,
    squared_norm,
    to_stack,
)
from tensorfill.algebra.thresholding import on_tall, right_singular_pairs
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_choice, require_positive
from tensorfill.toolkit import Estimates, Problem, Units, drive, holdout

from .bdtfn.inputs import detail


@tensorfill.register("tubal_concave")
@dataclass(frozen=True)
class TubalConcave:
    """Refill the gaps from a t-SVD with BDTFN's transform and concave penalty, and no network."""

    title: ClassVar[str] = "Tubal concave"
    origin: ClassVar[str] = "ours"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "knee": (20.0, 50.0, 120.0),
        "taper": (1.0, 2.0, 3.0),
        "transform": ("dct", "learned"),
    }

    # Each singular value s is lowered by τ (1 + s / (knee · τ))^(−taper).
    taper: float = 2.0  # 0 gives the nuclear norm.
    knee: float = 50.0
    threshold: float = 1.0  # The first τ, against the largest singular value of noise.
    decay: float = 0.93  # Of τ, in each iteration.
    momentum: float = 0.85  # The share of the last change that the next input runs ahead.

    transform: Any = "learned"
    detail: str = "whitened"  # What `learned` is learned from. With "none", the filled data itself.
    relearn_every: int = 3

    validation: float = 0.1  # The share of the observed entries that chooses the last τ.
    patience: int = 6  # Iterations with no gain on those, until τ stops falling.
    last_steps: int = 25  # At the chosen τ, with the held entries put back.
    max_iter: int = 200
    dtype: str = "float32"
    seed: int = 0
    kind: str = "generic"  # Only the held entries depend on it.

    def __post_init__(self) -> None:
        require_positive(self, "knee", "threshold", "relearn_every", "patience")
        require_positive(self, "last_steps", "max_iter")
        require_positive(self, "taper", or_zero=True)
        require(0 < self.decay < 1, f"decay must be in (0, 1), not {self.decay}.")
        require(0 <= self.momentum < 1, f"momentum must be in [0, 1), not {self.momentum}.")
        require(0 <= self.validation <= 0.5, f"validation must be 0 to 0.5, not {self.validation}.")
        check_transform(self.transform)
        require_choice("detail", self.detail, ("whitened", "steps", "none"))
        require_choice("dtype", self.dtype, PRECISIONS)

    @single_threaded_blas()
    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        units = Units(problem.mean, problem.variance**0.5 or 1.0)
        data = units.standardise(problem.data, problem.observed, out=problem.data)
        held = np.zeros_like(problem.observed)
        if self.validation:
            held = to_stack(holdout(mask, self.validation, self.seed, self.kind))

        def restore(estimate: Array) -> Array:
            return problem.restore(units.restore(estimate))

        first = self.threshold * problem.noise_level / units.spread
        return restore(drive(self._estimates(data, problem.observed, held, first), restore))

    def _estimates(self, data: Array, observed: Mask, held: Mask, first: float) -> Estimates:
        last_steps = min(self.last_steps, (self.max_iter + 1) // 2)
        thresholds = [first * self.decay**step for step in range(self.max_iter)]
        kept, least, best = np.zeros_like(data), np.inf, 0
        where = np.flatnonzero(held)
        path = self._refill(data, observed & ~held, kept, thresholds[:-last_steps])
        for step, estimate in enumerate(path):
            yield estimate
            error = squared_norm(estimate.take(where) - data.take(where))
            if error <= 0.999 * least:  # With nothing held, τ falls to the end.
                kept, least, best = estimate, error, step
            elif step - best >= self.patience:
                break
        yield from self._refill(data, observed, kept, repeat(thresholds[best], last_steps))

    def _refill(
        self, data: Array, shown: Mask, estimate: Array, thresholds: Iterable[float]
    ) -> Iterator[Array]:
        before = estimate
        for step, threshold in enumerate(thresholds):
            filled = np.where(shown, data, estimate + self.momentum * (estimate - before))
            if step % self.relearn_every == 0:
                sample = filled if self.detail == "none" else detail(filled, self.detail)
                transform = make_transform(self.transform, sample)
            spectrum = transform.forward(filled)
            parallel_map(partial(self._shrink, threshold * transform.gain), spectrum)
            before, estimate = estimate, transform.inverse(spectrum)
            yield estimate

    def _shrink(self, threshold: float, matrix: Array) -> None:
        def shrink_tall(tall: Array, out: Array) -> None:
            values, vectors = right_singular_pairs(tall, threshold / 2)
            shrunk = values - threshold * (1 + values / (self.knee * threshold)) ** -self.taper
            kept = shrunk > 0
            vectors = vectors[:, kept].astype(tall.dtype)
            gains = (shrunk[kept] / values[kept]).astype(tall.real.dtype)
            out[:] = tall @ (vectors * gains) @ adjoint(vectors)

        on_tall(shrink_tall, matrix, matrix)
