"""The table that papers print: methods against sampling rates, with a block for each data set."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.comparisons import mean_time
from tensorfill.reporting.runs import (
    ELSEWHERE,
    caveats,
    counted,
    data_names,
    headline,
    in_words,
    is_in_unit,
    peak_note,
    shortfall,
    split,
    timed,
    timing_setups,
)
from tensorfill.reporting.scopes import geometric_mean, weights_of
from tensorfill.reporting.scores import Scores
from tensorfill.reporting.tables import (
    Cell,
    Heading,
    Row,
    Table,
    decimals,
    is_plain,
    mark_best,
    number,
    percent,
)
from tensorfill.results import Results

OBSERVED = "Observed"
MOST_BLOCKS = 6
_NONE = Cell("–")
_BLANK = "–: not run, or no value, as for a PSNR where a slice has no gap."


class Means:
    """Mean scores for each data set, or for many together, whose errors are then relative."""

    def __init__(
        self, results: Results, runs: pd.DataFrame, field: pd.DataFrame, by_item: bool = False
    ) -> None:
        """Relative errors are over the baseline's in `field`, or else over its lowest."""
        self.is_pooled = runs.data.nunique() > MOST_BLOCKS and not by_item
        self.runs = headline(runs)[0] if self.is_pooled else runs
        self.titles = {metric.name: metric.title for metric in results.shown_metrics}
        self._by_item, self._ratios = by_item, set()
        for metric in results.shown_metrics if self.is_pooled else ():
            if (scores := Scores(field, metric)).by_ratio and len(scores.losses):
                unit = self.runs.trial.map(np.exp(scores.reference))
                self.runs = self.runs.assign(**{metric.name: self.runs[metric.name] / unit})
                self.titles[metric.name] = scores.title()
                self._ratios.add(metric.name)

    @cached_property
    def blocks(self) -> dict[str, pd.DataFrame]:
        if self.is_pooled:
            return {f"Means over {data_names(self.runs)}": self.runs}
        found: dict[str, pd.DataFrame] = {}
        for data, same in split(self.runs.sort_index(), "data"):
            items = dict(split(same, "item"))
            if self._by_item and len(items) > 1:
                found |= {f"{data}: {item}": own for item, own in items.items()}
            found[data + f": mean of {len(items)} items" * (len(items) > 1)] = same
        return found

    def mean(self, runs: pd.DataFrame, metric: str) -> float:
        """NaN if a run failed, or if none has a value."""
        known = runs[runs[metric].notna()]
        if shortfall(runs) or known.empty:
            return np.nan
        if metric in self._ratios:
            return geometric_mean(known, known[metric])
        return float(weights_of(known) @ known[metric])


def main_tables(
    results: Results, runs: pd.DataFrame, field: pd.DataFrame, caption: str = ""
) -> list[Table]:
    """One for each set of patterns and rates. Without a `caption`, they have a row Observed."""
    labels = list(runs.label.unique())
    if not caption:
        runs, labels = pd.concat([_observed(results, runs), runs]), [OBSERVED, *labels]
    means = Means(results, runs, field, results.view.items and not caption)
    bodies: dict[tuple[Heading, ...], dict[str, list[Row]]] = defaultdict(dict)
    for name, block in means.blocks.items():
        metrics = [x for x in results.shown_metrics if block[x.name].notna().any()]
        columns = _columns(means, block, metrics or [results.metric], labels)
        has_unit = any(map(is_in_unit, means.titles)) and not means.is_pooled
        heading = name + f" ({block.unit.iloc[0]})" * bool(has_unit and block.peak.isna().all())
        rows: list[Row] = [[heading, *row] for row in zip(labels, *columns.values(), strict=True)]
        bodies[tuple(columns)][name] = rows
    tables = []
    for header, own in bodies.items():
        same = pd.concat([means.blocks[name] for name in own])
        titles = [title for name, title in means.titles.items() if same[name].notna().any()]
        rows = [row for each in own.values() for row in each]
        notes = _notes(means, same[same.label != OBSERVED], not caption)
        is_blank = any(cell == _NONE for row in rows if row[1] != OBSERVED for cell in row[:-1])
        notes.append(_BLANK * is_blank)
        tables.append(
            Table(
                f"{caption}{in_words([*titles, 'time'])} on {data_names(same)}, at each sampling "
                "rate (SR). The best is in bold, and the second best is underlined.",
                ["Data", "Method", *header],
                rows,
                notes,
                blocks=True,
            )
        )
    return tables


def rate_of(gaps: str, missing: float) -> str:
    return f"{gaps}, " * bool(gaps != "random") + f"SR {percent(1 - missing)}"


def _observed(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    cases = runs.sort_values("status", key=lambda s: s != "ok", kind="stable")
    cases = cases.drop_duplicates("trial")
    found = [results.observed(run) for run in cases.id]
    scores = {x.name: [own.get(x.name) for own in found] for x in results.shown_metrics}
    columns = {name: np.array(values, float) for name, values in scores.items()}
    return cases.assign(label=OBSERVED, status="ok", **columns)


def _columns(
    means: Means, block: pd.DataFrame, metrics: Sequence[MetricFacts], labels: list[str]
) -> dict[Heading, list[Cell]]:
    def marked(cells: dict[str, Cell], highest: bool = False) -> list[Cell]:
        given = [cells.pop(OBSERVED)] if OBSERVED in cells else []
        return [*given, *mark_best(list(cells.values()), highest, second=True)]

    columns: dict[Heading, list[Cell]] = {}
    for gaps, of_gaps in split(block.sort_index(), "gaps"):
        for missing, same in reversed(list(of_gaps.groupby("missing"))):
            own = dict(split(same, "label"))
            for metric in metrics:
                title = means.titles[metric.name]
                heading = rate_of(gaps, missing), title
                if len(metrics) == 1:
                    group = title if block.gaps.eq("random").all() else gaps
                    heading = group, rate_of("random", missing)
                cells = {x: _cell(means, own.get(x), same, metric) for x in labels}
                columns[heading] = marked(cells, metric.higher_is_better)
    times = {x: _time(means, same) for x, same in split(block[block.label != OBSERVED], "label")}
    return columns | {"Time (s)": marked({x: times.get(x, _NONE) for x in labels})}


def _cell(
    means: Means, runs: pd.DataFrame | None, every: pd.DataFrame, metric: MetricFacts
) -> Cell:
    """With the decimals of its column. A mean over fewer masks than the others' is left out."""
    if runs is not None and (lacking := shortfall(runs)):
        return lacking
    known = every[every[metric.name].notna()]
    if runs is None or runs.trial[runs[metric.name].notna()].nunique() < known.trial.nunique():
        return _NONE
    if np.isnan(value := means.mean(runs, metric.name)):
        return _NONE
    usual = float(known[metric.name].abs().median())
    digits = 3 + (metric.higher_is_better or usual >= 1)
    if not (is_plain(usual) and is_plain(value) and usual / 100 < abs(value)):
        return Cell(number(value, digits), value)
    return Cell(f"{value:.{decimals(usual, digits)}f}", value)


def _time(means: Means, runs: pd.DataFrame) -> Cell:
    if shortfall(runs):
        return _NONE
    seconds = mean_time(runs, "seconds").value if means.is_pooled else runs.seconds.mean()
    return timed(Cell(number(seconds or 0, 2 + ((seconds or 0) >= 1)), seconds), runs)


def _notes(means: Means, runs: pd.DataFrame, has_observed: bool) -> list[str]:
    seeds = runs.groupby(["data", "item", "gaps", "missing"]).seed.nunique().max()
    tuning = runs.data_label[runs.tuning_data.eq(True)].unique()
    is_mixed = len(timing_setups(runs)) > 1
    return [
        "Observed: the given entries, with 0 in the gaps." * has_observed,
        "Each source counts once. Means of errors and times are geometric." * means.is_pooled,
        f"Means over {counted(int(seeds), 'seed')}." * bool(seeds > 1),
        "Times leave out tuning." * bool(runs.trials.any()),
        f"{ELSEWHERE}: timed on another setup, and not comparable." * is_mixed,
        f"The benchmark's defaults were chosen partly on {in_words(tuning)}." * bool(len(tuning)),
        peak_note(runs, *means.titles),
        caveats(runs),
    ]
