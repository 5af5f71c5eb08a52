"""Records as the rows of a table."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from tensorfill.records.upgrades import dependencies, one_name_each
from tensorfill.registry import CLEAN

Record = dict[str, Any]
Held = TypeVar("Held")

_FIRST_MEASURES = (
    *("rmse", "seconds", "iterations", "mae", "mape", "psnr", "ssim", "rmse_degraded"),
    *("zero_fill_rmse", "tuning_seconds", "peak_memory_gb"),
)
_FIELD_METRICS = ("psnr_all", "psnr_max", "mpsnr", "mpsnr_max", "mssim", "rse", "sam", "ergas")
MEASURES = (*_FIRST_MEASURES, *_FIELD_METRICS, "fsim", "rmse_all", "mae_all")
INTERVALS = ("interval", "coverage", "interval_score")  # Of the runs that ask for them.
COLUMNS = (  # New ones go at the end, since a program may count them.
    *("method", "dataset", "item", "pattern", "missing", "seed", "status", *_FIRST_MEASURES),
    *("missing_reached", "label", "data_label", "kind", "unit", "origin", "params"),
    *("dataset_params", "pattern_params", "trials", "diagnostic", "threads", "hardware"),
    *("launcher", "message", "notes", "mask_hash", "case", "id", "method_origin", "tuning_data"),
    *("peak", *_FIELD_METRICS, "scored", "folded", "stored", *INTERVALS),
    *("source", "method_leakage", "method_is_system", "fsim", "family"),
    *("corruption", "corruption_params", "denoised", "rmse_all", "mae_all"),
)
_ADDED_BY_TABLES = (
    "data",
    "elsewhere",
    "gaps",
    "grid",
    "is_picked",
    "plainest",
    "trial",
    "variant",
)
RESERVED = (*COLUMNS, *_ADDED_BY_TABLES)
OF_DATA = ("case:", "data:", "path:", "truth:")  # How those of its dependencies are named.
FAILED_AGAIN = "failed_again"  # Why the latest sweep could not renew a valid record, or add to it.
SHARED_FILES = "files_of_other_runs"  # The note of a run that read what another run wrote.
PARAMS = {"method": "params", "dataset": "dataset_params", "pattern": "pattern_params"}
PARAMS |= {"corruption": "corruption_params"}


def is_current(record: Record, current: Mapping[str, str]) -> bool:
    """Whether all that a record depends on is unchanged, as far as `current` knows."""
    depends = dependencies(record)
    return list(map(current.get, depends, depends.values())) == list(depends.values())


def row(record: Record, current: Mapping[str, str]) -> Record:
    """A superseded record keeps its settings and loses its numbers."""
    cells = dict(zip(COLUMNS, map(record.get, COLUMNS), strict=True))
    for group, settings in record["settings"].items():
        cells |= {f"{group}.{name}": value for name, value in settings.items()}
    for name, metric in record.get("metrics", {}).items():
        is_same = current.get(f"metric:{name}", metric["code"]) == metric["code"]
        cells[name] = metric["value"] if is_same and is_current(record, current) else None
    if not is_current(record, current):
        cells |= dict.fromkeys((*MEASURES, *INTERVALS, "notes"))
        cells |= {"status": "stale", "message": "its code or data changed; run it again"}
    return cells


def scores(record: Record) -> dict[str, float]:
    """All that solving the run again should give again."""
    shipped = (name for name in (*MEASURES, *INTERVALS) if not name.endswith(("seconds", "_gb")))
    found = {name: record.get(name) for name in shipped if name != "iterations"}
    found |= {name: metric["value"] for name, metric in record.get("metrics", {}).items()}
    return {name: value for name, value in found.items() if value is not None}


def share_hidden(record: Mapping[str, Any]) -> float:
    """As it was asked for, unless the mask is a file's, which takes no notice of that."""
    reached = record.get("missing_reached") if record["pattern"] == "file" else None
    return round(reached, 3) if reached and reached > 0 else record["missing"]


def described(record: Record) -> str:
    run = "{method} on {dataset} item={item} pattern={pattern} missing={missing} seed={seed}"
    return (run + " corruption={corruption}" * (record["corruption"] != CLEAN)).format(**record)


def digests_used(records: Sequence[Record], current: Mapping[str, str]) -> dict[str, str | None]:
    """All of `current` that the rows of these records rest on."""
    names = {name for record in records for name in dependencies(record)}
    names |= {f"metric:{name}" for record in records for name in record.get("metrics", ())}
    return {name: current.get(name) for name in names}


def case_names(records: Sequence[Record], current: Mapping[str, str]) -> dict[str, str]:
    """One `case` for all that have the same data and mask, where format 1 gave them several."""
    if all(record["format"] > 1 for record in records):
        return {}
    return one_name_each([record for record in records if is_current(record, current)])


def table(
    records: Sequence[Record], current: Mapping[str, str], names: Mapping[str, str] | None = None
) -> list[Record]:
    """A row for each record. Some of a folder's records need the `case_names` of them all."""
    names = case_names(records, current) if names is None else names
    found = [row(record, current) for record in records]
    for cells in found:
        cells["case"] = names.get(cells["case"], cells["case"])
    return found


def in_plan_order(
    records: Mapping[str, Held], experiments: Mapping[str, list[list[str]]]
) -> list[Held]:
    planned = [run for entries in experiments.values() for *_, run in entries]
    return [records[run] for run in dict.fromkeys([*planned, *records]) if run in records]


def csv_columns(records: Sequence[Record]) -> list[str]:
    """A user's metric gets a column, and so does a parameter that any run sets."""
    added = {name for record in records for name in record.get("metrics", ())} - set(COLUMNS)
    varied = {
        f"{group}.{name}" for group, key in PARAMS.items() for x in records for name in x[key]
    }
    return [*COLUMNS, *sorted(added), *sorted(varied)]


def as_csv(table: Sequence[Record], columns: Sequence[str] = COLUMNS) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    spell: Any = {str: cache(_as_text), dict: _as_json, list: _as_json}
    writer.writerows(
        [spell[type(x)](x) if type(x) in spell else x for x in map(cells.get, columns)]
        for cells in table
    )
    return text.getvalue()


def _as_json(value: Any) -> str:
    return json.dumps(value) if value else ""


def _as_text(value: str) -> str:
    """Text stays on one line, and a spreadsheet never takes it for a formula."""
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def marked(label: str, origin: str) -> str:
    """A label that says so if the method is ours."""
    if origin != "ours" or re.search(r"\(ours[,)]", label):
        return label
    name, bracket, remarks = label.partition(" (")
    return f"{name} (ours, {remarks}" if bracket else f"{name} (ours)"
