"""Tables that compare methods: side by side, or ranked."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from tensorfill.reporting.runs import (
    cell,
    counted,
    failures,
    quantity,
    shortfall,
    split,
    timing_note,
)
from tensorfill.reporting.statistics import ALPHA, Standing, geometric_mean, standings
from tensorfill.reporting.tables import Cell, Table, mark_lowest, number, percent

Summary = Callable[[pd.DataFrame], Cell]


def rmse_cell(runs: pd.DataFrame) -> Cell:
    return cell(runs, "rmse")


def by_method(runs: pd.DataFrame, labels: Sequence[str], summary: Summary) -> list[Cell]:
    """A cell for each label, the lowest in bold. A diagnostic run is never the best."""
    groups = dict(split(runs, "label"))
    cells = {label: summary(groups.get(label, runs[:0])) for label in labels}
    unfair = set(runs.label[runs.diagnostic])
    fair = [label for label in labels if label not in unfair]
    cells |= zip(fair, mark_lowest([cells[label] for label in fair]), strict=True)
    return list(cells.values())


def side_by_side(
    caption: str,
    runs: pd.DataFrame,
    summary: Summary = rmse_cell,
    notes: Sequence[str] = (),
    columns: tuple[str, str] = ("data", "missing"),
) -> Table:
    """A row for each method, and a column for each pair of values of `columns`."""
    labels = list(runs.label.unique())
    groups = dict(split(runs, list(columns)))
    cells = [by_method(group, labels, summary) for group in groups.values()]
    header = [(_heading(columns[0], a), _heading(columns[1], b)) for a, b in groups]
    return Table(caption, ["Method", *header], list(zip(labels, *cells, strict=True)), notes)


def shared_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that can be ranked: of methods that never failed, on masks that they all ran.

    So that a stopped sweep can be ranked, a mask counts once most of these methods have run it.
    """
    runs = runs[~runs.diagnostic]
    done = runs[(runs.status == "ok") & ~runs.label.isin(failures(runs).label)]
    # Several seeds on one mask are repeats of one trial.
    means = done.groupby(["label", "trial"])[["rmse", "seconds"]].transform("mean")
    done = done.assign(rmse=means.rmse, seconds=means.seconds).drop_duplicates(["label", "trial"])
    done = done[2 * done.groupby("trial").label.transform("size") > done.label.nunique()]
    return done[done.groupby("label").trial.transform("size") == done.trial.nunique()]


def by_trial(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each mask, and a column for each method."""
    return runs.groupby(["trial", "label"])[column].mean().unstack()[runs.label.unique()]


def ranked(runs: pd.DataFrame) -> list[Standing]:
    shared = shared_runs(runs)
    return standings(by_trial(shared, "rmse")) if len(shared) else []


def ranking(caption: str, runs: pd.DataFrame, notes: Sequence[str] = ()) -> Table:
    """Methods in order of error, followed by those that cannot be ranked, with the reason."""
    runs = runs[~runs.diagnostic]
    shared = shared_runs(runs)
    order = ranked(runs)
    columns = {"Time (s)": "seconds"}
    if runs.data_label.nunique() == 1:
        columns = {quantity(runs, "rmse"): "rmse"} | columns
    if (runs.trials > 0).any():
        columns["Tuning (s)"] = "tuning_seconds"
    methods = dict(split(shared, "label"))
    means = [
        mark_lowest([Cell(f"{standing.ratio:.3f}", standing.ratio) for standing in order]),
        [_interval(standing) for standing in order],
        *(mark_lowest([_mean(methods[s.name][c]) for s in order]) for c in columns.values()),
    ]
    rows: list[list[Cell | str]] = [
        [_rank(standing), standing.name, *cells, *_tests(standing)]
        for standing, *cells in zip(order, *means, strict=True)
    ]
    for label, same in split(runs[~runs.label.isin(shared.label)], "label"):
        reason = shortfall(same) or Cell("not run on the shared masks")
        rows.append([Cell("unranked"), label, reason, *[Cell("n/a")] * (len(columns) + 2), "n/a"])
    tests = ("p against rank 1", "Tied with rank")
    header = ["Rank", "Method", "RMSE / lowest", "95% interval", *columns, *tests]
    return Table(caption, header, rows, [*notes, _method_note(shared, runs), timing_note(shared)])


def _heading(column: str, value: Any) -> str:
    return f"{percent(value)} missing" if column == "missing" else str(value)


def _rank(standing: Standing) -> Cell:
    remark = " (untested)" if standing.interval is None else " (tie)" * bool(standing.ties)
    return Cell(f"{standing.rank}{remark}", standing.rank)


def _ranges(numbers: Sequence[int]) -> str:
    """Such as "1–3, 5"."""
    starts = [n for n in numbers if n - 1 not in numbers]
    ends = [n for n in numbers if n + 1 not in numbers]
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))


def _mean(values: pd.Series) -> Cell:
    if values.isna().any():
        return Cell("none")
    mean = geometric_mean(values) if values.any() else 0.0
    return Cell(number(mean), mean)


def _interval(standing: Standing) -> Cell:
    if standing.interval is None:
        return Cell("n/a")
    low, high = standing.interval
    return Cell(f"{number(low, 4)}–{number(high, 4)}", low)


def _tests(standing: Standing) -> list[Cell | str]:
    p = standing.p_leader
    if standing.interval is None:
        return [Cell("n/a"), "untested"]
    shown = Cell("n/a") if p is None else Cell("<0.001" if p < 0.001 else f"{p:.3f}", p)
    return [shown, _ranges(standing.ties) or "none"]


def _method_note(shared: pd.DataFrame, runs: pd.DataFrame) -> str:
    masks, planned = shared.trial.nunique(), runs.trial.nunique()
    over = f"Geometric means over {counted(masks, 'shared mask')}"
    over += f", of {planned} planned." if masks < planned else "."
    if masks < 2:
        return f"{over} An interval or a test needs at least two."
    return f"{over} A tie: p ≥ {ALPHA} in a paired t-test on log RMSE, with Holm's correction."
