"""A table's columns: their names, and whether they are in different units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask
from tensorfill.contract import erased
from tensorfill.errors import require_choice

_UNLIKE = 10  # A ratio between the ends of a trimmed range.
_OUTLYING = 100  # A ratio between any one column and the typical one.
_MOST_NAMED = 5


@dataclass(frozen=True)
class Columns:
    """The slices of a tensor that each hold one sensor or quantity."""

    axis: int
    labels: Sequence[Any]  # A tuple stands for several levels of names.
    have_own_units: bool = False  # As a table's may. An array is all in one unit.
    titles: Sequence[str] = ()  # How messages name them, if not by their labels.
    noun: str = "column"

    def title(self, column: int) -> str:
        return self.titles[column] if self.titles else f"{self.noun} {self.labels[column]!r}"

    def listed(self, columns: Iterable[int]) -> str:
        columns = list(columns)
        more = f" and {len(columns) - _MOST_NAMED} more" * (len(columns) > _MOST_NAMED)
        return ", ".join(map(self.title, columns[:_MOST_NAMED])) + more

    def called(self, name: Any) -> list[int]:
        """Those with this label, or with this name at any level of their label."""
        names = [
            {str(label), *map(str, label if isinstance(label, tuple) else ())}
            for label in self.labels
        ]
        found = [column for column, its in enumerate(names) if str(name) in its]
        if not found:
            require_choice("column", str(name), set().union(*names[:50]))
        return found


def are_unlike(values: Array, observed: Mask) -> bool:
    """Of time × column. A few odd sensors among many do not count, unless they are far out."""
    rows = slice(None, None, 1 + len(values) // 2000)
    units = Units.of(erased(values[rows], observed[rows]), observed[rows], axis=1)
    levels, spreads = units.centre[observed[rows].any(axis=0)], units.spread[units.spread > 0]
    if len(levels) < 2 or not len(spreads):
        return False
    (low, high), (narrow, wide) = _trimmed_range(levels), _trimmed_range(spreads)
    furthest = max(spreads.max(), np.abs(levels - np.median(levels)).max())
    return bool(
        wide > _UNLIKE * narrow
        or high - low > _UNLIKE * wide
        or furthest > _OUTLYING * np.median(spreads)
    )


def _trimmed_range(values: Array) -> tuple[float, float]:
    """The least and the greatest, but for a tenth at each end."""
    ordered, skipped = np.sort(values), len(values) // 10
    return ordered[skipped], ordered[-1 - skipped]
