"""What tuning gains over each method's defaults."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tensorfill.reporting import rank_plots
from tensorfill.reporting.comparisons import interval_cell, score_cell
from tensorfill.reporting.runs import counted, split
from tensorfill.reporting.scores import BASELINE, Scores, outcomes, ranked
from tensorfill.reporting.tables import Heading, Row, Table, count_cell
from tensorfill.results import Results

_ENDS = "default", "tuned"


def draw_tuning(
    results: Results, runs: pd.DataFrame, out: Path, name: str, notes: Sequence[str]
) -> None:
    tuned, usual = runs[~runs.plainest & (runs.trials > 0)], runs[runs.plainest]
    rows: dict[str, Row] = {}
    points = {}
    for label, same in split(tuned, "label"):
        beside = usual[usual.trial.isin(same.trial)]
        before = beside[beside.method == same.method.iloc[0]]
        scores = ranked(
            pd.concat([before, same, beside[beside.method == BASELINE]]), results.metric
        )
        found = {standing.name: standing.score for standing in scores.standings}
        if before.empty or not {default := before.label.iloc[0], label} <= set(found):
            continue
        pairs, sources = (
            Scores(pd.concat([before, same]), results.metric).pairs(label),
            same.source.unique(),
        )
        title = f"{default}, {counted(len(sources), 'source')}"
        points[title] = found[default], found[label]
        rows[title] = [
            *(default, count_cell(sources), *(score_cell(scores, x) for x in points[title])),
            score_cell(scores, scores.distance(label, default)),
            interval_cell(scores, pairs[0].interval if len(pairs) == 1 else None),
            outcomes(pairs),
        ]
    if not rows:
        return
    order = sorted(
        points, key=lambda title: points[title][1], reverse=results.metric.higher_is_better
    )
    how = (
        f"Each method had up to {tuned.trials.max()} trials on each mask, scored on held-back "
        "observed entries. Its scores are over the sources that it suits, so rows can differ in "
        "what they cover."
    )
    header: list[Heading] = ["Method", "Sources", *((scores.title(), x) for x in _ENDS)]
    header += [scores.title("the default"), "95% interval", "Tuning"]
    test = "Each test is of one pair, with no correction."
    caption = "Default against tuned"
    Table(f"{caption}.", header, [rows[x] for x in order], [how, test, *notes]).save(out, name)
    shifts = {title: points[title] for title in order}
    rank_plots.shifts(out, name, caption, scores, shifts, _ENDS, [how, *notes])
