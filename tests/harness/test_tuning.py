from dataclasses import dataclass
from typing import ClassVar

import pytest

from tensorfill.harness import tuning


@dataclass(frozen=True)
class Tunable:
    a: int = 1
    b: int = 1
    search_space: ClassVar[dict] = {"a": (1, 2, 3), "b": (1, 2, 3, 4)}


@pytest.mark.parametrize("seed", range(20))
def test_candidates_are_as_many_as_asked_and_distinct_with_the_defaults_first(seed):
    points = tuning.candidates(Tunable(), 8, seed)
    assert points[0] == {}
    assert len({tuning.varied(Tunable(), point) for point in points}) == len(points) == 8
    fixed = tuning.candidates(Tunable(b=9), 8, seed, fixed=["b"])
    assert sorted(point.get("a", 1) for point in fixed) == [1, 2, 3]
    assert not any("b" in point for point in fixed)
