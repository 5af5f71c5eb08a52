"""Figures of single cases: the recoveries, the score by band, a stretch of time, convergence."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.errors import TensorfillError
from tensorfill.records.previews import slice_axis
from tensorfill.registry import METRICS
from tensorfill.reporting import plots, selection
from tensorfill.reporting.recoveries import NOUNS, Recoveries
from tensorfill.reporting.runs import quantity, shortfall_notes, timing_setups
from tensorfill.reporting.style import COLUMN, GREY, WIDTH, figure
from tensorfill.reporting.tables import number
from tensorfill.results import Fill, Results

Draw = Callable[[Results, pd.DataFrame, Path, str], None]
_OF_ONE_SLICE = {"mpsnr": "PSNR (dB)", "mpsnr_max": "PSNR, own peak (dB)", "mssim": "SSIM"}
_RECOVERY = "#D55E00"
_FEWEST_SLICES, _LONGEST_STRETCH = 4, 150


def draw(part: Draw, results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    """One of the functions below, for each example. `runs` are those of the methods shown."""

    def can_show(run: str) -> bool:
        if part is convergence:
            return len(results.curve(run)) > 0 or len(results.reported(run)) > 0
        return results.has_picture(run)

    order = {label: place for place, label in enumerate(runs.label.unique())}
    for file, same in selection.examples(results, runs, can_show).items():
        same = same[~same.stored].sort_values("label", key=lambda labels: labels.map(order))
        if any(map(can_show, same.id)):
            part(results, same, out, f"{name}_{file}")


def recoveries(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    pictures = Recoveries(results, runs, results.metric, _place(results, runs))
    title = f"Recoveries of {selection.described(runs)}{pictures.part}"
    notes = [pictures.legend, f"The numbers are the {results.metric.title} of the whole tensor."]
    with figure(out, name, title, notes, pictures.sheet_height()) as drawing:
        pictures.sheet(drawing)


def slices(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    """Each metric on each band or frame alone, if the fills were kept."""
    kind, shape = runs.kind.iloc[0], results.record(runs.id.iloc[0])["shape"]
    axis, noun = slice_axis(shape, kind), NOUNS.get(kind, "slice")
    if kind not in ("video", "cube", "volume") or shape[axis] < _FEWEST_SLICES:
        return
    metrics = [x for x in results.shown_metrics if x.name in METRICS.names() and x.name != "sam"]
    metrics = [x for x in metrics if runs[x.name].notna().any()][:3] or [results.metrics["psnr"]]
    scores = {
        run: [_by_slice(fill, metric.name, axis) for metric in metrics]
        for run in runs.id
        if (fill := results.fill(run))
    }
    if not scores:
        return
    titles = [_OF_ONE_SLICE.get(metric.name, metric.title) for metric in metrics]
    title = f"The score of each {noun} of {selection.described(runs)}"
    with figure(out, name, title, (), 2.2, WIDTH if len(titles) > 1 else COLUMN) as drawing:
        for place, axes in enumerate(drawing.subplots(1, len(titles), squeeze=False)[0]):
            for run, own in scores.items():
                style = plots.look_of(runs[runs.id == run]) | {"markevery": 1 + shape[axis] // 8}
                axes.plot(np.arange(shape[axis]) + 1, own[place], **style)
            axes.set(xlabel=noun.capitalize(), ylabel=titles[place])
            axes.locator_params("x", integer=True)


def series(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    """One sensor over a stretch of time, with a panel for each method."""
    if runs.kind.iloc[0] != "traffic":
        return
    place = _place(results, runs)
    previews = {run: found for run in runs.id if (found := results.preview(run, place))}
    if not (given := next(iter(previews.values()), None)):
        return
    truth, observed = (x[0].T.ravel() for x in (given.truth, given.observed))
    times = _stretch(results, ~np.isnan(observed), np.isnan(observed) & ~np.isnan(truth))
    runs, metric = runs[runs.id.isin(previews)], results.metric
    scores = [number(x, 4) if x == x else "no value" for x in runs[metric.name]]
    titles = [f"{label}: {score}" for label, score in zip(runs.label, scores, strict=True)]
    title = f"Sensor {given.index[0] + 1} of {selection.described(runs)}"
    notes = [
        "Grey is the truth, dots are the observed readings, and orange is the recovery.",
        f"The numbers are the {quantity(runs, metric)} of the whole tensor.",
    ]
    columns = 2 if len(runs) == 4 else 3
    with figure(out, name, title, notes, 0.3 + 1.05 * -(-len(runs) // columns)) as drawing:
        grid = plots.panels(drawing, titles, columns, share=True)
        for axes, run in zip(grid, runs.id, strict=True):
            filled = previews[run].filled[0].T.ravel()
            axes.plot(times + 1, truth[times], color="#BBBBBB", linewidth=1.8)
            axes.plot(times + 1, filled[times], color=_RECOVERY, linewidth=0.9)
            axes.plot(times + 1, observed[times], ".", color=GREY, markersize=2.5)
        for axes in grid[-columns:]:
            axes.set_xlabel("Time step")
        grid[columns * (len(grid) // (2 * columns))].set_ylabel(runs.unit.iloc[0])


def convergence(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    """The error, and each quantity that a method reported."""
    reported = {run: results.reported(run) for run in runs.id}
    quantities = list(dict.fromkeys(x for own in reported.values() for x in own))[:4]
    clocks = ["iteration", *["seconds"] * (len(timing_setups(runs)) == 1)]
    iterative = runs[[len(results.curve(run)) > 0 for run in runs.id]]
    count = len(clocks) + len(quantities)
    title = f"Convergence on {selection.described(runs)}"
    notes = ["The RMSE is over the hidden entries, and is measured outside the method."]
    height = 2.1 * -(-count // 3)
    with figure(out, name, title, notes + shortfall_notes(runs), height) as drawing:
        grid = plots.panels(drawing, [""] * count)
        for axes, clock in zip(grid, clocks, strict=False):
            plots.curves(axes, results, iterative, clock)
            axes.set_xscale("log")
        for axes, key in zip(grid[len(clocks) :], quantities, strict=True):
            lines = {run: own[key].dropna() for run, own in reported.items() if key in own}
            for run, values in lines.items():
                axes.plot(values, markevery=[-1], **plots.look_of(runs[runs.id == run]))
            axes.set(xlabel="Iteration", ylabel=key.replace("_", " "))
            plots.log_scale(axes, pd.concat(lines.values()))


def _place(results: Results, runs: pd.DataFrame) -> int | None:
    kind, shape = runs.kind.iloc[0], results.record(runs.id.iloc[0])["shape"]
    if (chosen := results.view.place(kind)) is None or kind == "image":
        return None
    what = f"the {NOUNS.get(kind, 'slice')} axis of {runs.data.iloc[0]}"
    return selection.within(chosen, shape[slice_axis(shape, kind)], what)


def _by_slice(fill: Fill, metric: str, axis: int) -> Array:
    scores = np.full(fill.truth.shape[axis], np.nan)
    for at in range(len(scores)):
        with suppress(TensorfillError):  # The slice has no gap.
            parts = (x.take([at], axis) for x in (fill.truth, fill.filled, fill.scored))
            scores[at] = METRICS.get(metric)().measure(*parts)
    return scores


def _stretch(results: Results, seen: Array, hidden: Array) -> Array:
    """The one that was asked for, or else the first with the most of both readings and gaps."""
    if span := results.view.span:
        last = selection.within(span[1] - 1, len(seen), "the time axis")
        return np.arange(min(span[0] - 1, last - 1), last + 1)
    window = np.ones(min(_LONGEST_STRETCH, len(seen)))
    start = np.minimum(*(np.convolve(x, window, "valid") for x in (seen, hidden))).argmax()
    return start + np.arange(len(window))
