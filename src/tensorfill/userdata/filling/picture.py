"""The before-and-after picture."""

import os
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.files.atomic import atomic_path
from tensorfill.userdata.files.loading import Loaded

SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_GAP = (1.0, 0.0, 1.0)  # Magenta.
_MOST_CELLS = 2000  # Along one side.


def draw(path: Path, loaded: Loaded, after: Array, method: str) -> None:
    before, after, where = _planes(loaded, np.where(loaded.gaps, np.nan, after), after)
    is_picture, is_series = loaded.kind in PIXEL_KINDS, loaded.kind == "traffic"
    height = np.clip(5 * before.shape[0] / before.shape[1], 2, 7) + 0.8 if is_picture else 6
    figure = Figure(figsize=(10, height), layout="constrained")
    panels = figure.subplots(*((2, 1) if is_series else (1, 2)), sharex=True, sharey=True)
    rows, columns = before.shape[:2]
    shown = tuple(slice(None, None, -(-side // _MOST_CELLS)) for side in (rows, columns))
    low, high = (0, loaded.white) if is_picture else (after.min(), after.max())
    colours = colormaps["gray" if is_picture else "viridis"].with_extremes(bad=_GAP)
    titles = ("Before, with gaps in magenta", f"After {method}")
    for panel, plane, title in zip(panels, (before[shown], after[shown]), titles, strict=True):
        if plane.ndim == 3:
            is_gap = np.isnan(plane).any(axis=2, keepdims=True)
            plane = np.where(is_gap, _GAP, (plane / high).clip(0, 1))
        image = panel.imshow(
            plane,
            colours,
            vmin=low,
            vmax=high,
            aspect="equal" if is_picture else "auto",
            interpolation="nearest",
            extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
        )
        panel.set_title(title, parse_math=False)
        panel.set(xlabel="Time step" if is_series else "Column")
        panel.set(ylabel="Sensor" if is_series else "Row")
        panel.locator_params(integer=True, min_n_ticks=1)
        panel.label_outer()
    if not is_picture:
        figure.colorbar(image, ax=panels, label="Value")
    name = os.fsencode(loaded.content.path.name).decode(errors="replace")
    figure.suptitle(name + where, parse_math=False)
    with atomic_path(path) as partial:
        figure.savefig(partial, dpi=150)


def _planes(loaded: Loaded, before: Array, after: Array) -> tuple[Array, Array, str]:
    """All of a series or an image. Otherwise the frame or slice with the most gaps."""
    if loaded.folding.slots:
        return before.reshape(len(before), -1).T, after.reshape(len(after), -1).T, ""
    if loaded.kind == "traffic":
        before, after = (np.moveaxis(x, 1, -1).reshape(len(x), -1) for x in (before, after))
        return before, after, ""
    has_colours = loaded.kind in PIXEL_KINDS and before.shape[2:3] == (3,)
    has_colours &= before.ndim == (4 if loaded.kind == "video" else 3)
    shape = (*before.shape[: 2 + has_colours], -1)
    before, after = before.reshape(shape), after.reshape(shape)
    shares = np.isnan(before).mean(axis=tuple(range(before.ndim - 1)))
    index = int(np.argmax(np.where(shares < 1, shares, 1e-9)))  # Rather not a wholly lost one.
    noun = "frame" if loaded.kind == "video" else "slice"
    where = f", {noun} {index + 1} of {len(shares)}" if len(shares) > 1 else ""
    return before[..., index], after[..., index], where
