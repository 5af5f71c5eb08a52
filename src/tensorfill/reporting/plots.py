"""Plots of errors and times, for any set of methods."""

import textwrap
from collections.abc import Sequence
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.runs import (
    facts_of,
    failures,
    measure,
    notes_on,
    quantity,
    split,
    timing_setups,
)
from tensorfill.reporting.scopes import geometric_mean
from tensorfill.reporting.scores import Scores, ranked, shared_runs
from tensorfill.reporting.statistics import pareto_front
from tensorfill.reporting.style import ALARM, FRONT, GREY, OTHERS, SHIPPED, figure, look
from tensorfill.reporting.tables import percent
from tensorfill.results import Results

COLUMNS = 3
MOST_NAMED = 8
_PICKED = {"color": "#E8000B", "markerfacecolor": "white", "linewidth": 2, "zorder": 4}
_MUTED = {"color": "#C4C4C4", "marker": ".", "zorder": 1, "label": OTHERS}


def look_of(runs: pd.DataFrame) -> dict[str, Any]:
    """The look of one label's runs. Only a method's plainest variant takes the method's own."""
    run = runs.iloc[0]
    if run.get("muted"):
        return dict(_MUTED)
    style = look(run.method if run.plainest else run.label) | {"label": run.label, "zorder": 3}
    return style | _PICKED if run.get("is_picked") else style


def picked(results: Results, runs: pd.DataFrame) -> str | None:
    """The label to pick out: that of the method asked for, or of the user's own, or BDTFN's."""
    if "is_picked" in runs:
        return next(iter(runs.label[runs.is_picked]), None)
    own = runs.method[~runs.method.isin(SHIPPED)]
    for method in [results.pick] if results.pick else [*own[:1], "bdtfn_plain"]:
        if len(found := runs.label[(runs.method == method) & runs.plainest]):
            return found.iloc[0]
    return None


def mute_all_but_best(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    """Of many methods only the picked one and the best are named. The rest are `muted`.

    Others' methods and ours take turns, so that ours cannot crowd out the field's best.
    """
    places = 1 - Scores(runs, results.metric).win_rates.reindex(runs.label.unique())
    whole = [label for _, same in split(runs, "data") for label in shared_runs(same).label.unique()]
    places += ~places.index.isin(whole)  # A method that ran on only some masks is hardly drawn.
    best, ours = places.sort_values(kind="stable").index, runs.label[runs.method_origin == "ours"]
    turns = zip_longest(best[~best.isin(ours)], best[best.isin(ours)])
    order = [picked(results, runs), *chain.from_iterable(turns)]
    named = list(dict.fromkeys(filter(None, order)))[:MOST_NAMED]
    return runs.assign(muted=~runs.label.isin(named))


def panels(
    drawing: Figure, titles: Sequence[str], columns: int = COLUMNS, share: bool = False
) -> list[Axes]:
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    grid = list(drawing.subplots(rows, columns, sharey=share, squeeze=False).flat)
    for axes in grid[len(titles) :]:
        axes.remove()
    letters = min(72, int(14 * drawing.get_figwidth())) // columns
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(textwrap.fill(title, letters, break_on_hyphens=False))
    return grid[: len(titles)]


def height_for(runs: pd.DataFrame, count: int = 1, columns: int = COLUMNS) -> float:
    """Inches for so many panels, and for the legend beside them."""
    labels = {look_of(same)["label"] for _, same in split(runs, "label")}
    legend = sum(0.06 + 0.13 * len(textwrap.wrap(label, 26)) for label in labels)
    return max(2.9, 2.1 * -(-count // columns), legend + 0.6)


def series(axes: Axes, runs: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """One label's mean and standard deviation over repeats. A failure is marked at the top."""
    style = look_of(runs) | style
    points = []
    for at, same in runs.groupby(x):
        found = measure(same, y)
        points.append((at, found.mean, found.deviation or 0) if found else (at, np.nan, 0))
        if len(failures(same)):
            axes.set_ymargin(0.2)
            edge = axes.get_xaxis_transform()
            stacked = sum(text.get_position()[0] == at for text in axes.texts)
            place: dict[str, Any] = {"transform": edge, "ha": "center", "va": "top", "rotation": 90}
            axes.text(at, 1 - 0.12 * stacked, "failed", color=style["color"], size=6.5, **place)
    at, mean, deviation = np.array(points, float).T
    if deviation.any():
        axes.errorbar(at, mean, deviation, fmt="none", ecolor=style["color"], elinewidth=0.8)
    axes.plot(at, mean, **style)
    axes.update_datalim(np.c_[at, at], updatey=False)


def against(
    axes: Axes, runs: pd.DataFrame, x: str, y: str | MetricFacts, x_label: str, **style: Any
) -> None:
    """Every method's `y` against `x`."""
    metric = facts_of(y)
    for _, same in split(runs, "label"):
        series(axes, same, x, metric.name, **style)
    axes.set(xlabel=x_label, ylabel=quantity(runs, metric))
    if not metric.higher_is_better:
        log_scale(axes, runs[metric.name])
    if x == "missing":
        axes.xaxis.set_major_formatter(lambda ratio, _: percent(ratio))
    ticks = np.unique(runs[x])
    if len(ticks) <= 8:
        axes.set_xticks(ticks)
    steps = np.diff(ticks)
    if x == "missing" and len(steps) and steps.min() < 0.6 * steps.max():  # Some lie close.
        axes.tick_params("x", labelrotation=60)


def log_scale(axes: Axes, values: pd.Series) -> None:
    """A logarithmic y axis, unless it would hide a 0 or there is nothing to show."""
    if values.min() > 0:
        axes.set_yscale("log")


def line_figure(
    out: Path, name: str, title: str, runs: pd.DataFrame, x: str, y: str, x_label: str
) -> None:
    with figure(out, name, title, notes_on(runs, y), height_for(runs), width=5.5) as drawing:
        against(drawing.subplots(), runs, x, y, x_label)


def error_against_time(axes: Axes, runs: pd.DataFrame, metric: str | MetricFacts = "rmse") -> None:
    """Each ranked method's error and time, with the Pareto front."""
    scores = ranked(runs, metric)
    methods = dict(split(scores.runs[~scores.runs.label.isin(failures(runs).label)], "label"))
    order = {standing.name: standing for standing in scores.standings}
    points, unnamed = [], {}
    for label, same in methods.items():
        point = (geometric_mean(same, same.seconds), order[label].score)
        axes.plot(*point, linestyle="none", **look_of(same))
        points.append(point)
        if same.iloc[0].get("muted"):
            unnamed[point] = label
    if not points:
        return placeholder(axes, "No finished runs to compare")
    scale, sign = (
        "log" if scores.by_ratio else "linear",
        -1 if scores.metric.higher_is_better else 1,
    )
    axes.set(xscale="log", yscale=scale, xlabel="Time (s)", ylabel=scores.title())
    axes.margins(0.1)
    if len(timing_setups(runs)) > 1:  # A front would rank times that do not compare.
        return None
    front = [(x, sign * y) for x, y in pareto_front([(x, sign * y) for x, y in points])]
    times, errors = np.transpose(front)
    axes.step(times, errors, where="post", color=GREY, linestyle="--", lw=0.8, label=FRONT)
    axes.plot(times, errors, "o", markersize=11, fillstyle="none", color=GREY, markeredgewidth=0.5)
    number_points(axes, {point: unnamed[point] for point in front if point in unnamed})


def number_points(axes: Axes, names: dict[tuple[float, float], str]) -> None:
    """Number the points, with a key below the axis: names beside close points would collide."""
    if not names:
        return
    halo = [withStroke(linewidth=1.5, foreground="white")]
    for count, point in enumerate(names, 1):
        axes.text(*point, str(count), size=6, ha="center", va="center_baseline", path_effects=halo)
    # No line may break within an entry.
    entries = [
        f"{count} {name}".replace(" ", "\xa0") for count, name in enumerate(names.values(), 1)
    ]
    key = textwrap.fill(",  ".join(entries), 48, break_on_hyphens=False)
    below: dict[str, Any] = {"xycoords": axes.xaxis.label, "textcoords": "offset points"}
    axes.annotate(key, (0.5, 0), (0, -2), size=6, color=GREY, ha="center", va="top", **below)


def curves(axes: Axes, results: Results, runs: pd.DataFrame, x: str) -> None:
    """RMSE on the way to each result, a line for each run. A method without a curve is a level."""
    for _, same in split(runs[runs.status == "ok"], "label"):
        style = look_of(same)
        for run in same.itertuples():
            curve = results.curve(run.id)
            if len(curve):
                axes.plot(curve[x], curve.rmse, markevery=[-1], **style)
            elif x == "seconds":
                axes.plot(run.seconds, run.rmse, **style)
            else:
                level(axes, run.rmse, **style)
    axes.set(xlabel="Time (s)" if x == "seconds" else "Iteration", ylabel=quantity(runs, "rmse"))
    log_scale(axes, runs.rmse)


def level(axes: Axes, value: float, **style: Any) -> None:
    """A dotted line across the plot, for a result that does not depend on x."""
    axes.axhline(value, linestyle=":", markevery=[-1], clip_on=False, **style)


def placeholder(axes: Axes, text: str, failed: bool = False) -> None:
    """Words in place of a panel."""
    axes.set_axis_off()
    place: dict[str, Any] = {"ha": "center", "va": "center", "transform": axes.transAxes}
    axes.text(0.5, 0.5, textwrap.fill(text, 16), color=ALARM if failed else GREY, **place)
