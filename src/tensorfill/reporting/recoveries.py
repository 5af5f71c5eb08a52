"""Pictures of the data itself: each recovery beside the truth, with a map of its errors."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.reporting.plots import placeholder
from tensorfill.reporting.runs import shortfall
from tensorfill.reporting.style import WIDTH
from tensorfill.reporting.tables import number
from tensorfill.results import Results

NO_PREVIEW = "no preview is stored"


class Recoveries:
    """What each method made of one mask."""

    def __init__(self, results: Results, runs: pd.DataFrame) -> None:
        self.runs = runs
        self.kind = runs.kind.iloc[0]
        self.previews = [results.preview(run) for run in runs.id]
        self.given = next(filter(None, self.previews), None)
        self.titles = ["Original", "Observed", *runs.label]

    @property
    def part(self) -> str:
        """Which part of the tensor is shown."""
        if self.given is None or self.kind == "image":
            return ""
        if self.kind == "cube" and len(self.given.index) == 3:
            return f", bands {', '.join(map(str, self.given.index + 1))} as red, green and blue"
        noun = {"traffic": "sensor", "video": "frame"}.get(self.kind, "slice")
        layout = " (a row for each day)" if self.kind == "traffic" else ""
        return f", {noun} {self.given.index[0] + 1}{layout}"

    @property
    def aspect(self) -> float:
        """A panel's height over its width."""
        if self.given is None or self.kind not in PIXEL_KINDS:
            return 0.7
        return float(np.clip(np.divide(*self.given.truth.shape[:2]), 0.3, 1.6))

    def draw(self, row: Sequence[Axes]) -> None:
        """The truth, what was observed, and each method's result."""
        for axes, part in zip(row, ("truth", "observed"), strict=False):
            if self.given is None:
                placeholder(axes, NO_PREVIEW)
            else:
                self._picture(axes, getattr(self.given, part))
        for index, (axes, preview) in enumerate(zip(row[2:], self.previews, strict=True)):
            if preview:
                self._picture(axes, preview.filled)
                axes.set_xlabel(f"RMSE {number(self.runs.rmse.iloc[index])}", size=6.5, labelpad=2)
            elif lacking := shortfall(self.runs.iloc[[index]]):
                placeholder(axes, lacking.text, lacking.failed)
            else:
                placeholder(axes, NO_PREVIEW)

    def sheet_height(self) -> float:
        columns, bands = self._grid()
        return 0.3 + bands * (2 * self.aspect * (WIDTH - 0.9) / columns + 0.45)

    def sheet(self, drawing: Figure) -> None:
        """The pictures, each over its absolute error, on one colour scale."""
        columns, bands = self._grid()
        grid = drawing.subplots(2 * bands, columns, squeeze=False)
        above, below = list(grid[::2].flat), list(grid[1::2].flat)
        self.draw(above[: len(self.titles)])
        name_columns(above, self.titles, columns)
        errors = {
            axes: self._error(preview.filled - preview.truth)
            for axes, preview in zip(below[2:], self.previews, strict=False)
            if preview
        }
        for axes in [*above[len(self.titles) :], *(a for a in below if a not in errors)]:
            axes.set_axis_off()
        if errors:
            known = np.concatenate([error[np.isfinite(error)] for error in errors.values()])
            top = np.percentile(known[known > 0], 98) if known.any() else 1
            maps = [self._show(axes, x, "magma", 0, top) for axes, x in errors.items()]
            label = textwrap.fill(f"Absolute error ({self.runs.unit.iloc[0]})", 24)
            drawing.colorbar(maps[0], ax=grid, label=label, extend="max", fraction=0.02, pad=0.01)

    def _grid(self) -> tuple[int, int]:
        bands = -(-len(self.titles) // 7)
        return max(4, -(-len(self.titles) // bands)), bands

    def _plane(self, tensor: Array) -> Array:
        if self.kind == "traffic":
            return tensor[0].T
        return tensor if self.kind in PIXEL_KINDS and tensor.shape[2] == 3 else tensor[:, :, 0]

    def _error(self, difference: Array) -> Array:
        plane = np.abs(self._plane(difference))
        return plane.mean(axis=2) if plane.ndim == 3 else plane

    def _picture(self, axes: Axes, tensor: Array) -> None:
        plane = self._plane(tensor)
        if self.given and self.kind in ("cube", "volume"):  # One highlight can leave them black.
            plane = plane / (np.percentile(np.nan_to_num(self.given.truth), 99.5).clip(0) or 1)
        if plane.ndim == 3:
            self._show(axes, np.nan_to_num(plane).clip(0, 1), "gray", 0, 1)
        elif self.kind in PIXEL_KINDS:
            self._show(axes, np.nan_to_num(plane), "gray", 0, 1)
        elif self.given:
            truth = np.ma.masked_invalid(self._plane(self.given.truth))
            self._show(
                axes, plane, "viridis", *((truth.min(), truth.max()) if truth.count() else (0, 1))
            )

    def _show(self, axes: Axes, plane: Array, colours: str, low: float, high: float) -> Any:
        axes.set(xticks=[], yticks=[], frame_on=False)
        if self.kind not in PIXEL_KINDS:
            axes.set_box_aspect(self.aspect)
        return axes.imshow(
            plane,
            cmap=colormaps[colours].with_extremes(bad="white"),
            interpolation="nearest" if max(plane.shape) < 200 else None,
            vmin=low,
            vmax=high,
            aspect="equal" if self.kind in PIXEL_KINDS else "auto",
        )


def name_columns(row: Sequence[Axes], titles: Sequence[str], columns: int) -> None:
    for axes, title in zip(row, titles, strict=False):
        axes.set_title(textwrap.fill(title, max(10, 100 // columns)), size=7, pad=3)
