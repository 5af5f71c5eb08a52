"""The small three-way part of a run that is stored for its pictures."""

from typing import Any

import numpy as np

from tensorfill.arrays import Array, folded
from tensorfill.harness.cases import Case

_SIDE = 1024
_FRAME = 29
_SENSORS = (0, 99, 199)


def preview(case: Case, filled: Array, *bounds: Array) -> dict[str, Array]:
    shape, kind = case.truth.shape, case.about.kind
    thinned = slice(None, None, -(-max(shape[:2]) // _SIDE))
    part: Any
    if kind == "traffic":
        many = shape[0] > _SENSORS[-1]
        part = index = np.unique(_SENSORS if many else (0, shape[0] // 2, shape[0] - 1))
    else:
        index, tubes = _slices(shape[2:], kind)
        part = (thinned, thinned, *tubes)
    observed = np.where(case.mask[part], case.degraded[part], np.nan)
    shown = {"truth": case.truth[part], "observed": observed, "filled": filled[part]}
    shown |= {name: bound[part] for name, bound in zip(("lower", "upper"), bounds, strict=False)}
    return {name: folded(np.asarray(x, np.float32)) for name, x in shown.items()} | {"index": index}


def _slices(sides: tuple[int, ...], kind: str) -> tuple[Array, tuple[Any, ...]]:
    """The bands or frames that are shown, and their index into the axes from the third on."""
    places = [side // 2 if kind == "volume" else min(_FRAME, side - 1) for side in sides]
    if kind == "cube":  # As red, green and blue.
        index = np.unique(np.array([1, 3, 5]) * sides[0] // 6)[::-1]
        return index, (index, *places[1:])
    if kind == "image" and sides[0] <= 4:
        return np.arange(sides[0]), (slice(None), *places[1:])
    has_colours = kind == "video" and len(sides) > 1 and sides[0] == 3
    first = slice(None) if has_colours else slice(places[0], places[0] + 1)
    return np.array(places[-1:]), (first, *places[1:])
