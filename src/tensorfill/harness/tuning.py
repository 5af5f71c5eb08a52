"""Fair tuning: as many trials for every method, scored on held-back observed entries."""

import dataclasses
import math
import random
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from tensorfill import metrics
from tensorfill.api import Completer
from tensorfill.arrays import Array, Mask
from tensorfill.holdout import holdout
from tensorfill.seeding import seeded

Space = Mapping[str, Sequence[Any]]
Trial = dict[str, Any]  # `params`, with `rmse`, or with `error` if the method refused them.


def candidates(
    method: Any, count: int, seed: int = 0, fixed: Collection[str] = (), space: Space | None = None
) -> list[dict[str, Any]]:
    """The method as it stands, then distinct random points of `space` or its `search_space`.

    There are fewer than `count` only if the space has no more.
    """
    declared = getattr(method, "search_space", {})
    space = space or {name: tuple(values) for name, values in declared.items() if name not in fixed}
    size = math.prod(map(len, space.values()))
    points: list[dict[str, Any]] = [{}]
    for index in random.Random(seed).sample(range(size), min(size, count)):
        point = {}
        for name, values in space.items():
            index, position = divmod(index, len(values))
            point[name] = values[position]
        if any(getattr(method, name) != value for name, value in point.items()):
            points.append(point)
    return points[:count]


def search(
    method: Any,
    points: list[dict[str, Any]],
    tensor: Array,
    mask: Mask,
    seed: int = 0,
    before_trial: Callable[[], None] = lambda: None,
    unlike_axis: int | None = None,
) -> list[Trial]:
    """Score each candidate on the same split, which imitates the gaps of `mask`."""
    if len(points) < 2 or not (held := holdout(mask, seed=seed)).any():
        return []
    shown = mask & ~held

    def trial(point: dict[str, Any]) -> Trial:
        before_trial()
        try:
            with seeded(seed):
                completer = Completer("trial", varied(method, point), unlike_axis=unlike_axis)
                filled = completer.solve(tensor, shown).filled
        except Exception as error:
            return {"params": point, "error": type(error).__name__}
        return {"params": point, "rmse": metrics.rmse(tensor, filled, held)}

    return [trial(point) for point in points]


def best(trials: list[Trial]) -> dict[str, Any]:
    """The parameters with the lowest error. A tie goes to the defaults, which come first."""
    return min(trials, key=lambda trial: trial.get("rmse", math.inf))["params"] if trials else {}


def varied(method: Any, point: Mapping[str, Any]) -> Any:
    return dataclasses.replace(method, **point) if point else method
