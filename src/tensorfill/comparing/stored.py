"""The scores that ship in the package. `python -m tensorfill.comparing.stored DIR…` renews them."""

import csv
import gzip
import io
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from tensorfill.errors import require
from tensorfill.files.atomic import atomic_path
from tensorfill.harness.cases import Case, Cases
from tensorfill.harness.runs import Run
from tensorfill.records import rows
from tensorfill.records.code import code_digests
from tensorfill.records.digests import digest
from tensorfill.records.rows import Record
from tensorfill.records.store import FORMAT, Store

FILE = Path(__file__).with_name("stored.csv.gz")
_WHICH = ("dataset", "item", "pattern", "missing", "corruption", "seed", "method", "trials")
_TEXTS = ("status", "message", "hardware", "launcher", "finished")
_WHOLE = ("iterations", "threads")
_OTHER = ("label", "case", "mask_hash", "size", "entries", "uses", "code", "versions")
_COLUMNS = tuple(dict.fromkeys([*_WHICH, *rows.MEASURES, *_WHOLE, *_TEXTS, *_OTHER]))
_OVERHEAD_SECONDS = 0.1
Rows = dict[tuple[str, int], Record]  # By the method and the trials of its tuning.


class Stored:
    """Rows of text. A `case` is the checksum of the data and the mask."""

    def __init__(self) -> None:
        with gzip.open(FILE, "rt", encoding="utf-8", newline="") as file:
            self.rows = list(csv.DictReader(file))
        self.by_case: dict[str, Rows] = defaultdict(dict)
        self.by_method: dict[str, list[Record]] = defaultdict(list)
        self._by_mask: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        for row in self.rows:
            self._by_mask[row["dataset"], row["mask_hash"]][row["case"]] = float(row["size"])
            self.by_case[row["case"]][row["method"], int(row["trials"])] = row
            self.by_method[row["method"]] += [row] * (row["trials"] == "0")

    def of(self, run: Run, cases: Cases) -> Rows:
        """Each method's row on this run's case.

        Another processor rounds a computed data set differently, so one of ours also matches if
        its mask is the same and its size agrees to eight digits.
        """
        facts = cases.facts(run)
        if facts.case not in self.by_case:
            for case, size in self._by_mask[run.dataset.name, facts.mask_hash].items():
                if math.isclose(size, _size(cases.case(run)), rel_tol=1e-8):
                    return self.by_case[case]
        return self.by_case.get(facts.case, {})

    def seconds(self, method: str, entries: int) -> float | None:
        """A rough forecast, from its runs on the data that is nearest in size."""
        timed = [row for row in self.by_method.get(method, ()) if row["seconds"]]
        if not timed:
            return None
        nearest = min({int(x["entries"]) for x in timed}, key=lambda n: abs(math.log(n / entries)))
        times = [float(row["seconds"]) for row in timed if int(row["entries"]) == nearest]
        return _OVERHEAD_SECONDS + sum(times) / len(times) * entries / nearest


def scores(row: Record, seed: int) -> Record:
    """The fields of a record, for a run that asks for this seed."""
    numbers = {name: float(row[name]) for name in rows.MEASURES if row[name]}
    found: Record = numbers | {name: int(row[name]) for name in _WHOLE if row[name]}
    found["notes"] = {} if int(row["seed"]) == seed else {"solved_with_seed": int(row["seed"])}
    return found | {name: row[name] for name in _TEXTS} | {"versions": json.loads(row["versions"])}


def outdated(used: Iterable[Record]) -> list[str]:
    """The methods whose code is no longer that which gave these rows."""
    distinct = {(row["method"], row["uses"], row["code"]) for row in used}
    return sorted({method for method, uses, code in distinct if _code(uses.split()) != code})


def write(folders: Iterable[Path]) -> None:
    found = {(x["case"], x["method"], x["trials"]): x for folder in folders for x in _rows(folder)}
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(found.values())
    with atomic_path(FILE) as partial:
        partial.write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))


def _rows(folder: Path) -> Iterator[Record]:
    """Of default and tuned runs. A failure is kept too, since it counts against a rival."""
    store = Store(folder)
    plan, records = store.plan(), store.records()
    cases, sizes = Cases(), {}
    require(records and not plan.pending, f"{folder} holds no finished sweep.")
    planned = {run for entries in plan.experiments.values() for *_, run in entries}
    for record in rows.in_plan_order(records, plan.experiments):
        is_variant = record["params"] or record["search_space"] or record["diagnostic"]
        if record["id"] in planned and not is_variant:
            today = plan.current | code_digests(record["depends"])
            is_current = record["format"] == FORMAT and rows.is_current(record, today)
            require(is_current, f"the runs of {record['method']} in {folder} are stale.")
            uses = [name[5:] for name in record["depends"] if name.startswith("code:")]
            rough = ("seconds", "tuning_seconds", "peak_memory_gb")
            rounded = {x: f"{record[x]:.4g}" for x in rough if x in record}
            if record["case"] not in sizes:
                sizes[record["case"]] = f"{_size(cases.case(Run.from_record(record))):.10e}"
            added = {
                "size": sizes[record["case"]],
                "entries": math.prod(record["shape"]),
                "uses": " ".join(uses),
                "code": _code(uses),
                "versions": json.dumps(record["versions"], separators=(",", ":")),
            }
            yield record | rounded | added


def _size(case: Case) -> float:
    """The mean squares of the truth and of what the sensor delivers, added."""
    return sum(float(np.nanmean(np.square(x, dtype=float))) for x in (case.truth, case.degraded))


def _code(methods: list[str]) -> str:
    return digest(code_digests(f"code:{name}" for name in methods))


if __name__ == "__main__":
    write(map(Path, sys.argv[1:]))
