"""Fair tuning: as many trials for every method, scored on held-back observed entries."""

import dataclasses
import math
import random
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from tensorfill import metrics
from tensorfill.arrays import Array, Mask
from tensorfill.contract import Completion
from tensorfill.holdout import splits
from tensorfill.plugins.traits import solver

Space = Mapping[str, Sequence[Any]]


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
    solve: Callable[..., Completion],
    tensor: Array,
    mask: Mask,
    task: Mapping[str, Any],
    denoise: bool,
    before_trial: Callable[[], None],
) -> dict[str, Any]:
    """Each candidate's error on one split, and the best. A tie goes to the defaults."""
    points = candidates(method, task["trials"], task["seed"], task["params"], task["search_space"])
    # Held-back readings may be outliers too, whose squares would decide all.
    measure = "mae" if denoise or task["is_corrupted"] else "rmse"
    trials: list[dict[str, Any]] = []
    for shown, held in splits(mask, 1, seed=task["seed"], kind=task["kind"]) if points[1:] else ():
        for point in points:
            before_trial()
            try:
                filled = solve(solver(varied(method, point), denoise), tensor, shown).filled
                trials.append(
                    {"params": point, measure: metrics.errors(tensor, filled, held)[measure]}
                )
            except Exception as error:
                trials.append({"params": point, "error": type(error).__name__})
    ranked = sorted(trials, key=lambda trial: trial.get(measure, math.inf))
    return {"tuning": trials, "tuned": ranked[0]["params"] if ranked else {}}


def varied(method: Any, point: Mapping[str, Any]) -> Any:
    return dataclasses.replace(method, **point) if point else method
