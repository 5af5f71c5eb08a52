"""Tables that compare methods: side by side, or ranked."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.runs import (
    cell,
    counted,
    facts_of,
    failures,
    folding_notes,
    quantity,
    shortfall,
    split,
    timed,
    timing_note,
)
from tensorfill.reporting.statistics import ALPHA, Standing, geometric_mean, standings
from tensorfill.reporting.tables import Cell, Table, mark_best, number, percent

Summary = Callable[[pd.DataFrame], Cell]


def rmse_cell(runs: pd.DataFrame) -> Cell:
    return cell(runs, "rmse")


def by_method(
    runs: pd.DataFrame, labels: Sequence[str], summary: Summary, highest: bool = False
) -> list[Cell]:
    """A cell for each label, the best in bold. A diagnostic run is never the best."""
    groups = dict(split(runs, "label"))
    cells = {label: summary(groups.get(label, runs[:0])) for label in labels}
    items = runs.drop_duplicates(["label", "data", "item"]).label.value_counts()
    partial = items.index[items < items.max()].intersection(labels)  # No like mean.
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
        [*notes, *folding_notes(runs)],
    )


def fields(runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """For each set of masks that a method was planned on, the methods planned on all of those.

    The largest set comes first. A slow method is thus ranked on its own subset only.
    """
    masks = {label: frozenset(same.trial) for label, same in split(runs, "label")}
    for wanted in sorted(dict.fromkeys(masks.values()), key=len, reverse=True):
        labels = [label for label, own in masks.items() if own >= wanted]
        yield runs[runs.label.isin(labels) & runs.trial.isin(wanted)]


def shared_runs(runs: pd.DataFrame, column: str = "rmse") -> pd.DataFrame:
    """The runs that can be ranked: of methods that never failed, on masks that they all ran.

    So that a stopped sweep can be ranked, a mask counts once most of these methods have run it.
    """
    runs = runs[~runs.diagnostic]
    done = runs[
        runs[column].notna() & (runs.status == "ok") & ~runs.label.isin(failures(runs).label)
    ]
    # Several seeds on one mask are repeats of one trial.
    means = done.groupby(["label", "trial"])[[column, "seconds"]].transform("mean")
    if "elsewhere" in done:
        means["elsewhere"] = done.groupby(["label", "trial"]).elsewhere.transform("any")
    done = done.assign(**dict(means.items())).drop_duplicates(["label", "trial"])
    done = done[2 * done.groupby("trial").label.transform("size") > done.label.nunique()]
    return done[done.groupby("label").trial.transform("size") == done.trial.nunique()]


def by_trial(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each mask, and a column for each method."""
    return runs.groupby(["trial", "label"])[column].mean().unstack()[runs.label.unique()]


def losses(runs: pd.DataFrame, metric: MetricFacts) -> pd.DataFrame:
    """`by_trial`, with the sign that makes the lowest the best."""
    return by_trial(runs, metric.name) * (-1 if metric.higher_is_better else 1)


def is_error(runs: pd.DataFrame, metric: MetricFacts) -> bool:
    """Errors above 0 are compared by their ratio, and any other metric by its difference."""
    return metric.name == "rmse" or not (metric.higher_is_better or (runs[metric.name] <= 0).any())


def distance_title(runs: pd.DataFrame, metric: MetricFacts) -> str:
    return (
        f"{metric.title} / lowest" if is_error(runs, metric) else f"{metric.title} behind the best"
    )


def ranked(runs: pd.DataFrame, metric: str | MetricFacts = "rmse") -> list[Standing]:
    metric = facts_of(metric)
    shared = shared_runs(runs, metric.name)
    return standings(losses(shared, metric), is_error(runs, metric)) if len(shared) else []


def ranking(
    caption: str, runs: pd.DataFrame, notes: Sequence[str] = (), metric: str | MetricFacts = "rmse"
) -> Table:
    """Methods from best to worst, followed by those that cannot be ranked, with the reason."""
    runs, metric = runs[~runs.diagnostic], facts_of(metric)
    shared, order = shared_runs(runs, metric.name), ranked(runs, metric)
    methods, by_ratio = dict(split(shared, "label")), is_error(runs, metric)

    def means(column: str, geometric: bool = True, highest: bool = False) -> list[Cell]:
        cells = [_mean(methods[s.name][column], geometric) for s in order]
        if column.endswith("seconds"):
            cells = [timed(x, methods[s.name]) for x, s in zip(cells, order, strict=True)]
        return mark_best(cells, highest)

    columns = {
        distance_title(runs, metric): mark_best(
            [Cell(f"{s.ratio:.3f}" if by_ratio else number(s.ratio), s.ratio) for s in order]
        ),
        "95% interval": [_interval(standing) for standing in order],
    }
    if runs.data_label.nunique() == 1:
        title = quantity(runs, metric.name) if metric.name in ("rmse", "mae") else metric.title
        columns[title] = means(metric.name, by_ratio, metric.higher_is_better)
    columns["Time (s)"] = means("seconds")
    if (runs.trials > 0).any():
        columns["Tuning (s)"] = means("tuning_seconds")
    rows: list[list[Cell | str]] = [
        [_rank(standing), standing.name, *cells, *_tests(standing)]
        for standing, *cells in zip(order, *columns.values(), strict=True)
    ]
    for label, same in split(runs[~runs.label.isin(shared.label)], "label"):
        is_undefined = same[metric.name].isna().any()
        why = f"no value of {metric.name}" if is_undefined else "not run on the shared masks"
        rows.append(
            [
                Cell("unranked"),
                label,
                shortfall(same) or Cell(why),
                *[Cell("n/a")] * len(columns),
                "n/a",
            ]
        )
    header = ["Rank", "Method", *columns, "p against rank 1", "Tied with rank"]
    how = _method_note(shared, runs, metric)
    return Table(caption, header, rows, [*notes, how, *folding_notes(runs), timing_note(shared)])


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


def _mean(values: pd.Series, geometric: bool) -> Cell:
    if values.isna().any():
        return Cell("none")
    mean = geometric_mean(values) if geometric and values.any() else float(values.mean())
    return Cell(number(mean, 3 if geometric else 4), mean)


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


def _method_note(shared: pd.DataFrame, runs: pd.DataFrame, metric: MetricFacts) -> str:
    masks, planned = shared.trial.nunique(), runs.trial.nunique()
    means, tested = ("Geometric means", "log ") if is_error(runs, metric) else ("Means", "")
    over = f"{means} over {counted(masks, 'shared mask')}"
    over += f", of {planned} planned." if masks < planned else "."
    if masks < 2:
        return f"{over} An interval or a test needs at least two."
    test = f"a paired t-test on {tested}{metric.title}, with Holm's correction"
    return f"{over} A tie: p ≥ {ALPHA} in {test}."
