"""What `tensorfill compare` draws."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import tensorfill
from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting import examples, manuscript, overview, rank_plots, sensitivity
from tensorfill.reporting.comparisons import side_by_side
from tensorfill.reporting.main_table import main_tables
from tensorfill.reporting.protocol import listed
from tensorfill.reporting.runs import (
    MOST_LISTED,
    cell,
    leakage_note,
    peak_note,
    quantity,
    repeats_note,
    split,
    timing_setups,
)
from tensorfill.reporting.scores import best_first, largest_subset, ranked
from tensorfill.reporting.style import for_latex
from tensorfill.reporting.tables import Table, file_names, numbered
from tensorfill.reporting.verdict import ABLATION, VALUES, Verdict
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
        tables = self.write_tables(results, out)
        with for_latex() as figures:
            _section_figures(verdict, out)
            _appendix_figures(verdict, out)
        saved = [f"tables/{name}" for name in tables] + [f"figures/{name}" for name in figures]
        has_all_scores = len(_among(saved, "scores")) <= MOST_LISTED
        of_traffic = [x.replace("series", "recoveries", 1) for x in _among(saved, "series")]
        section = [x for x in _among(saved, "main", "recoveries", "series") if x not in of_traffic]
        section += _among(saved, "slices")[:1] + _among(saved, "convergence")[:1]
        section += _among(saved, "sensitivity", "ablation")
        appendix = _among(saved, "ranking", "rivals", "gaps", *["scores"] * has_all_scores)
        appendix += _among(saved, "ranks", "heatmap", "ratio", "time")
        manuscript.write(verdict, out, section, appendix)

    def write_tables(self, results: Results, out: Path) -> list[str]:
        """They follow from the records alone. It returns the names of those that LaTeX may show."""
        verdict = Verdict(results)
        tables = numbered("compare_main", main_tables(results, verdict.shown, verdict.runs))
        tables |= numbered("compare_ablation", _ablation(verdict))
        tables |= {"compare_ranking": verdict.ranking()}
        tables |= {"compare_rivals": verdict.by_rival()} if verdict.pairs else {}
        tables |= {"compare_gaps": verdict.by_gaps(), **dict(_score_tables(verdict))}
        for name, table in tables.items():
            table.save(out, name)
        overview.noisy_errors(results, verdict.runs, out, "compare_noise")
        if len(protocols := verdict.runs[verdict.runs.grid == "published"]):
            for name, _, table in EXPERIMENTS.get("published").tables(protocols):
                replace(table, picked=verdict.label, folded=True).save(out, f"compare_{name}")
        return list(tables)


def _ablation(verdict: Verdict) -> list[Table]:
    if not len(runs := verdict.variants(ABLATION)):
        return []
    *variants, own = runs.drop_duplicates("label").itertuples()
    notes = []
    for variant in variants:
        settings = verdict.results.record(variant.id)["settings"]["method"]
        keys = [
            x for x in variant.params | own.params if variant.params.get(x) != own.params.get(x)
        ]
        changes = listed({key: settings.get(key) for key in keys}) or "no change"
        what = changes if variant.method == own.method else f"the method {variant.method}"
        notes.append(f"‘{variant.label}’: {what}.")
    tables = main_tables(verdict.results, runs, verdict.runs, f"Ablation of {verdict.label}: ")
    return [replace(table, notes=[*notes, *table.notes]) for table in tables]


def _among(saved: list[str], *parts: str) -> list[str]:
    return [x for part in parts for x in saved if re.search(f"/compare_{part}(_|$)", x)]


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


def _section_figures(verdict: Verdict, out: Path) -> None:
    results, own = verdict.results, verdict.runs.id[verdict.runs.is_picked]
    parts = [examples.recoveries, examples.series, examples.slices]
    if any(len(results.curve(run)) or len(results.reported(run)) for run in own):
        parts.append(examples.convergence)
    for part in parts:
        examples.draw(part, results, verdict.shown, out, f"compare_{part.__name__}")
    sensitivity.draw(results, verdict.variants(VALUES), out, "compare_sensitivity")


def _appendix_figures(verdict: Verdict, out: Path) -> None:
    results, subset = verdict.results, verdict.subset
    rank_plots.standings(results, subset, out, "compare_ranks", [verdict.data_note], verdict.pairs)
    rank_plots.heat_map(results, verdict.runs, out, "compare_heatmap")
    are_few = subset.data.nunique() <= MOST_LISTED  # These two have a panel for each.
    if are_few and subset.groupby(["data", "gaps"]).missing.nunique().max() > 1:
        overview.error_against_ratio(results, subset, out, "compare_ratio")
    if are_few and len(timing_setups(subset)) == 1:
        overview.error_against_time(results, subset, out, "compare_time")
