"""What went wrong in a folder's runs, and where its numbers came from."""

import pandas as pd

from tensorfill.plugins.parameters import CONTEXT
from tensorfill.reporting.runs import counted, leakage_note, shapes_of, split, timing_setups
from tensorfill.reporting.tables import Cell, Row, Table, count_cell, percent
from tensorfill.results import Results


def failure_table(failed: pd.DataFrame) -> Table:
    header = ["Method", "Status", "Data", "Item", "Pattern", "Missing", "Seed", "Message"]
    rows: list[Row] = [
        [
            *(run.label, Cell(run.status, failed=True), run.data, str(run.item), run.gaps),
            *(Cell(percent(run.missing), run.missing), Cell(str(run.seed), run.seed)),
            str(run.message),
        ]
        for run in failed.itertuples()
    ]
    return Table(f"{counted(len(failed), 'failed run')}.", header, rows)


def tracebacks(results: Results, failed: pd.DataFrame) -> list[tuple[str, str]]:
    """Each method's distinct tracebacks, with a heading."""
    texts = failed.assign(text=[results.record(run).get("traceback") or "" for run in failed.id])
    return [
        (f"{label}: {status}, in {counted(len(same), 'run')}", text)
        for (label, status, text), same in split(texts, ["label", "status", "text"])
        if text
    ]


def tables(results: Results, runs: pd.DataFrame) -> list[Table]:
    commands = Table("How it was made.", ["Command"], [[x] for x in results.commands])
    found = [commands, _data(results, runs), _machines(results, runs), _methods(results, runs)]
    return found[not results.commands :]


def _data(results: Results, runs: pd.DataFrame) -> Table:
    rows = []
    for name, same in split(runs, "data_label"):
        record = results.record(same.id.iloc[0])
        credit = [str(record.get(field) or "unstated") for field in ("citation", "terms")]
        tuning = "yes" if same.tuning_data.any() else "no"
        run, sizes = same.iloc[0], ", ".join(shapes_of(results, same)) or "not loaded"
        rows.append([name, run.source, sizes, run.unit, tuning, *credit])
    header = ["Data set", "Source", "Shapes", "Unit", "Tuning data", "Credit", "Terms"]
    return Table("Data.", header, rows, [leakage_note(runs[runs.plainest])])


def _machines(results: Results, runs: pd.DataFrame) -> Table:
    done = runs[runs.status == "ok"]
    records = [results.record(run) for run in done.id]
    done = done.assign(
        versions=[", ".join(f"{k} {v}" for k, v in r["versions"].items()) for r in records],
        finished=[str(record["finished"])[:16].replace("T", " ") for record in records],
    )
    groups = split(done, ["hardware", "threads", "launcher", "versions", "stored"])
    rows: list[Row] = [
        [*timing_setups(same), launcher, versions, count_cell(same), max(same.finished)]
        for (_, _, launcher, versions, _), same in groups
    ]
    return Table("Machines.", ["Hardware", "Launcher", "Versions", "Runs", "Latest (UTC)"], rows)


def _methods(results: Results, runs: pd.DataFrame) -> Table:
    rows = []
    for name, same in split(runs, "method"):
        record = results.record(same.id.iloc[same.params.map(len).argmin()])
        settings = record["settings"]["method"]
        listed = ", ".join(f"{k}={v}" for k, v in settings.items() if k not in CONTEXT)
        whose = record["method_origin"] or "unstated", record.get("method_citation", "")
        rows.append([name, *whose, listed or "none"])
    notes = ["Variants change some of these. records.jsonl holds every run's own settings."]
    return Table("Methods.", ["Method", "Origin", "Citation", "Settings"], rows, notes)
