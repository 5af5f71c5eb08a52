"""How a method's score depends on one or two of its parameters."""

import re
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tensorfill.plugins.parameters import CONTEXT
from tensorfill.reporting import plots
from tensorfill.reporting.main_table import Means, rate_of
from tensorfill.reporting.runs import failures, in_words, split
from tensorfill.reporting.style import COLUMN, WIDTH, figure
from tensorfill.reporting.tables import file_names, number
from tensorfill.results import Results

_MOST_PANELS = 6


def draw(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    """A curve for each method whose runs differ in one parameter, and a heat map for two."""
    found = {x: same for x, same in split(runs, "method") if 1 <= len(_varied(results, same)) <= 2}
    for file, same in zip(file_names(found), found.values(), strict=True):
        values = _varied(results, same)
        means = Means(results, same.assign(**values), same)
        blocks = dict(list(means.blocks.items())[:_MOST_PANELS])
        keys, metric = list(values), results.metric.name
        shown = in_words(key.removeprefix("method.") for key in keys)
        method = re.split(r" [(\[]", min(same.label, key=len))[0]
        title = f"{means.titles[metric]} of {method} against {shown}"
        notes = ["Means over all patterns and sampling rates." * (len(keys) > 1)]
        notes += ["A score is left out where a run failed." * bool(len(failures(same)))]
        columns = 2 if len(blocks) == 4 else 3
        size = 2.2 * -(-len(blocks) // columns), WIDTH if len(blocks) > 1 else COLUMN
        file = name + f"_{file}" * (len(found) > 1)
        with figure(out, file, title, notes, *size) as drawing:
            grid = plots.panels(drawing, list(blocks), columns)
            for axes, block in zip(grid, blocks.values(), strict=True):
                if len(keys) == 1:
                    _curves(axes, means, block, keys[0], metric)
                else:
                    _heat_map(axes, means, block, keys, results)


def _varied(results: Results, runs: pd.DataFrame) -> dict[str, pd.Categorical]:
    """Each run's value of the parameters that differ on one mask, as text in the values' order."""
    settings = [results.record(run)["settings"]["method"] for run in runs.id]
    found = {}
    for key in dict.fromkeys(key for params in runs.params for key in params if key not in CONTEXT):
        values = [own.get(key) for own in settings]
        texts = pd.Series([f"{x:g}" if type(x) is float else str(x) for x in values], runs.index)
        if texts.groupby(runs.trial).nunique().max() > 1:
            order = sorted(zip(values, texts, strict=True), key=lambda x: _size(x[0]))
            found[f"method.{key}"] = pd.Categorical(texts, list(dict.fromkeys(x for _, x in order)))
    return found


def _size(value: Any) -> float:
    return float(value) if isinstance(value, Real) else np.inf


def _curves(axes: Axes, means: Means, runs: pd.DataFrame, key: str, metric: str) -> None:
    ticks = runs[key].cat.categories
    for case, same in split(runs, ["gaps", "missing"]):
        scores = [means.mean(same[same[key] == tick], metric) for tick in ticks]
        axes.plot(scores, marker="o", label=None if np.isnan(scores).all() else rate_of(*case))
    axes.set_xticks(range(len(ticks)), ticks)
    axes.set(xlabel=key.removeprefix("method."), ylabel=means.titles[metric])


def _heat_map(
    axes: Axes, means: Means, runs: pd.DataFrame, keys: list[str], results: Results
) -> None:
    across, down = (runs[key].cat.categories for key in keys)
    cells = dict(iter(runs.groupby(keys, observed=True)))
    scores = np.array(
        [
            [means.mean(cells.get((x, y), runs[:0]), results.metric.name) for x in across]
            for y in down
        ]
    )
    colours = "YlGnBu" if results.metric.higher_is_better else "YlGnBu_r"  # The best is darkest.
    mesh = axes.pcolormesh(scores, cmap=colours, ec="white", lw=0.5)
    for (row, column), score in np.ndenumerate(scores):
        text = "–" if np.isnan(score) else number(score, 3 + results.metric.higher_is_better)
        is_dark = text != "–" and np.mean(mesh.to_rgba(np.array([score]))[0, :3]) < 0.55
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": 7}
        axes.text(column + 0.5, row + 0.5, text, color="white" if is_dark else "black", **style)
    axes.set_xticks(np.arange(len(across)) + 0.5, across)
    axes.set_yticks(np.arange(len(down)) + 0.5, down)
    axes.set(xlabel=keys[0].removeprefix("method."), ylabel=keys[1].removeprefix("method."))
    axes.grid(visible=False)
    axes.figure.colorbar(mesh, label=means.titles[results.metric.name], pad=0.02)
