"""The small three-way part of a run that its pictures show."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tensorfill.arrays import Array, folded

_SIDE = 1024
_FRAME = 29
_SENSORS = (0, 99, 199)


def preview(arrays: Mapping[str, Array], kind: str, at: int | None = None) -> dict[str, Array]:
    """Of each array, with the `index` of what is shown. `at` chooses the band, frame or sensor."""
    shape = arrays["truth"].shape
    thinned = slice(None, None, -(-max(shape[:2]) // _SIDE))
    part: Any
    if kind == "traffic":
        usual = _SENSORS if shape[0] > _SENSORS[-1] else (0, shape[0] // 2, shape[0] - 1)
        part = index = np.unique(usual if at is None else at)
    else:
        index, tubes = _slices(shape[2:], kind, at)
        part = (thinned, thinned, *tubes)
    shown = {name: folded(np.asarray(array[part], np.float32)) for name, array in arrays.items()}
    return shown | {"index": index}


def slice_axis(shape: tuple[int, ...], kind: str) -> int:
    """That of the bands, frames or sensors."""
    has_colours = kind == "video" and len(shape) > 3 and shape[2] == 3
    return 0 if kind == "traffic" else 2 + has_colours


def _slices(sides: tuple[int, ...], kind: str, at: int | None) -> tuple[Array, tuple[Any, ...]]:
    """The bands or frames that are shown, and their index into the axes from the third on."""
    places: list[Any] = [x // 2 if kind == "volume" else min(_FRAME, x - 1) for x in sides]
    axis = slice_axis((1, 1, *sides), kind) - 2
    if kind == "image" and sides[0] <= 4:
        index = np.arange(sides[0])
    elif kind == "cube" and at is None:  # As red, green and blue.
        index = np.unique(np.array([1, 3, 5]) * sides[0] // 6)[::-1]
    else:
        index = np.array([places[axis] if at is None else at])
    if axis:
        return index, (slice(None), index[0], *places[2:])
    return index, (index, *places[1:])
