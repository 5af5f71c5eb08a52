"""Results folders with chosen numbers, for testing what is drawn from them."""

import csv
import hashlib
from collections import defaultdict

import numpy as np

from tensorfill.records.store import FORMAT, Store
from tensorfill.results import Results

FOUR = {"bdtfn_plain": "BDTFN", "tnn": "TNN", "tlnm_tqr": "TLNM-TQR", "latc_tubal": "LATC-Tubal"}
TITLES = FOUR | {"bdtfn": "BDTFN+ (ours)", "bdtfn_printed": "BDTFN as printed"}
DEFAULTS = {
    **{"dataset": "toy", "data_label": "Toy", "kind": "video", "unit": "u", "origin": "real"},
    **{"item": "all", "pattern": "random", "missing": 0.5, "seed": 0, "shape": [8, 9, 3]},
    **{"params": {}, "dataset_params": {}, "pattern_params": {}, "trials": 0, "diagnostic": False},
}
OUTCOME = {"seconds": 1.0, "iterations": 30, "mape": 2.0, "zero_fill_rmse": 50.0, "notes": {}}
MACHINE = {"threads": 1, "hardware": "Abacus", "launcher": "basic", "versions": {"numpy": "2"}}


def run(method, rmse=1.0, status="ok", grid="main", **fields):
    asked = DEFAULTS | {key: fields[key] for key in DEFAULTS if key in fields}
    name = hashlib.sha256(repr((method, asked)).encode()).hexdigest()[:16]
    record = asked | {"format": FORMAT, "id": name, "method": method, "status": status}
    record |= {"label": TITLES.get(method, method), "grid": grid}
    names = ("dataset", "dataset_params", "item", "pattern", "pattern_params", "missing", "seed")
    record["case"] = record["mask_hash"] = repr([asked[name] for name in names])
    record["settings"] = {"method": asked["params"], "dataset": asked["dataset_params"]}
    if status != "pending":
        record |= MACHINE | {
            "key": name,
            "depends": {},
            "finished": "2026-01-01T00:00",
            "curve": [],
        }
    if status == "ok":
        record |= OUTCOME | {"rmse": rmse, "curve": [[1, 0.1, 2 * rmse], [30, 1.0, rmse]]}
    return record | fields


def folder(path, **experiments):
    store, entries = Store(path), defaultdict(list)
    with store.planning() as plan:
        for name, records in experiments.items():
            for record in records:
                entries[name].append([record["grid"], record["label"], record["id"]])
                if record["status"] == "pending":
                    plan.pending[record["id"]] = record
                else:
                    store.save(record, _preview(record) if record["status"] == "ok" else None)
        plan.experiments, plan.profile = dict(entries), "made_up"
    return Results(path)


def read_table(path, name):
    """Each row as a dict."""
    with (path / "tables" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _preview(record):
    shape = {"image": (8, 9, 3), "traffic": (3, 12, 2)}.get(record["kind"], (8, 9, 1))
    truth = np.random.default_rng(0).random(shape)
    hidden = np.random.default_rng(1).random(shape) < 0.5
    arrays = {"truth": truth, "observed": np.where(hidden, np.nan, truth)}
    return arrays | {"filled": truth + hidden * record["rmse"] / 20, "index": np.arange(3)}
