"""Tensor correlated total variation (Wang, Peng, Qin, Wang and Meng 2023).

Departures: it starts from the mean, at a penalty that follows from the data, and stops once the
result has settled. At order 3 the penalty adapts and the steps are over-relaxed, unless `growth` is
given. The smooth axes of traffic and of colour video are our choice. The authors' robust code has
no mask: that the noise takes up the gaps is ours, and so is the rule for `lam` under "l2".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.algebra import check_transform
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Noise, Problem, RobustTubal

from .admm import check_axes, estimates, smooth_axes


@tensorfill.register("tctv")
@dataclass(frozen=True)
class Tctv:
    """Minimise the tensor nuclear norms of the differences along the smooth axes, by ADMM."""

    title: ClassVar[str] = "t-CTV"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Wang, Peng, Qin, Wang and Meng 2023"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "transform": ("dct", "learned"),
        "axes": ((1,), (2,), (0, 1), (1, 2), (0, 1, 2)),
    }

    axes: tuple[int, ...] | None = None  # The smooth axes. By default they follow from `kind`.
    transform: Any = None  # By default "dct", as in the authors' demo.
    tol: float = 1e-3  # For a step's RMS, as a share of the data's standard deviation.
    max_iter: int = 300
    dtype: str = "float32"
    kind: str = "generic"
    growth: float | None = None  # Of μ. The authors' 1.1 is the default above order 3.

    def __post_init__(self) -> None:
        check_transform("dct" if self.transform is None else self.transform)
        require_positive(self, "max_iter")
        require_positive(self, "tol", or_zero=True)
        check_axes(self.axes)
        require(self.growth is None or self.growth >= 1, f"growth is below 1: {self.growth}.")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        problem = Problem.of(tensor, mask, self.dtype)
        axes = smooth_axes(self.axes, self.kind, mask)
        transform = "dct" if self.transform is None else self.transform
        growth = self.growth or (None if mask.ndim == 3 else 1.1)
        return problem.solve(estimates(problem, axes, transform, growth, self.tol), self.max_iter)


@tensorfill.register("rtctv")
@dataclass(frozen=True, kw_only=True)
class RobustTctv(RobustTubal):
    """t-CTV for readings with outliers or noise, which the estimate may leave at a price."""

    title: ClassVar[str] = "Robust t-CTV"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = Tctv.citation
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True

    axes: tuple[int, ...] | None = None  # The smooth axes. By default they follow from `kind`.
    growth: float | None = 1.25  # Of μ, as in the authors' demo. With None it adapts.
    kind: str = "generic"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_axes(self.axes)

    def stacks(self, problem: Problem, mask: Mask, noise: Noise) -> Iterator[Array]:
        axes = smooth_axes(self.axes, self.kind, mask)
        return estimates(problem, axes, self.transform, self.growth, self.tol, noise)
