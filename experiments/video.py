"""Table 4, Figures 6 to 10, and the convergence figure."""

from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

import tensorfill
from tensorfill.reporting import plots
from tensorfill.reporting.comparisons import by_method
from tensorfill.reporting.recoveries import Recoveries
from tensorfill.reporting.runs import (
    cell,
    data_names,
    leakage_note,
    measure,
    notes_on,
    quantity,
    repeats_note,
    runs_of,
    setting,
    shortfall_notes,
    split,
)
from tensorfill.reporting.style import figure
from tensorfill.reporting.tables import Table
from tensorfill.results import Results


@tensorfill.register_experiment("video")
class Video:
    """A grey video with half of its entries missing."""

    title = "Video"
    artefacts = ("fig6", "table4")
    order = 4

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "video")
        labels, columns = list(runs.label.unique()), ("rmse", "seconds")
        cells = [by_method(runs, labels, partial(cell, column=column)) for column in columns]
        Table(
            f"RMSE and running time on a video: {setting(runs)}.",
            ["Method", *(quantity(runs, column) for column in columns)],
            list(zip(labels, *cells, strict=True)),
            [*notes_on(runs, "seconds"), leakage_note(runs)],
        ).save(out, "table4_video")

        frame = Recoveries(results, runs[runs.trial == runs.trial.iloc[0]])
        title = f"Recovered video: {setting(runs)}{frame.part}"
        notes = [frame.legend, "RMSE is over the hidden entries of all frames."]
        with figure(out, "fig6_video_frame", title, notes, frame.sheet_height()) as drawing:
            frame.sheet(drawing)


@tensorfill.register_experiment("convergence")
class Convergence:
    """RMSE on the video against iterations, and against tubal rank."""

    title = "Convergence"
    artefacts = ("convergence",)
    order = 3
    ranked = False

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "convergence", grid="iterations")
        ranks = runs_of(results, "convergence", grid="ranks")
        notes = [
            "Left: a line for each mask, scored outside the method.",
            f"Right: {repeats_note(ranks).lower()}",
            "A dotted level is the result of a method that has no curve, or no rank.",
            *shortfall_notes(pd.concat([runs, ranks]).drop_duplicates("id")),
        ]
        title, height = f"Convergence: {setting(runs)}", plots.height_for(runs)
        with figure(out, "convergence_video", title, notes, height) as drawing:
            left, right = drawing.subplots(1, 2)
            plots.curves(left, results, runs, "iteration")
            left.set_xscale("log")
            _against_rank(right, ranks, runs)


def _against_rank(axes: Axes, ranks: pd.DataFrame, defaults: pd.DataFrame) -> None:
    ranks = ranks.assign(tubal_rank=pd.to_numeric(ranks.get("method.rank"), errors="coerce"))
    for method, same in split(ranks, "method"):
        usual = defaults[defaults.method == method]
        style = plots.look_of(usual)
        if same.tubal_rank.notna().all():
            plots.series(
                axes, same.assign(label=usual.label.iloc[0]), "tubal_rank", "rmse", **style
            )
        elif found := measure(same, "rmse"):
            plots.level(axes, found.mean, **style)
    axes.set(xscale="log", xlabel="Tubal rank", ylabel=quantity(ranks, "rmse"))
    plots.log_scale(axes, ranks.rmse)
    swept = sorted(ranks.tubal_rank.dropna().unique())
    axes.set_xticks(swept, [f"{rank:g}" for rank in swept])


@tensorfill.register_experiment("missing_ratio")
class MissingRatio:
    """The video with 30% to 90% of its entries missing."""

    title = "Missing ratio"
    artefacts = ("fig7", "fig8")
    order = 5

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "missing_ratio")
        for name, what, y in (("fig7_rmse", "RMSE", "rmse"), ("fig8_time", "Time", "seconds")):
            title = f"{what} against missing ratio: {data_names(runs)}"
            plots.line_figure(out, f"{name}_by_ratio", title, runs, "missing", y, "Missing ratio")


@tensorfill.register_experiment("frames")
class Frames:
    """The video's first 2 to 40 frames."""

    title = "Frame count"
    artefacts = ("fig9", "fig10")
    order = 6
    ranked = False

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "frames")
        for name, what, y in (("fig9_rmse", "RMSE", "rmse"), ("fig10_time", "Time", "seconds")):
            title = f"{what} against frames: {setting(runs)}"
            plots.line_figure(out, f"{name}_by_frames", title, runs, "dataset.frames", y, "Frames")
