"""Every method on every kind of data and gap."""

from pathlib import Path

import pandas as pd

import tensorfill
from tensorfill.reporting import plots, rank_plots
from tensorfill.reporting.comparisons import ranking, score_cell, side_by_side
from tensorfill.reporting.overview import FRONT_NOTE
from tensorfill.reporting.runs import (
    counted,
    headline,
    labels_outside,
    leakage_note,
    listing,
    runs_of,
    shapes_of,
    shortfall,
    shortfall_notes,
    split,
    timing_note,
)
from tensorfill.reporting.scopes import geometric_mean
from tensorfill.reporting.scores import Scores, best_first, largest_subset, ranked, subsets
from tensorfill.reporting.style import figure
from tensorfill.reporting.tables import Cell, Row, Table, count_cell, file_names, percent
from tensorfill.results import Results

from ._studies import noted


@tensorfill.register_experiment("leaderboard")
class Leaderboard:
    """All methods on all kinds of data, with random and structured gaps."""

    title = "Leaderboard"
    artefacts = ("leaderboard",)

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "leaderboard")
        everything = runs[~runs.diagnostic]
        runs, _ = headline(everything)
        order = ranked(largest_subset(runs))
        everything = best_first(everything, order)
        general = largest_subset(best_first(runs, order))
        note = headline(everything[everything.label.isin(general.label)])[1]
        data_notes = [note, _data_note(results, general)]
        caption = "Leaderboard over all kinds of data and gaps."
        others = _others_note(runs, general)
        notes = [*data_notes, others]
        ranking(caption, general, notes, results.metric).save(out, "leaderboard_overall")
        rank_plots.standings(results, general, out, "leaderboard_ranks", [note, others])
        if "auto" in set(runs.method):
            _auto_table(runs, data_notes).save(out, "leaderboard_auto")
        _pattern_table(general, notes).save(out, "leaderboard_ratios")
        for kind, same in split(everything, "kind"):
            _rankings(results, same, "kind", kind, out)
        for pattern, same in split(everything[everything.label.isin(general.label)], "pattern"):
            _rankings(results, same, "pattern", pattern, out)
        sets = dict(split(everything, "data"))
        for file, (data, same) in zip(file_names(sets), sets.items(), strict=True):
            notes = [_data_note(results, same), leakage_note(same)]
            caption = f"RMSE ({same.unit.iloc[0]}) on {data}."
            table = side_by_side(caption, same, notes=notes, columns=("gaps", "missing"))
            table.save(out, f"leaderboard_rmse_{file}")

        runs = plots.mute_all_but_best(results, runs)
        groups = {"All data": runs} | {kind.title(): same for kind, same in split(runs, "kind")}
        notes = [FRONT_NOTE, *data_notes, timing_note(runs), *shortfall_notes(runs)]
        height = 1.25 * plots.height_for(runs, len(groups), columns=2)
        with figure(out, "leaderboard_time", "Error against time", notes, height) as drawing:
            grid = plots.panels(drawing, list(groups), columns=2)
            for axes, same in zip(grid, groups.values(), strict=True):
                plots.error_against_time(axes, largest_subset(same))


def _rankings(results: Results, runs: pd.DataFrame, column: str, name: str, out: Path) -> None:
    """A table for all these masks, and one for each subset on which slower methods join."""
    parts = list(subsets(headline(runs)[0]))
    files = file_names([name, *[f"{name} subset"] * (len(parts) - 1)])
    for index, (file, subset) in enumerate(zip(files, parts, strict=True)):
        caption = f"Leaderboard by {column}: {name}."
        caption += " A subset, on which slow methods ran too." * bool(index)
        _, note = headline(runs[runs.label.isin(subset.label)])
        notes = [note, _data_note(results, subset), _others_note(runs, subset)]
        ranking(caption, subset, notes, results.metric).save(out, f"leaderboard_{column}_{file}")


def _others_note(runs: pd.DataFrame, subset: pd.DataFrame) -> str:
    lead = "Ranked only on the kinds and subsets that they ran on"
    return listing(lead, labels_outside(runs, subset))


def _data_note(results: Results, runs: pd.DataFrame) -> str:
    """Exactly what was run, since it is seldom the whole of a data set."""
    parts = []
    for data, same in split(runs, "data"):
        items = ", ".join(item for item in same["item"].unique() if item != "all")
        extent = f"on {items}" if items else "".join(shapes_of(results, same[:1]))
        name = data if extent in data else f"{data}, {extent}"
        parts.append(f"{name}: {', '.join(same.gaps.unique())}")
    ratios = ", ".join(map(percent, runs.missing.unique()))
    return (
        f"Data: {'; '.join(parts)}. {ratios} missing; {counted(runs.seed.nunique(), 'mask')} each."
    )


def _pattern_table(runs: pd.DataFrame, notes: list[str]) -> Table:
    scores = Scores(runs)

    def score(same: pd.DataFrame) -> Cell:
        if lacking := shortfall(same):
            return lacking
        own = scores.relative.loc[same.trial.unique(), same.label.unique()]
        return score_cell(scores, scores.shown(scores.mean(own).iloc[0]))

    return side_by_side(
        f"{scores.title()}, by kind of data and pattern of gaps.",
        runs,
        score,
        [scores.explained(), *notes],
        columns=("kind", "gaps"),
    )


def _auto_table(runs: pd.DataFrame, notes: list[str]) -> Table:
    auto = runs[runs.label == runs.label[runs.method == "auto"].iloc[0]]
    rivals = runs[runs.method_origin != "ours"]
    tctv = runs[runs.method == "tctv"]
    foreseeable = auto.rmse_degraded.astype(float).fillna(auto.rmse)
    auto = auto.assign(
        error=auto.rmse / auto.trial.map(rivals.groupby("trial").rmse.min()),
        time=auto.seconds / auto.trial.map(tctv.groupby("trial").seconds.min()),
        forecast=noted(auto, "expected_rmse") / foreseeable,
    )
    groups = {"All": auto, "Random gaps": auto[auto.pattern == "random"]}
    groups["Structured gaps"] = auto[auto.pattern != "random"]
    groups |= {f"{kind}: {gaps}": same for (kind, gaps), same in split(auto, ["kind", "gaps"])}
    columns = {
        "RMSE / best rival's": ("error", ("mean", "worst")),
        "Time / t-CTV's": ("time", ("mean", "worst")),
        "Expected / true RMSE": ("forecast", ("mean", "lowest", "highest")),
    }
    rows: list[Row] = [
        [
            name,
            count_cell(same),
            *(_summary(same, column, how) for column, hows in columns.values() for how in hows),
        ]
        for name, same in groups.items()
        if len(same)
    ]
    return Table(
        "auto against the best published method or baseline on each mask.",
        ["Cases", "Masks", *((group, how) for group, (_, hows) in columns.items() for how in hows)],
        rows,
        [
            f"Means are geometric. Rivals, where they ran: {', '.join(rivals.label.unique())}.",
            "For images, the expected RMSE is set against the error on the blurred, noisy image,"
            " since auto cannot know of the clean one.",
            *shortfall_notes(rivals),
            *notes,
            timing_note(runs),
        ],
    )


def _summary(runs: pd.DataFrame, column: str, how: str) -> Cell:
    if lacking := shortfall(runs):
        return lacking
    if runs[column].isna().any():
        return Cell("n/a")
    values = runs[column]
    value = {"mean": geometric_mean(runs, values), "lowest": values.min()}.get(how, values.max())
    return Cell(f"{value:.3f}", value)
