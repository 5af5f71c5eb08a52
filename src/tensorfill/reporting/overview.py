"""The parts of the report that any sweep has, whatever experiment it belongs to."""

from functools import partial
from pathlib import Path

import pandas as pd

from tensorfill.records.store import AD_HOC
from tensorfill.reporting import examples, plots, rank_plots, selection, sensitivity
from tensorfill.reporting.comparisons import both_errors, ranking, side_by_side
from tensorfill.reporting.main_table import main_tables
from tensorfill.reporting.runs import (
    are_noisy,
    cell,
    data_names,
    headline,
    leakage_note,
    repeats_note,
    shortfall_notes,
    split,
    timing_note,
)
from tensorfill.reporting.scores import shared_runs
from tensorfill.reporting.style import figure
from tensorfill.reporting.tables import Cell, file_names, numbered, percent
from tensorfill.results import Results

MOST_PANELS = 24
FRONT_NOTE = (
    "The scores and times of the ranking, on shared masks. Circled methods are on the Pareto "
    "front: no other is both faster and more accurate."
)


def rankings(results: Results, runs: pd.DataFrame, out: Path) -> None:
    headline_runs, note = headline(runs)
    if shared_runs(runs).data_label.nunique() > 1:
        notes = [f"Data: {data_names(shared_runs(headline_runs, results.metric.name))}.", note]
        table = ranking("The data sets together.", headline_runs, notes, results.metric)
        table.save(out, "overview_ranking")
    groups = dict(split(runs, "data_label"))
    for file, (name, same) in zip(file_names(groups), groups.items(), strict=True):
        ratios = ", ".join(map(percent, sorted(same.missing.unique())))
        caption = f"{name}: {ratios} missing ({', '.join(same.gaps.unique())})."
        table = ranking(caption, same, [leakage_note(same)], results.metric)
        table.save(out, f"overview_ranking_{file}")


def noisy_errors(
    results: Results, runs: pd.DataFrame, out: Path, name: str = "overview_noise"
) -> None:
    sets = {data: same for data, same in split(runs, "data") if are_noisy(same)}
    for file, same in zip(file_names(sets), sets.values(), strict=True):
        both_errors(same, [leakage_note(same)]).save(out, f"{name}_{file}")


def intervals(results: Results, runs: pd.DataFrame, out: Path) -> None:
    """Over the masks on which intervals were scored, with a row for each method."""
    asked = runs[runs.interval.notna()]
    asked = asked.assign(data=asked.data + ": " + asked.gaps)
    for level, same in split(asked, "interval"):
        name, title = f"overview_intervals_{100 * level:g}", f"{100 * level:g}% intervals"
        name, notes = name.replace(".", "_"), ["Means over items.", repeats_note(same)]
        caption = f"Coverage of the {title}: the hidden values that lie within them, in %."
        side_by_side(caption, same, _coverage, notes).save(out, f"{name}_coverage")
        caption = f"Interval score of the {title}, in the data's unit. Lower is better."
        score = partial(cell, column="interval_score")
        side_by_side(caption, same, score, notes).save(out, f"{name}_score")


def _coverage(runs: pd.DataFrame) -> Cell:
    """It has no value to rank by, since neither the most nor the least is best."""
    return Cell(cell(runs, "coverage", 100).text)


def standings(results: Results, runs: pd.DataFrame, out: Path) -> None:
    headline_runs, note = headline(runs)
    rank_plots.standings(results, headline_runs, out, "overview_ranks", [note])


def error_against_time(
    results: Results, runs: pd.DataFrame, out: Path, name: str = "overview_time"
) -> None:
    runs = plots.mute_all_but_best(results, runs)
    groups = dict(split(runs, "data_label"))
    notes = [FRONT_NOTE, timing_note(runs), *shortfall_notes(runs)]
    height = plots.height_for(runs, len(groups), columns=2)
    with figure(out, name, f"{results.metric.title} against time", notes, height) as drawing:
        for axes, same in zip(plots.panels(drawing, list(groups), 2), groups.values(), strict=True):
            plots.error_against_time(axes, same, results.metric)


def error_against_ratio(
    results: Results, runs: pd.DataFrame, out: Path, name: str = "overview_ratio"
) -> None:
    runs = plots.mute_all_but_best(results, runs)
    groups = {f"{data}: {gaps}": same for (data, gaps), same in split(runs, ["data", "gaps"])}
    swept = {key: same for key, same in groups.items() if same.missing.nunique() > 1} or groups
    shown = list(swept)[:MOST_PANELS]
    notes = ["Mean over the items with the most runs."]
    notes += ["Bars are the standard deviation over repeats, if any."]
    notes += [_left_out(len(shown), len(swept)), *shortfall_notes(runs)]
    columns = 2 if len(shown) <= 4 else 3
    height = plots.height_for(runs, len(shown), columns)
    heading = f"{results.metric.title} against missing ratio"
    with figure(out, name, heading, notes, height) as drawing:
        for axes, title in zip(plots.panels(drawing, shown, columns), shown, strict=True):
            same = _same_items(swept[title])
            plots.against(axes, same, "missing", results.metric, "Missing ratio")


def main(results: Results, runs: pd.DataFrame, out: Path) -> None:
    tables = main_tables(results, selection.shown(results, runs), runs)
    for name, table in numbered("overview_main", tables).items():
        table.save(out, name)


def example(part: examples.Draw, results: Results, runs: pd.DataFrame, out: Path) -> None:
    examples.draw(part, results, selection.shown(results, runs), out, f"overview_{part.__name__}")


def parameters(results: Results, runs: pd.DataFrame, out: Path) -> None:
    """Of `tensorfill run` alone, since an experiment draws its own."""
    runs = runs[runs.id.isin(results.experiment(AD_HOC).id) & (runs.trials == 0)]
    sensitivity.draw(results, runs, out, "overview_sensitivity")


def _same_items(runs: pd.DataFrame) -> pd.DataFrame:
    """Means compare only over the same items, so keep those that most points have."""
    points = runs.drop_duplicates(["item", "label", "missing"]).groupby("item").size()
    return runs[runs["item"].map(points) == points.max()]


def _left_out(shown: int, total: int) -> str:
    return f"The first {shown} of {total} are shown." if shown < total else ""
