"""The field's own protocols: our runs, beside the figures that others printed for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import tensorfill
from tensorfill.reporting.runs import (
    caveats,
    cell,
    counted,
    facts_of,
    labels_outside,
    leakage_note,
    listing,
    peak_note,
    quantity,
    runs_of,
    split,
    timing_note,
)
from tensorfill.reporting.tables import Cell, Heading, Row, Table, file_names, mark_best, percent
from tensorfill.results import Results

from .figures import FIGURES, SEEDS, Protocol

# By data set, or else by kind. The first is that of the protocol's paper, and ranks the table.
METRICS = {
    "aqi36": ("mae", "rmse"),
    "seattle": ("rmse", "mae"),
    "glskf_airplane": ("mpsnr_max", "mssim"),
    "image": ("psnr_max", "mssim"),
    "video": ("mpsnr", "mssim"),
    "cube": ("mpsnr", "mssim", "sam", "ergas"),
}
OUR_RUN = "Our run"
NEVER_RANKED = (
    "A printed figure that was or may be tuned on the truth, is second-hand, or belongs to another "
    "mask or other images is never ranked."
)


@dataclass(frozen=True)
class ScoreRow:
    method: str
    scores: list[Cell]  # A score that must not be ranked has no value.
    source: str = OUR_RUN
    remark: str = ""
    seconds: Cell = Cell("")  # noqa: RUF009  It is frozen.
    is_ours: bool = False


@tensorfill.register_experiment("published")
class Published:
    """Each protocol on its exact mask where that is known, with the figures printed for it."""

    title = "The field's protocols"
    artefacts = ("published",)

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "published")
        found = list(self.tables(runs[~runs.diagnostic]))
        _summary([same for _, same, _ in found]).save(out, "published_summary")
        for name, _, table in found:
            table.save(out, name)
        _not_run(runs).save(out, "published_not_run")

    @staticmethod
    def tables(runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, Table]]:
        """For each protocol: a file name, its runs and its table."""
        protocols = [
            same for _, data in split(runs, ["data", "gaps"]) for _, same in data.groupby("missing")
        ]
        names = [
            f"{run.dataset} {run.pattern}" + f" {percent(run.missing)}" * (run.pattern != "own")
            for run in (same.iloc[0] for same in protocols)
        ]
        for name, same in zip(file_names(names), protocols, strict=True):
            others = labels_outside(runs[runs.data == same.data.iloc[0]], same)
            yield f"published_{name}", same, _table(same, _rows(same), others)


def _rows(runs: pd.DataFrame) -> list[ScoreRow]:
    sign = -1 if facts_of(_metrics(runs)[0]).higher_is_better else 1
    return sorted(
        [*_our_rows(runs), *_printed_rows(runs)],
        key=lambda row: (row.scores[0].value is None, sign * (row.scores[0].value or 0)),
    )


def _metrics(runs: pd.DataFrame) -> tuple[str, ...]:
    run = runs.iloc[0]
    return METRICS.get(run.dataset) or METRICS.get(run.kind) or ("rmse", "mape")


def _title(runs: pd.DataFrame) -> str:
    run = runs.iloc[0]
    gaps = "its own mask" if run.pattern == "own" else run.gaps
    return f"{run['data']}, {percent(run.missing)} missing ({gaps})"


def _our_rows(runs: pd.DataFrame) -> Iterator[ScoreRow]:
    for label, same in split(runs, "label"):
        scores = [cell(same, metric, digits=4) for metric in _metrics(runs)]
        remark = "stored" if same.stored.any() else ""
        if (count := same.trial.nunique()) < runs.trial.nunique():
            scores = [Cell(score.text) for score in scores]
            remark = f"ran on {count} of {runs.trial.nunique()} masks"
        is_ours = same.method_origin.iloc[0] == "ours"
        yield ScoreRow(label, scores, OUR_RUN, remark, cell(same, "seconds"), is_ours)


def _protocol(run: Any) -> Protocol | None:
    if run.dataset_params or run.pattern_params:  # It is no longer the protocol's data.
        return None
    return run.dataset, run.pattern, None if run.pattern == "own" else run.missing


def _not_run(runs: pd.DataFrame) -> Table:
    ours = set(map(_protocol, runs.drop_duplicates("trial").itertuples()))
    rows = [
        [
            *(data, gaps, percent(missing) if missing else "n/a", f"{figure.method} (printed)"),
            ", ".join(f"{facts_of(name).title} {x}" for name, x in figure.values.items()),
            *(figure.source, "; ".join(filter(None, (figure.flaws, figure.remark)))),
        ]
        for figure in FIGURES
        if figure.protocol not in ours
        for data, gaps, missing in [figure.protocol]
    ]
    header = ["Data", "Gaps", "Missing", "Method", "Printed figure", "Source", "Remark"]
    return Table("Others' figures for protocols that were not run here.", header, rows, folded=True)


def _printed_rows(runs: pd.DataFrame) -> Iterator[ScoreRow]:
    run = runs.iloc[0]
    is_exact = run.pattern == "own" or set(runs.seed) == {SEEDS.get(run.dataset)}
    for figure in (figure for figure in FIGURES if figure.protocol == _protocol(run)):
        flaws = figure.flaws or ("" if is_exact else "belongs to another mask")
        texts = (figure.values.get(metric, "") for metric in _metrics(runs))
        scores = [Cell(text, float(text) if text and not flaws else None) for text in texts]
        remark = "; ".join(filter(None, (flaws, figure.remark)))
        yield ScoreRow(f"{figure.method} (printed)", scores, figure.source, remark)


def _table(runs: pd.DataFrame, rows: list[ScoreRow], others: pd.Series) -> Table:
    metrics = _metrics(runs)
    columns = [
        mark_best([row.scores[index] for row in rows], facts_of(metric).higher_is_better)
        for index, metric in enumerate(metrics)
    ]
    values = [row.scores[0].value for row in rows]
    ranks = [
        Cell("unranked") if x is None else Cell(str(1 + values.index(x)), 1 + values.index(x))
        for x in values
    ]
    body: list[Row] = [
        [rank, row.method, *scores, row.seconds, row.source, row.remark]
        for rank, row, *scores in zip(ranks, rows, *columns, strict=True)
    ]
    notes = [
        _mask_note(runs),
        f"Ranked by {facts_of(metrics[0]).title}, with no test of significance.",
        "Our runs use each method's defaults, unless their names say otherwise.",
        NEVER_RANKED if any(row.source != OUR_RUN for row in rows) else "",
        listing("Run on other masks of this data only", others),
        leakage_note(runs),
        caveats(runs),
        peak_note(runs, *metrics),
        timing_note(runs),
    ]
    measures = [quantity(runs, name) for name in (*metrics, "seconds")]
    header = ["Rank", "Method", *measures, "Source", "Remark"]
    return Table(f"{_title(runs)}.", header, body, notes)


def _mask_note(runs: pd.DataFrame) -> str:
    run, items = runs.iloc[0], runs["item"].unique()
    seeds = ", ".join(map(str, runs.seed.unique()))
    mask = "The data set's own mask." if run.pattern == "own" else f"Masks drawn with seed {seeds}."
    if runs.trial.nunique() == 1:
        return f"{mask} It hides {int(run.scored):,} scored entries."
    return f"{mask} Means over {counted(len(items), 'item')}: {', '.join(items)}."


def _summary(protocols: list[pd.DataFrame]) -> Table:
    body: list[Row] = []
    for runs in protocols:
        fair = [row for row in _rows(runs) if row.scores[0].value is not None]
        groups = (
            [row for row in fair if row.source == OUR_RUN and not row.is_ours],
            [row for row in fair if row.is_ours],
            [row for row in fair if row.source != OUR_RUN],
        )
        best = [group[0] if group else ScoreRow("none", [Cell("")]) for group in groups]
        metric = _metrics(runs)[0]
        scores = mark_best([row.scores[0] for row in best], facts_of(metric).higher_is_better)
        pairs = ((row.method, score) for row, score in zip(best, scores, strict=True))
        title = _title(runs) + " *" * bool(runs.tuning_data.all())
        body.append([title, quantity(runs, metric), *(x for pair in pairs for x in pair)])
    whose = ("Best rival that we ran", "Best of our own methods", "Best printed figure")
    header: list[Heading] = ["Protocol", "Metric"]
    header += [(group, name) for group in whose for name in ("Method", "Score")]
    notes = ["Only what can be ranked counts here. *: tuning data."]
    notes.append("Each protocol's table says what else was seen while settings were chosen.")
    return Table("The best on each protocol.", header, body, notes)
