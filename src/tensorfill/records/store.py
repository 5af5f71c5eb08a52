"""A results folder on disk. Any number of processes may write to it at once."""

import json
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from tensorfill.arrays import Array
from tensorfill.errors import require
from tensorfill.files.atomic import atomic_path, write_text
from tensorfill.records import rows
from tensorfill.records.rows import Record
from tensorfill.records.upgrades import current_of_format_1, upgraded

FORMAT = 2
AD_HOC = "run"  # The experiment that gathers whatever `tensorfill run` is asked for.
COMPARISON, RIVALS = "compare", " rivals"  # Its experiment, and the end of its rivals' grids.
logger = logging.getLogger("tensorfill")


@dataclass
class Plan:
    """What the folder was asked to hold, which tells a partial sweep from a whole one."""

    format: int = FORMAT
    profile: str | None = None
    experiments: dict[str, list[list[str]]] = field(default_factory=dict)  # [grid, label, id]
    pending: dict[str, Record] = field(default_factory=dict)  # The settings of runs to come.
    current: dict[str, str] = field(default_factory=dict)  # Digests as of the latest sweep.


class Store:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.runs = directory / "runs"

    def records(self) -> dict[str, Record]:
        """The latest record of every run, by id. One that was solved here beats a stored one."""
        compact = self.directory / "records.jsonl"
        lines = compact.read_bytes().splitlines() if compact.is_file() else []
        found = [_parsed(line, compact, "finished") for line in lines]
        found += [self.record(path.stem) for path in self.runs.glob("[!.]*.json")]
        in_order = sorted(filter(None, found), key=lambda x: (not x.get("stored"), x["finished"]))
        return {record["id"]: upgraded(record) for record in in_order}

    def record(self, run: str) -> Record | None:
        """The record that this folder's own sweeps stored for a run."""
        path = self.runs / f"{run}.json"
        return _parsed(path.read_bytes(), path, "finished") if path.is_file() else None

    def save(self, record: Record, preview: Mapping[str, Array] | None = None) -> None:
        if preview:
            with atomic_path(self.preview_path(record)) as partial:
                np.savez(partial, **preview)  # type: ignore[arg-type]
        write_text(self.runs / f"{record['id']}.json", _compact(record))

    def preview_path(self, record: Record) -> Path:
        return self.runs / f"{record['key']}.npz"

    def lock(self, name: str) -> FileLock:
        """The system lets go of it when its holder dies, so it can never be left behind."""
        (self.runs / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.runs / "locks" / name)

    def plan(self) -> Plan:
        path = self.directory / "plan.json"
        stored = _parsed(path.read_bytes(), path, "experiments") if path.is_file() else None
        plan = Plan(**stored or {})
        if plan.format == 1:
            plan.format, plan.current = FORMAT, current_of_format_1(plan.current)
        plan.pending = {run: upgraded(record) for run, record in plan.pending.items()}
        return plan

    @contextmanager
    def planning(self) -> Iterator[Plan]:
        with self.lock("plan"):
            plan = self.plan()
            yield plan
            write_text(self.directory / "plan.json", _compact(asdict(plan)))

    def export(self, added: Sequence[Record] = ()) -> None:
        """Gather the records into records.jsonl and runs.csv. Those `added` replace any others."""
        with self.planning() as plan:
            records = self.records() | {record["id"]: record for record in added}
            planned = {run for entries in plan.experiments.values() for *_, run in entries}
            plan.pending = {
                run: settings
                for run, settings in plan.pending.items()
                if run in planned and run not in records
            }
            ordered = rows.in_plan_order(records, plan.experiments)
            write_text(self.directory / "records.jsonl", "".join(map(_compact, ordered)))
            table = rows.table(ordered, plan.current)
            write_text(self.directory / "runs.csv", rows.as_csv(table))
            for record in added:
                (self.runs / f"{record['id']}.json").unlink(missing_ok=True)


def _compact(content: Any) -> str:
    return json.dumps(content, separators=(",", ":")) + "\n"


def _parsed(text: bytes, source: Path, expected: str) -> Record | None:
    with suppress(json.JSONDecodeError, UnicodeDecodeError, TypeError, KeyError):
        content = json.loads(text)
        require(
            content["format"] <= FORMAT,
            f"{source} has format {content['format']}, but this tensorfill reads up to {FORMAT}.",
        )
        names = (content[key] for key in ("id", "key") if expected == "finished")
        if expected in content and all(re.fullmatch(r"\w+", name) for name in names):
            return content
    logger.warning("%s holds a damaged entry, which is ignored", source)
    return None
