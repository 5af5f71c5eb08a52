"""What `tensorfill compare` draws."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import tensorfill
from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting import manuscript, overview, rank_plots
from tensorfill.reporting.comparisons import side_by_side
from tensorfill.reporting.runs import (
    MOST_LISTED,
    cell,
    data_names,
    leakage_note,
    peak_note,
    quantity,
    repeats_note,
    split,
    timing_setups,
)
from tensorfill.reporting.scores import best_first, largest_subset, ranked
from tensorfill.reporting.tables import Table, file_names
from tensorfill.reporting.verdict import Verdict
from tensorfill.results import Results


@tensorfill.register_experiment("compare")
class Compare:
    """One method against its rivals on the same masks, from `tensorfill compare NAME`."""

    title = "Comparison"
    artefacts = ("compare",)
    order = 0
    ranked = False  # It has rankings of its own.
    sweep: ClassVar[dict[str, Any]] = {"default": False}

    def draw(self, results: Results, out: Path) -> None:
        verdict = Verdict(results)
        tables = {"compare_ranking": verdict.ranking()}
        tables |= {"compare_rivals": verdict.by_rival()} if verdict.pairs else {}
        tables |= {"compare_gaps": verdict.by_gaps()}
        each = dict(_score_tables(verdict))
        for name, table in (tables | each).items():
            table.save(out, name)
        tables |= each if len(each) <= MOST_LISTED else {}
        overview.noisy_errors(results, verdict.runs, out, "compare_noise")
        if len(protocols := verdict.runs[verdict.runs.grid == "published"]):
            for name, _, table in EXPERIMENTS.get("published").tables(protocols):
                replace(table, picked=verdict.label, folded=True).save(out, f"compare_{name}")
        manuscript.write(verdict, out, list(tables), _figures(verdict, out))


def _score_tables(verdict: Verdict) -> Iterator[tuple[str, Table]]:
    """One for each data set and source of masks, so that a column has one set of masks."""
    metric, parts = verdict.metric, [same for _, same in split(verdict.runs, ["data", "grid"])]
    titles = (f"{same.dataset.iloc[0]} {same.grid.iloc[0]}" for same in parts)
    for file, same in zip(file_names(titles), parts, strict=True):
        subset = largest_subset(same)
        subset = best_first(subset, ranked(subset, metric))
        masks = ", under published protocols" * (same.grid.iloc[0] == "published")
        items = same["item"].nunique()
        notes = [
            f"Means over {items} items." if items > 1 else "",
            repeats_note(subset),
            "The best of each column is in bold. Only methods that ran on every mask are shown.",
            leakage_note(subset),
            peak_note(subset, metric.name),
        ]
        table = side_by_side(
            f"{quantity(subset, metric)} on {same.data.iloc[0]}{masks}.",
            subset,
            partial(cell, column=metric.name, digits=4),
            notes,
            ("gaps", "missing"),
            metric.higher_is_better,
        )
        yield f"compare_scores_{file}", replace(table, picked=verdict.label)


def _figures(verdict: Verdict, out: Path) -> dict[str, str]:
    """The caption of each figure that there is something to show in."""
    results, subset, title = verdict.results, verdict.subset, verdict.metric.title
    rank_plots.standings(results, subset, out, "compare_ranks", [verdict.data_note], verdict.pairs)
    rank_plots.heat_map(results, verdict.runs, out, "compare_heatmap")
    are_few = subset.data.nunique() <= MOST_LISTED  # These two have a panel for each.
    if are_few and subset.groupby(["data", "gaps"]).missing.nunique().max() > 1:
        overview.error_against_ratio(results, subset, out, "compare_ratio")
    if are_few and len(timing_setups(subset)) == 1:
        overview.error_against_time(results, subset, out, "compare_time")
    captions = {
        "compare_ranks": f"Scores and verdicts by {title} on {data_names(subset)}.",
        "compare_heatmap": f"How far each method is from the best, by {title}.",
        "compare_ratio": "RMSE against the share of missing entries.",
        "compare_time": "RMSE against the time of a solve.",
    }
    return {x: text for x, text in captions.items() if (out / f"figures/{x}.pdf").is_file()}
