"""Records as the rows of a table."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from tensorfill.records.upgrades import dependencies, one_name_each

Record = dict[str, Any]

_FIRST_MEASURES = (
    *("rmse", "seconds", "iterations", "mae", "mape", "psnr", "ssim", "rmse_degraded"),
    *("zero_fill_rmse", "tuning_seconds", "peak_memory_gb"),
)
_FIELD_METRICS = ("psnr_all", "psnr_max", "mpsnr", "mpsnr_max", "mssim", "rse", "sam", "ergas")
MEASURES = (*_FIRST_MEASURES, *_FIELD_METRICS)
INTERVALS = ("interval", "coverage", "interval_score")  # Of the runs that ask for them.
COLUMNS = (  # New ones go at the end, since a program may count them.
    *("method", "dataset", "item", "pattern", "missing", "seed", "status", *_FIRST_MEASURES),
    *("missing_reached", "label", "data_label", "kind", "unit", "origin", "params"),
    *("dataset_params", "pattern_params", "trials", "diagnostic", "threads", "hardware"),
    *("launcher", "message", "notes", "mask_hash", "case", "id", "method_origin", "tuning_data"),
    *("peak", *_FIELD_METRICS, "scored", "folded", "stored", *INTERVALS),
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
PARAMS = {"method": "params", "dataset": "dataset_params", "pattern": "pattern_params"}


def is_current(record: Record, current: Mapping[str, str]) -> bool:
    """Whether all that a record depends on is unchanged, as far as `current` knows."""
    return all(current.get(name, old) == old for name, old in dependencies(record).items())


def row(record: Record, current: Mapping[str, str]) -> Record:
    """A superseded record keeps its settings and loses its numbers."""
    cells = {column: record.get(column) for column in COLUMNS}
    for group, settings in record["settings"].items():
        cells |= {f"{group}.{name}": value for name, value in settings.items()}
    for name, metric in record.get("metrics", {}).items():
        is_same = current.get(f"metric:{name}", metric["code"]) == metric["code"]
        cells[name] = metric["value"] if is_same and is_current(record, current) else None
    if not is_current(record, current):
        cells |= dict.fromkeys((*MEASURES, *INTERVALS, "notes"))
        cells |= {"status": "stale", "message": "its code or data changed; run it again"}
    return cells


def table(records: Sequence[Record], current: Mapping[str, str]) -> list[Record]:
    """A row for each record, with one `case` for all that have the same data and mask."""
    names = one_name_each([record for record in records if is_current(record, current)])
    cells = (row(record, current) for record in records)
    return [each | {"case": names.get(each["case"], each["case"])} for each in cells]


def in_plan_order(
    records: Mapping[str, Record], experiments: Mapping[str, list[list[str]]]
) -> list[Record]:
    planned = [run for entries in experiments.values() for *_, run in entries]
    return [records[run] for run in dict.fromkeys([*planned, *records]) if run in records]


def as_csv(table: Sequence[Record]) -> str:
    """A user's metric gets a column, and so does a parameter that any run sets."""
    varied = {
        f"{group}.{name}" for cells in table for group, key in PARAMS.items() for name in cells[key]
    }
    added = {name for cells in table for name in cells if "." not in name} - set(COLUMNS)
    columns = [*COLUMNS, *sorted(added), *sorted(varied)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(cells.get(column)) for column in columns] for cells in table)
    return text.getvalue()


def _cell(value: Any) -> Any:
    """Text stays on one line, and a spreadsheet never takes it for a formula."""
    if isinstance(value, dict | list):
        return json.dumps(value) if value else ""
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def marked(label: str, origin: str) -> str:
    """A label that says so if the method is ours."""
    if origin != "ours" or re.search(r"\(ours[,)]", label):
        return label
    name, bracket, remarks = label.partition(" (")
    return f"{name} (ours, {remarks}" if bracket else f"{name} (ours)"
