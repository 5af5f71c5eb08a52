"""Tables that compare methods: side by side, or ranked."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from tensorfill.plugins.leakage import NONE, UNDECLARED
from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.runs import (
    are_noisy,
    caveats,
    cell,
    counted,
    failures,
    peak_note,
    quantity,
    repeats_note,
    shortfall,
    split,
    timed,
    timing_note,
)
from tensorfill.reporting.scopes import geometric_mean
from tensorfill.reporting.scores import OUTCOMES, VERBS, Scores, ranked
from tensorfill.reporting.tables import (
    Cell,
    Heading,
    Row,
    Table,
    count_cell,
    mark_best,
    number,
    percent,
)

Column = list[Cell] | list[str]
Summary = Callable[[pd.DataFrame], Cell]
_OTHER_ERROR = {"rmse": "rmse_all", "rmse_all": "rmse"}


def rmse_cell(runs: pd.DataFrame) -> Cell:
    return cell(runs, "rmse")


def by_method(
    runs: pd.DataFrame, labels: Sequence[str], summary: Summary, highest: bool = False
) -> list[Cell]:
    """A cell for each label, the best in bold. A diagnostic run is never the best."""
    groups = dict(split(runs, "label"))
    cells = {label: summary(groups.get(label, runs[:0])) for label in labels}
    items = runs.drop_duplicates(["label", "data", "item"]).label.value_counts()
    partial = items.index[items < items.max()].intersection(labels)  # Not comparable.
    cells |= dict.fromkeys(partial, Cell("not run on every item"))
    unfair = set(runs.label[runs.diagnostic])
    fair = [label for label in labels if label not in unfair]
    cells |= zip(fair, mark_best([cells[label] for label in fair], highest), strict=True)
    return list(cells.values())


def side_by_side(
    caption: str,
    runs: pd.DataFrame,
    summary: Summary = rmse_cell,
    notes: Sequence[str] = (),
    columns: tuple[str, str] = ("data", "missing"),
    highest: bool = False,
) -> Table:
    """A row for each method, and a column for each pair of values of `columns`."""
    labels = list(runs.label.unique())
    groups = dict(split(runs, list(columns)))
    cells = [by_method(group, labels, summary, highest) for group in groups.values()]
    header = [(_heading(columns[0], a), _heading(columns[1], b)) for a, b in groups]
    return Table(
        caption,
        ["Method", *header],
        list(zip(labels, *cells, strict=True)),
        [*notes, caveats(runs)],
    )


def both_errors(runs: pd.DataFrame, notes: Sequence[str] = ()) -> Table:
    """On one data set with noisy readings: the RMSE over all entries, and over the hidden ones."""
    runs = runs.assign(case=runs.gaps + ", " + runs.missing.map(percent) + " missing")
    parts = [
        part
        for _, same in split(runs, "case")
        for part in (same.assign(over="all", rmse=same.rmse_all), same.assign(over="hidden"))
        if part.over.iloc[0] == "all" or part.missing.any()
    ]
    caption = f"{quantity(runs, 'rmse')} on {runs.data.iloc[0]}, over all and over hidden entries."
    notes = ["Means over items." * (runs["item"].nunique() > 1), repeats_note(runs), *notes]
    return side_by_side(caption, pd.concat(parts), notes=notes, columns=("case", "over"))


def ranking(
    caption: str,
    runs: pd.DataFrame,
    notes: Sequence[str] = (),
    metric: str | MetricFacts = "rmse",
    all_pairs: bool = True,
) -> Table:
    """Methods from best to worst, followed by those that cannot be ranked, with the reason.

    Without `all_pairs` it has no verdicts, since a comparison tests only its own method's pairs.
    """
    runs = runs[~runs.diagnostic]
    scores = ranked(runs, metric)
    order, name = scores.standings, scores.metric.name
    columns: dict[Heading, Column] = {
        "Rank": [Cell(str(x.rank), x.rank) for x in order],
        "Method": [x.name for x in order],
        **_measures(scores),
        **_remarks(scores),
        **(_verdicts(scores) if all_pairs and len(order) > 1 else {}),
    }
    rows: list[Row] = list(zip(*columns.values(), strict=True))
    for label, same in split(runs[~runs.label.isin(scores.runs.label)], "label"):
        is_undefined = same[name].isna().any()
        why = Cell(f"no value of {name}" if is_undefined else "not run on the shared masks")
        rows.append([Cell("unranked"), label, shortfall(same) or why, *[""] * (len(columns) - 3)])
    masks, planned = len(scores.losses), runs.trial.nunique()
    how = [f"Over {counted(masks, 'shared mask')}{f', of {planned} planned' * (masks < planned)}."]
    if order:
        how += [scores.explained(), "The win rate is the share of the others that a method beats."]
        how.append(scores.tested() if all_pairs else "")
    how.append("A system blends other methods." if "Class" in columns else "")
    more = [caveats(runs), peak_note(runs, name), timing_note(scores.runs)]
    return Table(caption, list(columns), rows, [*notes, *how, *more])


def score_cell(scores: Scores, value: float) -> Cell:
    return Cell(f"{value:.3f}" if scores.by_ratio else number(value), value)


def interval_cell(scores: Scores, interval: tuple[float, float] | None) -> Cell:
    if interval is None:
        return Cell("n/a")
    return Cell(" to ".join(number(end, 3 + scores.by_ratio) for end in interval), interval[0])


def _measures(scores: Scores) -> dict[Heading, Column]:
    order, runs, metric = scores.standings, scores.runs, scores.metric
    methods = dict(split(runs, "label"))

    def times(column: str) -> list[Cell]:
        own = (methods[x.name] for x in order)
        return mark_best([timed(mean_time(same, column), same) for same in own])

    cells = [score_cell(scores, x.score) for x in order]
    columns: dict[Heading, Column] = {scores.title(): mark_best(cells, metric.higher_is_better)}
    if any(x.interval for x in order):
        columns["95% interval"] = [interval_cell(scores, x.interval) for x in order]
    if are_noisy(runs) and (other := _OTHER_ERROR.get(metric.name)) and runs[other].notna().any():
        beside = Scores(runs, other)
        found = {x.name: score_cell(beside, x.score) for x in beside.standings}
        title = beside.title().replace("RMSE /", "RMSE, hidden entries /")
        columns[title] = mark_best([found.get(x.name, Cell("n/a")) for x in order])
    if len(order) > 1:
        columns["Win rate"] = [Cell(f"{x.win_rate:.0%}", x.win_rate) for x in order]
    if runs.data_label.nunique() == 1:
        means = scores.mean(scores.losses).map(scores.shown).round(11)  # An exact 0 stays 0.
        cells = [Cell(number(means[x.name], 4 - scores.by_ratio), means[x.name]) for x in order]
        columns[quantity(runs, metric)] = mark_best(cells, metric.higher_is_better)
    columns["Time (s)"] = times("seconds")
    if (runs.trials > 0).any():
        columns["Tuning (s)"] = times("tuning_seconds")
    return columns


def mean_time(runs: pd.DataFrame, column: str) -> Cell:
    if len(failures(runs)):  # The rest would flatter a method that runs out of time.
        return Cell("n/a")
    if runs[column].isna().any():
        return Cell("none")
    solved = runs[runs[column] > 0]  # With no gap to fill, a method is not called.
    mean = geometric_mean(solved, solved[column]) if len(solved) else 0.0
    return Cell(number(mean), mean)


def _remarks(scores: Scores) -> dict[Heading, Column]:
    """Each column only if it has something to say."""
    runs, groups = scores.runs, dict(split(scores.runs, "label"))
    methods = [groups[x.name] for x in scores.standings]
    columns: dict[Heading, Column] = {}
    if len(failures(runs)):
        columns["Failed runs"] = [count_cell(failures(same)) for same in methods]
    if not runs.method_leakage.isin((NONE, UNDECLARED)).all():
        columns["Sources seen in tuning"] = list(map(_leakage, methods))
    if runs.method_is_system.any():
        columns["Class"] = ["system" if x.method_is_system.any() else "method" for x in methods]
    return columns


def _leakage(runs: pd.DataFrame) -> Cell:
    if runs.method_leakage.eq(UNDECLARED).any():
        return Cell(UNDECLARED)
    seen = runs.source[runs.method_leakage != NONE].nunique()
    return Cell(f"{seen} of {runs.source.nunique()}", seen)


def _verdicts(scores: Scores) -> dict[Heading, Column]:
    """Against every other method, or else against the first, in each of several scopes."""
    found = {(x.name, x.rival, x.scope.name): x.outcome for x in scores.pairs()}
    order, scopes = scores.standings, [scope.name for scope in scores.scopes]
    if len(scopes) > 1:
        return {
            ("Against rank 1", scope): [
                found.get((x.name, order[0].name, scope), "") for x in order
            ]
            for scope in scopes
        }

    def ranks(name: str, outcome: str) -> str:
        return _ranges([x.rank for x in order if found.get((name, x.name, scopes[0])) == outcome])

    return {
        f"{VERBS[outcome].removeprefix('is ').capitalize()} rank": [
            ranks(x.name, outcome) or "none" for x in order
        ]
        for outcome in OUTCOMES
    }


def _heading(column: str, value: Any) -> str:
    return f"{percent(value)} missing" if column == "missing" else str(value)


def _ranges(numbers: Sequence[int]) -> str:
    """Such as "1–3, 5"."""
    starts = [n for n in numbers if n - 1 not in numbers]
    ends = [n for n in numbers if n + 1 not in numbers]
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))
