"""The leaderboard under noise and outliers."""

from pathlib import Path

import pandas as pd

import tensorfill
from tensorfill.arrays import PIXEL_KINDS
from tensorfill.reporting import overview, rank_plots
from tensorfill.reporting.comparisons import ranking
from tensorfill.reporting.runs import (
    data_names,
    headline,
    in_words,
    runs_of,
    shortfall_notes,
    split,
)
from tensorfill.reporting.scores import best_first, largest_subset, ranked
from tensorfill.reporting.tables import Heading, Row, Table, count_cell, file_names, percent
from tensorfill.results import Results

from .auto import summary


@tensorfill.register_experiment("robust")
class Robust:
    """The methods that denoise, and the best of the others, on readings with noise or outliers."""

    title = "Noise and outliers"
    artefacts = ("robust",)

    def draw(self, results: Results, out: Path) -> None:
        if results.metric.name == "rmse":  # The field ranks by the error over all entries.
            results = results.ranked_by("rmse_all")
        runs, note = headline(runs_of(results, "robust"))
        runs = best_first(runs, ranked(general := largest_subset(runs), results.metric))

        def notes(same: pd.DataFrame) -> list[str]:
            ratios = in_words(map(percent, same.missing.unique()))
            corruptions = in_words(same.corruption.unique())
            return [f"Data: {data_names(same)}, {ratios} missing, under {corruptions}.", note]

        parts = {"overall": ("Methods for any data.", general)}
        groups = dict(split(general, "corruption"))
        for file, (name, same) in zip(file_names(groups), groups.items(), strict=True):
            parts[f"under_{file}"] = f"Methods for any data, under {name}.", same
        for is_pixels, same in runs.groupby(runs.kind.isin(PIXEL_KINDS)):
            file, title = ("pixels", "Pixels") if is_pixels else ("others", "All but pixels")
            parts[file] = f"{title}, with every method that suits.", largest_subset(same)
        for file, (caption, same) in parts.items():
            ranking(caption, same, notes(same), results.metric).save(out, f"robust_{file}")
        if "auto" in set(runs.method) and (runs.method_origin != "ours").any():
            _auto_table(runs, notes(runs)).save(out, "robust_auto")
        overview.noisy_errors(results, runs, out, "robust_rmse")
        rank_plots.standings(results, general, out, "robust_ranks", notes(general)[1:])


def _auto_table(runs: pd.DataFrame, notes: list[str]) -> Table:
    auto = runs[(runs.method == "auto") & runs.plainest]
    rivals = runs[runs.method_origin != "ours"]
    errors = {"rmse_all": "All entries", "rmse": "Hidden entries"}
    best = rivals.groupby("trial")[list(errors)].min()
    auto = auto.assign(**{x: auto[x] / auto.trial.map(best[x]) for x in errors})
    groups = {"All": auto} | dict(split(auto, "corruption")) | dict(split(auto, "family"))
    hows = "mean", "worst"
    header: list[Heading] = ["Cases", "Count", *((x, how) for x in errors.values() for how in hows)]
    rows: list[Row] = [
        [name, count_cell(same), *(summary(same, x, how) for x in errors for how in hows)]
        for name, same in groups.items()
    ]
    how = (
        f"Means are geometric. Rivals, where they ran: {', '.join(rivals.label.unique())}. "
        "The best is chosen on the truth, as no user could."
    )
    caption = "The RMSE of auto over that of the best published method or baseline on each case."
    return Table(caption, header, rows, [how, *notes, *shortfall_notes(rivals)])
