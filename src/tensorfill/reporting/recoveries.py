"""Pictures of the data itself: each recovery beside the truth, with a map of its errors."""

import textwrap
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.ndimage import laplace, uniform_filter

from tensorfill.arrays import PIXEL_KINDS, Array
from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.plots import placeholder
from tensorfill.reporting.runs import facts_of, shortfall
from tensorfill.reporting.style import WIDTH
from tensorfill.reporting.tables import number
from tensorfill.results import Results

NO_PREVIEW = "no preview is stored"
NOUNS = {"traffic": "sensor", "video": "frame", "cube": "band"}
_MOST_COLUMNS = 11
_BOX = "#FF2A2A"


class Recoveries:
    """What each method made of one mask. `at` chooses the band, frame or sensor."""

    def __init__(
        self,
        results: Results,
        runs: pd.DataFrame,
        metric: str | MetricFacts = "rmse",
        at: int | None = None,
    ) -> None:
        self.runs, self.kind, self.metric = runs, runs.kind.iloc[0], facts_of(metric)
        self.previews = [results.preview(run, at) for run in runs.id]
        self.given = next(filter(None, self.previews), None)
        self.titles = ["Original", "Observed", *runs.label]
        self._observed = results.observed(runs.id.iloc[0]).get(self.metric.name)
        self._box = results.view.box
        self._rows = 3 if self.given and self.kind in PIXEL_KINDS else 2

    @property
    def part(self) -> str:
        """Which part of the tensor is shown."""
        if self.given is None or self.kind == "image":
            return ""
        if self.kind == "cube" and len(self.given.index) == 3:
            return f", bands {', '.join(map(str, self.given.index + 1))} as red, green and blue"
        layout = " (a row for each day)" if self.kind == "traffic" else ""
        return f", {NOUNS.get(self.kind, 'slice')} {self.given.index[0] + 1}{layout}"

    @property
    def legend(self) -> str:
        zoom = "the red box enlarged, and " * (self._rows == 3)
        unit = self.runs.unit.iloc[0]
        return f"Below each picture: {zoom}the whole picture's absolute error ({unit})."

    @property
    def aspect(self) -> float:
        """A panel's height over its width."""
        if self.given is None or self.kind not in PIXEL_KINDS:
            return 0.7
        return float(np.clip(np.divide(*self.given.truth.shape[:2]), 0.3, 1.6))

    def draw(self, row: Sequence[Axes], scored: Sequence[Axes] = ()) -> None:
        """The truth, what was observed, and each result. The scores go under `scored`, if given."""
        for index, (axes, tensor) in enumerate(zip(row, self._tensors(), strict=True)):
            lacking = shortfall(self.runs.iloc[[index - 2]]) if index > 1 else None
            if tensor is not None:
                self._picture(axes, tensor)
            else:
                placeholder(axes, lacking.text if lacking else NO_PREVIEW, bool(lacking))
        scores: list[Any] = [self._observed, *self.runs[self.metric.name]]
        digits = 3 + self.metric.higher_is_better
        texts = ["" if pd.isna(score) else number(score, digits) for score in scores]
        heading = textwrap.fill(self.metric.title, 12)
        for axes, text in zip(scored or row, [heading, *texts], strict=True):
            axes.set_xlabel(text, size=7, labelpad=2)

    def sheet_height(self) -> float:
        columns, bands = self._grid()
        return 0.05 + bands * (self._rows * self.aspect * (WIDTH - 0.7) / columns + 0.4)

    def sheet(self, drawing: Figure) -> None:
        """The pictures, each over a zoomed part and its absolute error, on one colour scale."""
        (columns, bands), count = self._grid(), len(self.titles)
        drawing.set_layout_engine("constrained", w_pad=0.01, h_pad=0.01, wspace=0, hspace=0)
        grid = drawing.subplots(self._rows * bands, columns, squeeze=False)
        rows = [list(grid[first :: self._rows].flat) for first in range(self._rows)]
        above, *zooms, below = (row[:count] for row in rows)
        for axes in grid.flat:
            axes.set(xticks=[], yticks=[], frame_on=False)
            axes.set_box_aspect(self.aspect if axes in below[:2] else None)
        self.draw(above, below)
        name_columns(above, self.titles, columns)
        for whole, zoomed, tensor in (
            zip(above, *zooms, self._tensors(), strict=True) if zooms else ()
        ):
            if tensor is not None:
                self._zoom(whole, zoomed, tensor)
        errors = {
            axes: self._error(preview.filled - preview.truth)
            for axes, preview in zip(below[2:], self.previews, strict=True)
            if preview
        }
        if errors:
            known = np.concatenate([error[np.isfinite(error)] for error in errors.values()])
            top = np.percentile(known[known > 0], 98) if known.any() else 1
            maps = [self._show(axes, x, "magma", 0, top) for axes, x in errors.items()]
            scale = drawing.colorbar(maps[0], ax=grid, extend="max", fraction=0.02, pad=0.005)
            scale.ax.tick_params(labelsize=7)

    def _tensors(self) -> list[Array | None]:
        given = [self.given.truth, self.given.observed] if self.given else [None, None]
        return [*given, *(preview.filled if preview else None for preview in self.previews)]

    def _grid(self) -> tuple[int, int]:
        bands = -(-len(self.titles) // _MOST_COLUMNS)
        return max(6, -(-len(self.titles) // bands)), bands

    def _zoom(self, whole: Axes, zoomed: Axes, tensor: Array) -> None:
        top, left, height, width = self._zoomed_part
        corner = left - 0.5, top - 0.5
        whole.add_patch(Rectangle(corner, width, height, fill=False, color=_BOX, linewidth=0.6))
        self._picture(zoomed, tensor[top : top + height, left : left + width])

    @cached_property
    def _zoomed_part(self) -> tuple[int, int, int, int]:
        """The one that was asked for, or else that in which the truth has the most detail."""
        assert self.given
        plane = np.nan_to_num(self.given.truth).mean(axis=2)
        shape = np.array(plane.shape)
        sides = np.minimum(self._box[2], shape) if self._box else np.maximum(shape // 4, 1)
        if self._box:
            corner = np.subtract(self._box[:2], 1)
        else:
            detail = uniform_filter(np.abs(laplace(plane)), sides, mode="constant")
            corner = np.unravel_index(detail.argmax(), plane.shape) - sides // 2
        top, left = corner.clip(0, shape - sides).tolist()
        return top, left, int(sides[0]), int(sides[1])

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
            interpolation="none" if max(plane.shape) < 300 else None,
            vmin=low,
            vmax=high,
            aspect="equal" if self.kind in PIXEL_KINDS else "auto",
        )


def name_columns(row: Sequence[Axes], titles: Sequence[str], columns: int) -> None:
    for axes, title in zip(row, titles, strict=False):
        axes.set_title(
            textwrap.fill(title, max(10, 100 // columns), break_long_words=False), size=7, pad=3
        )
