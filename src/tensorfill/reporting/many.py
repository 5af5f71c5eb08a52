"""Figures with a row for each method, which stay readable with dozens of them."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from tensorfill.reporting.comparisons import distance_title, is_error, losses, shared_runs
from tensorfill.reporting.plots import picked
from tensorfill.reporting.runs import counted, data_names, failures, folding_notes, split
from tensorfill.reporting.statistics import (
    ALPHA,
    critical_difference,
    geometric_mean,
    relative_to_lowest,
)
from tensorfill.reporting.style import ALARM, GREY, WIDTH, figure
from tensorfill.reporting.tables import percent
from tensorfill.results import Results

MOST_COLUMNS = 26
_PICKED, _ROW = "#D55E00", 0.16


def heat_map(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    """Each method's distance from the best, for each data set and pattern of gaps."""
    metric, by_ratio = results.metric, is_error(runs, results.metric)
    if not len(scored := runs[runs[metric.name].notna()]):
        return
    table = losses(scored, metric)
    distances = relative_to_lowest(table) if by_ratio else table.sub(table.min(axis=1), axis=0)
    groups = _columns(runs[runs.trial.isin(table.index)])
    mean = geometric_mean if by_ratio else np.mean
    cells = pd.DataFrame(
        {
            title: distances.loc[same.trial.unique()].apply(mean, raw=True)
            for title, same in groups.items()
        }
    ).reindex(runs.label.unique())
    blank = cells.index[cells.isna().all(axis=1)].difference(failures(runs).label, sort=False)
    cells = cells.drop(blank) if len(blank) < len(cells) else cells
    cells = cells.loc[cells.rank().mean(axis=1).sort_values(kind="stable").index]
    notes = [
        f"{'Geometric means' if by_ratio else 'Means'} over the masks of a column. A blank: the "
        "method was not run on all of them. ×: it failed. Rows go by mean rank where there is one.",
        *[f"Left out, since no column is whole: {', '.join(blank)}."] * bool(len(blank)),
        *folding_notes(runs),
    ]
    width, height = max(WIDTH * 0.7, 2.9 + 0.27 * len(groups)), 2.3 + _ROW * len(cells)
    with figure(out, name, distance_title(runs, metric), notes, height, width) as drawing:
        axes = drawing.subplots()
        top = float(np.nanpercentile(cells, 80)) if cells.notna().any(axis=None) else 0.0
        norm = LogNorm(1, 3) if by_ratio else Normalize(0, top or 1)
        shades = axes.pcolormesh(cells, cmap=colormaps["YlGnBu"], norm=norm, ec="white", lw=0.5)
        for column, same in enumerate(groups.values()):
            failed = set(failures(same).label)
            for row, (label, value) in enumerate(cells.iloc[:, column].items()):
                text = (
                    "×" if label in failed else "" if np.isnan(value) else _short(value, by_ratio)
                )
                colour = (
                    ALARM
                    if label in failed
                    else "white"
                    if text and norm(value) > 0.55
                    else "black"
                )
                axes.text(
                    column + 0.5, row + 0.5, text, ha="center", va="center", size=5.5, color=colour
                ).set_in_layout(False)  # Measuring hundreds of texts takes seconds.
        axes.set_xticks(
            np.arange(len(groups)) + 0.5,
            list(groups),
            rotation=60,
            ha="right",
            size=6,
            rotation_mode="anchor",
        )
        _name_rows(axes, list(cells.index), picked(results, runs), 0.5)
        axes.grid(visible=False)
        drawing.colorbar(shades, extend="max", fraction=0.03, aspect=40, pad=0.01)


def mean_ranks(results: Results, runs: pd.DataFrame, out: Path, name: str, *notes: str) -> None:
    """A critical-difference diagram: two methods differ if their bars do not overlap."""
    shared = shared_runs(runs, results.metric.name)
    methods, masks = shared.label.nunique(), shared.trial.nunique()
    if min(methods, masks) < 2:
        return
    ranks = losses(shared, results.metric).rank(axis=1).mean().sort_values(kind="stable")
    half, pick = critical_difference(methods, masks) / 2, picked(results, shared) or ranks.index[0]
    others = ", ".join(runs.label[~runs.label.isin(shared.label)].unique())
    remarks = [
        f"Over {counted(masks, 'mask')} of {data_names(shared)}. Each bar is as long as the"
        f" critical difference of Nemenyi's test, {2 * half:.1f} at p = {ALPHA}. A method whose"
        f" bar misses the band differs from {pick}.",
        *notes,
        *[f"Failed, or not run on all these masks: {others}."] * bool(others),
    ]
    title = f"Mean rank by {results.metric.title}"
    with figure(out, name, title, remarks, 0.9 + _ROW * methods, 5.5) as drawing:
        axes = drawing.subplots()
        axes.axvspan(ranks[pick] - half, ranks[pick] + half, color=_PICKED, alpha=0.12, lw=0)
        for row, (label, rank) in enumerate(ranks.items()):
            style: dict[str, Any] = {"color": _PICKED if label == pick else GREY, "markersize": 3.5}
            axes.errorbar(rank, row, xerr=half, fmt="o", elinewidth=0.9, capsize=0, **style)
        axes.set(xlabel="Mean rank (1 is best)", xlim=(0.5, methods + 0.5))
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        _name_rows(axes, list(ranks.index), pick, 0)


def _short(value: float, is_ratio: bool) -> str:
    return f"{value:.{2 * (value < 10)}f}" if is_ratio else f"{value:.2g}"


def _columns(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The finest split that fits across a page."""
    for by in (["data", "gaps", "missing"], ["data", "gaps"], ["data"], ["kind", "origin"]):
        groups = dict(split(runs, by))
        if len(groups) <= MOST_COLUMNS:
            break
    titles = (", ".join(percent(x) if isinstance(x, float) else x for x in key) for key in groups)
    return {
        textwrap.fill(title, 40): same for title, same in zip(titles, groups.values(), strict=True)
    }


def _name_rows(axes: Axes, labels: list[str], pick: str | None, offset: float) -> None:
    shown = [label if len(label) < 45 else f"{label[:21]}…{label[-21:]}" for label in labels]
    axes.set_yticks(np.arange(len(labels)) + offset, shown, size=7)
    axes.set_ylim(len(labels) - 0.5 + offset, offset - 0.5)
    if pick in labels:
        axes.get_yticklabels()[labels.index(pick)].set(color=_PICKED, weight="bold")
