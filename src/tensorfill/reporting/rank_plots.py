"""Figures with a row for each method, which stay readable with dozens of them."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from tensorfill.reporting.plots import picked
from tensorfill.reporting.runs import (
    caveats,
    counted,
    data_names,
    failures,
    listing,
    shortfall_notes,
    split,
)
from tensorfill.reporting.scores import EQUIVALENT, LOSES, UNDECIDED, WINS, Pair, Scores, ranked
from tensorfill.reporting.style import ALARM, GREY, WIDTH, figure
from tensorfill.reporting.tables import percent
from tensorfill.results import Results

MOST_COLUMNS = 26
_PICKED, _ROW = "#D55E00", 0.16
_SLANTED: dict[str, Any] = {"ha": "right", "rotation_mode": "anchor"}
# Measuring hundreds of texts for the layout takes seconds.
_IN_CELL: dict[str, Any] = {"ha": "center", "va": "center", "size": 5.5, "in_layout": False}
_OUTCOMES: dict[str, dict[str, Any]] = {
    WINS: {"marker": "^", "color": "#0072B2"},
    EQUIVALENT: {"marker": "s", "color": GREY},
    UNDECIDED: {"marker": "o", "color": GREY, "fillstyle": "none"},
    LOSES: {"marker": "v", "color": ALARM},
}
_SHADES = {WINS: "#8DC3E8", EQUIVALENT: "#E8DC8A", UNDECIDED: "#DCDCDC", LOSES: "#F0A898"}


def heat_map(
    results: Results, runs: pd.DataFrame, out: Path, name: str = "overview_heatmap"
) -> None:
    """Each method's distance from the best, for each data set and pattern of gaps."""
    scores = Scores(runs, results.metric)
    if scores.losses.empty:
        return
    distances, by_ratio = scores.less(scores.losses.min(axis=1)), scores.by_ratio
    groups = _columns(runs[runs.trial.isin(distances.index)])
    means = {title: scores.mean(distances.loc[x.trial.unique()]) for title, x in groups.items()}
    cells = pd.DataFrame(means).reindex(runs.label.unique())
    cells = cells.apply(np.exp) if by_ratio else cells
    blank = cells.index[cells.isna().all(axis=1)].difference(failures(runs).label, sort=False)
    cells = cells.drop(blank) if len(blank) < len(cells) else cells
    cells = cells.sort_index(key=lambda labels: labels.map(-scores.win_rates), kind="stable")
    notes = [
        f"{'Geometric means' if by_ratio else 'Means'} over the masks of a column. A blank: the "
        "method was not run on all of them. ×: it failed. Rows go by win rate.",
        listing("Left out, since no column is whole", blank),
        caveats(runs),
    ]
    width, height = max(WIDTH * 0.7, 2.9 + 0.27 * len(groups)), 2.3 + _ROW * len(cells)
    heading = scores.metric.title + (" / lowest" if by_ratio else " behind the best")
    with figure(out, name, heading, notes, height, width) as drawing:
        axes = drawing.subplots()
        top = float(np.nanpercentile(cells, 80)) if cells.notna().any(axis=None) else 0.0
        norm = LogNorm(1, 3) if by_ratio else Normalize(0, top or 1)
        shades = axes.pcolormesh(cells, cmap=colormaps["YlGnBu"], norm=norm, ec="white", lw=0.5)
        for column, same in enumerate(groups.values()):
            failed = set(failures(same).label)
            for row, (label, value) in enumerate(cells.iloc[:, column].items()):
                text = "" if np.isnan(value) else _short(value, by_ratio)
                colour = "white" if text and norm(value) > 0.55 else "black"
                if label in failed:
                    text, colour = "×", ALARM
                axes.text(column + 0.5, row + 0.5, text, color=colour, **_IN_CELL)
        axes.set_xticks(np.arange(len(groups)) + 0.5, list(groups), rotation=60, size=6, **_SLANTED)
        _name_rows(axes, list(cells.index), picked(results, runs), 0.5)
        axes.grid(visible=False)
        drawing.colorbar(shades, extend="max", fraction=0.03, aspect=40, pad=0.01)


def standings(
    results: Results,
    runs: pd.DataFrame,
    out: Path,
    name: str,
    notes: Sequence[str],
    pairs: Sequence[Pair] | None = None,
) -> None:
    """Each method's score, and how the picked one compares with it: by default among all pairs."""
    scores = ranked(runs, results.metric)
    labels = list(scores.ranks)
    if len(labels) < 2 or len(scores.losses) < 2:
        return
    pick, scopes = picked(results, scores.runs) or labels[0], [x.name for x in scores.scopes]
    systems = scores.runs.label[scores.runs.method_is_system.eq(True)]
    remarks = [
        f"Over {counted(len(scores.losses), 'mask')} of {data_names(scores.runs)}.",
        scores.explained(),
        "Bars are 95% intervals." if len(scopes) == 1 else "",
        scores.tested(),
        *notes,
        listing("Systems, which blend other methods", systems),
        listing("Not ranked on these masks", runs.label[~runs.label.isin(labels)]),
    ]
    title = f"Ranking by {results.metric.title}"
    height = 0.9 + 0.7 * (len(scopes) > 1) + _ROW * max(len(labels), 5)
    with figure(out, name, title, remarks, height) as drawing:
        left, right = drawing.subplots(1, 2, sharey=True, width_ratios=[8, 1 + len(scopes)])
        for row, standing in enumerate(scores.standings):
            colour = _PICKED if standing.name == pick else GREY
            left.plot(standing.score, row, "o", color=colour, markersize=3.5)
            if standing.interval:
                left.plot(standing.interval, [row, row], color=colour, linewidth=0.9)
        left.set(xlabel=scores.title(), xscale="log" if scores.by_ratio else "linear")
        _name_rows(left, labels, pick, 0)
        found = [x for x in (scores.pairs() if pairs is None else pairs) if x.name == pick]
        _outcomes(right, [x for x in found if x.rival in labels], labels, scopes)
        right.set_title(textwrap.fill(f"{_shortened(pick)} against each", 24), size=7)


def wins(results: Results, runs: pd.DataFrame, out: Path, name: str, notes: Sequence[str]) -> None:
    """The outcome of every pair, if one verdict covers all the masks."""
    scores = ranked(runs, results.metric)
    labels = list(scores.ranks)
    if len(labels) < 2 or len(scores.scopes) > 1:
        return
    (scope,), side = scores.scopes, 0.2 * max(len(labels), 10)
    means = pd.DataFrame({x: scope.means(scores.losses[x].to_numpy())[0] for x in labels})
    how = f"A number counts the {scope.unit}s on which the row is ahead of the column."
    remarks = [how, scores.tested(), *notes, *shortfall_notes(runs)]
    with figure(out, name, "Who beats whom", remarks, side + 1.2, side + 2.9) as drawing:
        axes, pairs = drawing.subplots(), scores.pairs()
        for outcome, shade in _SHADES.items():
            own = [x for x in pairs if x.outcome == outcome]
            columns, rows = (
                [labels.index(x.rival) for x in own],
                [labels.index(x.name) for x in own],
            )
            axes.scatter(columns, rows, 150, shade, marker="s", linewidths=0, label=outcome)
            for pair, column, row in zip(own, columns, rows, strict=True):
                axes.text(
                    column, row, str((means[pair.name] < means[pair.rival]).sum()), **_IN_CELL
                )
        names = list(map(_shortened, labels))
        axes.set_xticks(range(len(labels)), names, rotation=60, size=6, **_SLANTED)
        axes.set_xlim(-0.5, len(labels) - 0.5)
        _name_rows(axes, labels, picked(results, runs), 0)
        axes.grid(visible=False)


def shifts(
    out: Path,
    name: str,
    title: str,
    scores: Scores,
    rows: Mapping[str, tuple[float, float]],
    ends: tuple[str, str],
    notes: Sequence[str],
) -> None:
    """Two scores in each row, joined by a line."""
    with figure(out, name, title, notes, 0.9 + _ROW * max(len(rows), 5)) as drawing:
        axes, places = drawing.subplots(), range(len(rows))
        first, second = zip(*rows.values(), strict=True)
        axes.hlines(places, first, second, GREY, linewidth=0.8)
        axes.plot(first, places, "o", color=GREY, markerfacecolor="white", label=ends[0])
        axes.plot(second, places, "o", color=_OUTCOMES[WINS]["color"], label=ends[1])
        axes.set(xlabel=scores.title(), xscale="log" if scores.by_ratio else "linear")
        _name_rows(axes, list(rows), None, 0)


def _outcomes(axes: Axes, pairs: list[Pair], labels: list[str], scopes: list[str]) -> None:
    for outcome, style in _OUTCOMES.items():
        own = [x for x in pairs if x.outcome == outcome and x.scope.name in scopes]
        places = [scopes.index(x.scope.name) for x in own], [labels.index(x.rival) for x in own]
        axes.plot(*places, linestyle="none", label=outcome, **style)
    names = [textwrap.fill(scope, 24, break_on_hyphens=False) for scope in scopes]
    slant = {"rotation": 50, **_SLANTED} if len(names) > 1 else {}
    axes.set_xticks(range(len(names)), names, size=6, **slant)
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _short(value: float, is_ratio: bool) -> str:
    return f"{value:.{2 * (value < 10)}f}" if is_ratio else f"{value:.2g}"


def _columns(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The finest split that fits across a page."""
    for by in (["data", "gaps", "missing"], ["data", "gaps"], ["data"], ["family", "origin"]):
        groups = dict(split(runs, by))
        if len(groups) <= MOST_COLUMNS:
            break
    titles = (
        ", ".join(f"{percent(x)} missing" if isinstance(x, float) else x for x in key)
        for key in groups
    )
    return {
        textwrap.fill(title, 40): same for title, same in zip(titles, groups.values(), strict=True)
    }


def _name_rows(axes: Axes, labels: list[str], pick: str | None, offset: float) -> None:
    axes.set_yticks(np.arange(len(labels)) + offset, list(map(_shortened, labels)), size=7)
    axes.set_ylim(len(labels) - 0.5 + offset, offset - 0.5)
    if pick in labels:
        axes.get_yticklabels()[labels.index(pick)].set(color=_PICKED, weight="bold")


def _shortened(label: str) -> str:
    return label if len(label) < 45 else f"{label[:21]}…{label[-21:]}"
