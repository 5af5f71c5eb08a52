"""Tables 1 and 2, and Figure 2."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tensorfill
from tensorfill.arrays import Array
from tensorfill.reporting import plots
from tensorfill.reporting.comparisons import side_by_side
from tensorfill.reporting.recoveries import NO_PREVIEW
from tensorfill.reporting.runs import cell, notes_on, runs_of, setting, shortfall_notes, split
from tensorfill.reporting.style import figure
from tensorfill.reporting.tables import Cell, percent
from tensorfill.results import Results

from ._printed import RIVALS
from ._studies import CONVEX, EXTENDED, NO_NETWORK, PLAIN, PRINTED

DAYS_SHOWN = 3
TRUTH_BLUE = "#0072B2"


@tensorfill.register_experiment("traffic")
class Traffic:
    """Traffic speeds with 30% and 70% of the entries missing at random."""

    title = "Traffic"
    artefacts = ("table1", "table2", "fig2")
    order = 1

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "traffic")
        caption = f"RMSE ({runs.unit.iloc[0]}) on traffic data with entries missing at random."
        notes = notes_on(runs, "rmse")
        side_by_side(caption, runs, notes=notes).save(out, "table1_traffic_rmse")

        unit, scale = ("minutes", 1 / 60) if runs.seconds.median() > 120 else ("seconds", 1.0)
        side_by_side(
            f"Running time in {unit} on traffic data, with iterations in brackets.",
            runs,
            partial(_time_and_iterations, scale=scale),
            notes_on(runs, "seconds"),
        ).save(out, "table2_traffic_time")

        _time_series(results, runs[runs.trial == runs.trial.iloc[0]], out)


def _time_and_iterations(runs: pd.DataFrame, scale: float) -> Cell:
    time, iterations = cell(runs, "seconds", scale), runs.iterations.mean()
    return (
        replace(time, text=f"{time.text} ({iterations:.0f})")
        if time.value and iterations > 0
        else time
    )


def _time_series(results: Results, runs: pd.DataFrame, out: Path) -> None:
    """As in the paper, BDTFN without its three rivals. BDTFN+ and any added method join it."""
    has_network = runs.method.isin((PLAIN, EXTENDED)).any()
    shown = runs[~runs.method.isin((*RIVALS, PRINTED, CONVEX, NO_NETWORK))] if has_network else runs
    previews = {run.label: results.preview(run.id) for run in shown.itertuples()}
    given = next(filter(None, previews.values()), None)
    notes = [f"At most the first {DAYS_SHOWN} days are shown.", *shortfall_notes(shown)]
    notes += [
        f"Bands are {percent(level)} intervals, which close where a reading was observed."
        for level in shown.interval.dropna().unique()
    ]
    title = f"Estimated and true time series: {setting(runs)}"
    with figure(out, "fig2_time_series", title, notes, height=4.6) as drawing:
        if given is None:
            return plots.placeholder(drawing.subplots(), NO_PREVIEW)
        grid = plots.panels(drawing, [f"Sensor {sensor + 1}" for sensor in given.index], columns=1)
        for sensor, axes in enumerate(grid):
            truth = given.truth[sensor, :, :DAYS_SHOWN].T
            days = np.arange(truth.size) / truth.shape[1]
            axes.plot(days, truth.ravel(), color=TRUTH_BLUE, linewidth=1.3, label="Truth")
            for label, same in split(shown, "label"):
                if preview := previews[label]:
                    filled = _days(preview.filled, sensor)
                    colour = plots.look_of(same)["color"]
                    axes.plot(days, filled, color=colour, linewidth=0.7, label=label)
                    if preview.lower is not None and preview.upper is not None:
                        low, high = _days(preview.lower, sensor), _days(preview.upper, sensor)
                        axes.fill_between(days, low, high, color=colour, alpha=0.25, linewidth=0)
            axes.set(xlim=(0, len(truth)), ylabel=f"Reading ({runs.unit.iloc[0]})")
        grid[-1].set_xlabel("Time (days)")


def _days(tensor: Array, sensor: int) -> Array:
    return tensor[sensor, :, :DAYS_SHOWN].T.ravel()
