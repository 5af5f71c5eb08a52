"""The caller's tensor and mask, as a solver wants them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, hypot

import numpy as np

from tensorfill.algebra.driver import Estimates, drive
from tensorfill.algebra.parallel import BLOCK, Result, for_blocks
from tensorfill.algebra.stacks import from_stack, squared_norm, to_stack
from tensorfill.algebra.units import LARGEST_OFFSET, Units
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_choice
from tensorfill.progress import warn

PRECISIONS = ("float32", "float64")
_SLICE_BUDGET = 1 << 27  # Multiplications in one product of two factors.
_LEAST_RANK_CAP = 48
Rows = tuple[slice, slice]  # Indexes some rows of every slice of a stack.


@dataclass(frozen=True)
class Problem:
    """A completion problem as stacks, scaled so that the observed values have an RMS of 1.

    Solvers that work on it hold in any unit, and their squares cannot overflow float32.
    """

    data: Array  # 0 in the gaps.
    observed: Mask
    scale: float
    count: int  # Of observed entries, and so the squared norm of `data` unless that is all 0.
    result_dtype: np.dtype
    tubes: tuple[int, ...] = (-1,)  # The tensor's sides from the third on, which a stack merges.

    @classmethod
    def of(cls, tensor: Array, mask: Mask, precision: str = "float32") -> "Problem":
        require_choice("dtype", precision, PRECISIONS)
        count = int(np.count_nonzero(mask))
        units = Units.of(tensor, mask)
        scale = hypot(units.centre, units.spread) or 1.0
        data = to_stack(tensor, precision, scale)
        return cls(data, to_stack(mask), scale, count, tensor.dtype, tensor.shape[2:])

    @cached_property
    def mean(self) -> float:
        return sum(self.for_rows(lambda rows: float(self.data[rows].sum(dtype=float)))) / self.count

    @property
    def variance(self) -> float:
        """Of the observed values, and never quite 0."""
        return max(1 - self.mean**2, 1e-6)

    @property
    def energy(self) -> float:
        """The observed data's squared norm, of which a large offset may make only so much."""
        return self.count * min(1.0, LARGEST_OFFSET**2 * self.variance)

    @property
    def noise_level(self) -> float:
        """The largest singular value of a slice of noise with the data's standard deviation.

        It is the natural unit for thresholds, whatever the data's size.
        """
        _, n1, n2 = self.data.shape
        return self.variance**0.5 * (n1**0.5 + n2**0.5)

    def tubal_rank(self, wanted: int | None, share: float) -> int:
        """A factorisation's rank: by default a share of the short side, capped on large slices."""
        _, n1, n2 = self.data.shape
        cap = max(_LEAST_RANK_CAP, _SLICE_BUDGET // (n1 * n2))
        return min(wanted or min(ceil(share * min(n1, n2)), cap), n1, n2)

    def for_rows(self, function: Callable[[Rows], Result], block: int = BLOCK) -> list[Result]:
        """Call `function` on cache-sized blocks of rows, through all slices, in threads."""
        n3, n1, n2 = self.data.shape
        return for_blocks(lambda rows: function((slice(None), rows)), n1, n2 * n3, block)

    def filled_with(self, values: Array | float) -> Array:
        """A new stack: the data where observed, and `values` in the gaps."""
        filled, fill = np.empty_like(self.data), np.broadcast_to(values, self.data.shape)

        def put(rows: Rows) -> None:
            filled[rows] = self.project(fill[rows].astype(filled.dtype), rows)

        self.for_rows(put)
        return filled

    def project(self, block: Array, rows: Rows = (slice(None), slice(None))) -> Array:
        """P(block): put the data back where it is observed, in place."""
        block *= ~self.observed[rows]  # Unlike np.where, this has no branch to mispredict.
        block += self.data[rows]
        return block

    def solve(self, estimates: Estimates, max_iter: int, rho: float | None = None) -> Array:
        """Drive a solver that yields stacks, and give its result in the caller's unit."""
        return self.restore(self.check_rho(drive(estimates, self.restore, max_iter), rho))

    def check_rho(self, stack: Array, rho: float | None) -> Array:
        """Pass a result on, with a warning if a given `rho` left its gaps at their start of 0."""
        if rho:
            energy = sum(
                self.for_rows(lambda rows: squared_norm(stack[rows] * ~self.observed[rows]))
            )
            size = (energy / max(stack.size - self.count, 1)) ** 0.5
            if size < max(0.5 * abs(self.mean), 0.02) and self.data.any():
                warn(
                    f"with rho={rho:g} the gaps stayed near 0. rho is in 1/(the data's unit): "
                    "lower it, allow more iterations, or leave it out to have it chosen."
                )
        return stack

    def restore(self, stack: Array) -> Array:
        """A stack as a tensor in the caller's unit and order of axes."""
        tensor = from_stack(np.multiply(stack, self.scale, dtype=self.result_dtype))
        return tensor.reshape(*tensor.shape[:2], *self.tubes)
