"""The leaderboard for each family of data and each mask."""

from collections.abc import Sequence

import pandas as pd

from tensorfill.reporting.comparisons import score_cell
from tensorfill.reporting.runs import caveats, headline, shortfall, shortfall_notes, split
from tensorfill.reporting.scores import Scores, largest_subset, ranked
from tensorfill.reporting.tables import Cell, Row, Table, count_cell, mark_best, percent
from tensorfill.results import Results

EVERY_FAMILY, EVERY_MASK = "All families", "All but slices"
_MOST_MASKS = 6


def by_mask(runs: pd.DataFrame, names: pd.Series) -> dict[str, pd.DataFrame]:
    parts = {name: headline(same)[0] for name, same in runs.groupby(names, sort=False)}
    return {EVERY_MASK: headline(runs)[0]} | {x: parts[x] for x in names.unique() if x in parts}


def mask_names(runs: pd.DataFrame) -> pd.Series:
    """Each run's pattern, with its ratio unless that makes too many for a page."""
    names = runs.gaps + " " + runs.missing.map(percent)
    return names if names.nunique() <= _MOST_MASKS else runs.gaps


def views(runs: pd.DataFrame) -> dict[str, dict[str, pd.DataFrame]]:
    """By family and mask, the runs of the methods that ran on all of it."""
    names, families = mask_names(runs), {EVERY_FAMILY: runs} | dict(split(runs, "family"))
    return {
        family: {mask: largest_subset(part) for mask, part in by_mask(same, names).items()}
        for family, same in families.items()
    }


def leaders_table(results: Results, runs: pd.DataFrame, notes: Sequence[str]) -> Table:
    def leader(scores: Scores | None, among: pd.Series) -> str:
        first = scores and next((x for x in scores.standings if x.name in set(among)), None)
        return f"{first.name} {score_cell(scores, first.score).text}" if scores and first else ""

    fields = {"published": runs.label[runs.method_origin != "ours"], "all": runs.label}
    found, rows = views(runs), list[Row]()
    masks = list(found[EVERY_FAMILY])
    for family, parts in found.items():
        scores = {mask: ranked(part, results.metric) for mask, part in parts.items()}
        sources = count_cell(parts[EVERY_MASK].source.unique())
        for name, among in fields.items():
            rows.append([family, sources, name, *(leader(scores.get(x), among) for x in masks)])
    how = (
        "Each cell has the first of the methods that ran on all its masks, and its score. "
        "“Published” is any method but ours. These are orders of scores, and no verdicts."
    )
    caption = "Who leads each family, under each pattern of gaps."
    header = ["Family", "Sources", "Among", *masks]
    return Table(caption, header, rows, [how, *notes, *shortfall_notes(runs)])


def ratios_table(results: Results, runs: pd.DataFrame, notes: Sequence[str]) -> Table:
    parts, labels = by_mask(runs, mask_names(runs)), runs.label.unique()

    def column(same: pd.DataFrame) -> list[Cell]:
        scores, own = ranked(same, results.metric), dict(split(same, "label"))
        cells = {x.name: score_cell(scores, x.score) for x in scores.standings}
        found = [cells.get(x) or shortfall(own.get(x, same[:0])) or Cell("n/a") for x in labels]
        return mark_best(found, results.metric.higher_is_better)

    whole = Scores(runs, results.metric)
    rows = list(zip(labels, *map(column, parts.values()), strict=True))
    caption = f"{whole.title()}, by pattern of gaps."
    return Table(caption, ["Method", *parts], rows, [whole.explained(), *notes, caveats(runs)])
