"""Every metric's value for one result. A metric that fails costs only its own cell."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tensorfill import metrics
from tensorfill.arrays import Array
from tensorfill.errors import require
from tensorfill.harness.cases import Case
from tensorfill.plugins.traits import kinds, metric_facts
from tensorfill.records.code import code_digests
from tensorfill.records.rows import MEASURES, RESERVED, Record
from tensorfill.registry import METRICS
from tensorfill.seeding import seeded


def added_metrics(kind: str) -> list[str]:
    """The user's own metrics that have a meaning on this kind of data."""
    added = [name for name in METRICS.names() if METRICS.get(name).__module__ != metrics.__name__]
    for name in added:
        require(
            name not in RESERVED, f"a metric cannot be called {name}, which is a column's name."
        )
    return [name for name in added if kind in kinds(METRICS.get(name))]


def metric_codes(kind: str) -> dict[str, str]:
    """Today's digest of each of the `added_metrics`."""
    return {name: _code(name) for name in added_metrics(kind)}


def has_metrics(record: Record, codes: Mapping[str, str]) -> bool:
    """Whether a finished run has a value of each of these metrics, from this code."""
    stored = record.get("metrics", {})
    return all(
        name in stored and "failed" not in stored[name] and stored[name]["code"] == code
        for name, code in codes.items()
    )


def scores(case: Case, filled: Array, fault: str = "") -> Record:
    """The `message` starts with an earlier `fault` of the run."""
    kind = case.about.kind
    found: Record = metrics.score(case.truth, filled, case.hidden, kind)
    if case.degraded is not case.truth:
        found["rmse_degraded"] = metrics.rmse(case.degraded, filled, case.hidden)
    for name in METRICS.names():
        if name in MEASURES and name not in found and kind in kinds(METRICS.get(name)):
            found[name] = measured(name, case, filled)
    faults = [fault] if fault else []
    for name in added_metrics(kind):
        _, title, higher = metric_facts(METRICS.get(name), name)
        entry: Record = {"title": title, "higher_is_better": higher, "code": _code(name)}
        try:
            entry["value"] = measured(name, case, filled)
        except (Exception, SystemExit) as error:
            entry |= {"value": None, "failed": True}
            faults.append(f"metric {name} failed: {type(error).__name__}: {error}")
        found.setdefault("metrics", {})[name] = entry
    return found | {"message": "; ".join(faults)}


def interval_scores(case: Case, lower: Array, upper: Array, level: float) -> Record:
    return {
        "interval": level,
        "coverage": metrics.coverage(case.truth, lower, upper, case.hidden),
        "interval_score": metrics.interval_score(case.truth, lower, upper, case.hidden, level),
    }


def measured(name: str, case: Case, filled: Array) -> float | None:
    # Read-only views, since later runs are scored against the same truth.
    arrays = (np.broadcast_to(x, x.shape) for x in (case.truth, filled, case.hidden))
    with seeded(0, "metric"):
        value: Any = METRICS.get(name)().measure(*arrays)
    if value is None:
        return None
    is_number = np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiub"
    require(is_number, f"it returned {type(value).__name__}, not one real number.")
    return float(value) if math.isfinite(value) else None


def _code(name: str) -> str:
    return code_digests([f"metric:{name}"])[f"metric:{name}"]
