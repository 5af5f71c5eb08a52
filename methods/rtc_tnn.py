"""Robust completion by the tensor nuclear norm (Lu, Feng, Yan and Lin 2018): TRPCA with gaps.

Departures: it is solved by `tnn`'s loop, which reaches the same minimum in fewer steps. Their rule
for `lam` gets the observed share, as in Huang et al.'s code. The rule for "l2" is ours.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import tensorfill
from tensorfill.algebra import TrackedSvt, make_transform
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import RELAXATION, Noise, Problem, RobustTubal, Splitting


@tensorfill.register("rtc_tnn")
@dataclass(frozen=True, kw_only=True)
class RtcTnn(RobustTubal):
    """Split the readings into a tensor of low tubal rank, and outliers or noise."""

    title: ClassVar[str] = "RTC-TNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Lu, Feng, Yan and Lin 2018"

    def stacks(self, problem: Problem, mask: Mask, noise: Noise) -> Iterator[Array]:
        start = problem.filled_with(problem.mean)
        transform = make_transform(self.transform, start)
        admm = Splitting(problem, start, transform, noise(transform.gain))
        threshold = 2 * problem.noise_level * transform.gain
        steps = admm.iterate(TrackedSvt(), threshold, self.tol, self.growth, RELAXATION)
        return (admm.estimate for _ in steps)
