"""A results folder on disk. Any number of processes may write to it at once."""

import json
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from tensorfill.arrays import Array
from tensorfill.files.atomic import atomic_path, write_text
from tensorfill.records import rows
from tensorfill.records.bulk import in_bulk
from tensorfill.records.digests import digest
from tensorfill.records.fills import Fills
from tensorfill.records.reading import FORMAT as FORMAT
from tensorfill.records.reading import Line, Reader, compact, decoded, is_plan, is_sound, stamp_of
from tensorfill.records.rows import Record
from tensorfill.records.upgrades import current_of_format_1, upgraded

AD_HOC = "run"  # The experiment that gathers whatever `tensorfill run` is asked for.
COMPARISON = "compare"  # Its experiment.
RIVALS, VALUES, ABLATION = ROLES = " rivals", " values", " ablation"  # The ends of its other grids.
_QUIET_SECONDS = 10
logger = logging.getLogger("tensorfill")


@dataclass
class Plan:
    """What the folder was asked to hold, which tells a partial sweep from a whole one."""

    format: int = FORMAT
    profile: str | None = None
    experiments: dict[str, list[list[str]]] = field(default_factory=dict)  # [grid, label, id]
    pending: dict[str, Record] = field(default_factory=dict)  # The settings of runs to come.
    current: dict[str, str] = field(default_factory=dict)  # Digests as of the latest sweep.
    view: dict[str, Any] = field(default_factory=dict)  # What a comparison is to show.
    commands: list[str] = field(default_factory=list)  # Those that made a comparison.
    observed: dict[str, Record] = field(default_factory=dict)  # A zero fill's scores, by case.


class Store:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.runs = directory / "runs"
        self._gathered, self._table = directory / "records.jsonl", directory / "runs.csv"
        self._reader, self.fills = Reader(), Fills(directory)

    @in_bulk()
    def records(self) -> dict[str, Record]:
        """The latest record of every run, by id. One that was solved here beats a stored one."""
        return {run: entry.record for run, entry in self._latest(self._stamps()).items()}

    def record(self, run: str) -> Record | None:
        """The record that this folder's own sweeps stored for a run."""
        return next((x.record for x in self._reader.entries(self.runs / f"{run}.json")), None)

    def save(self, record: Record, preview: Mapping[str, Array] | None = None) -> None:
        if preview:
            with atomic_path(self.preview_path(record)) as partial:
                np.savez(partial, **preview)  # type: ignore[arg-type]
        write_text(self.runs / f"{record['id']}.json", compact(record))

    def discard(self, run: str) -> None:
        """Forget what `save` stored for a run since the latest `export`."""
        (self.runs / f"{run}.json").unlink(missing_ok=True)

    def preview_path(self, record: Record) -> Path:
        return self.runs / f"{record['key']}.npz"

    @contextmanager
    def lock(self, name: str, wait: bool = True) -> Iterator[None]:
        """The system lets go of it when its holder dies. Without `wait`, it may raise Timeout."""
        (self.runs / "locks").mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.runs / "locks" / name)
        try:
            held = lock.acquire(timeout=_QUIET_SECONDS * wait)
        except Timeout:
            if not wait:
                raise
            logger.warning(  # Some network file systems keep a lock until its machine is back.
                "waiting for the process that holds %s. If its machine has died, delete that file.",
                lock.lock_file,
            )
            held = lock.acquire()
        with held:
            yield

    @in_bulk()
    def plan(self) -> Plan:
        path = self.directory / "plan.json"
        found = decoded([path.read_bytes()]) if path.is_file() else []
        plan = Plan(**next((x for x in found if is_sound(x, path, is_plan)), {}))
        if plan.format == 1:
            plan.format, plan.current = FORMAT, current_of_format_1(plan.current)
        plan.pending = {run: upgraded(record) for run, record in plan.pending.items()}
        return plan

    @contextmanager
    def planning(self) -> Iterator[Plan]:
        with self.lock("plan"):
            plan = self.plan()
            yield plan
            write_text(self.directory / "plan.json", compact(vars(plan)))

    def probes(self) -> dict[str, Record]:
        """The records of small runs that stand in for slow ones, by the problem that they share."""
        entries = self._packed("probes") + self._reader.entries(self.directory / "probes.jsonl")
        return {entry.record.get("stands_for", ""): entry.record for entry in entries}

    def add_probes(self, added: Mapping[str, Record]) -> None:
        if not added:
            return
        with self.lock("plan"):
            probes = sorted((self.probes() | dict(added)).items())
            lines = (compact(record | {"stands_for": name}) for name, record in probes)
            write_text(self.directory / "probes.jsonl", "".join(lines))

    def memo(self, name: str) -> dict[str, Any]:
        """What was noted to save work. Nothing but time is lost with it."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.runs / "memos" / name).read_bytes()))
        return {}

    def note(self, name: str, memo: Mapping[str, Any]) -> None:
        write_text(self.runs / "memos" / name, compact(memo))

    @in_bulk()
    def export(self, added: Sequence[Record] = ()) -> dict[str, Record]:
        """Gather the `records` into records.jsonl and runs.csv. Those `added` replace others."""
        with self.planning() as plan:
            stamps = self._stamps()
            latest = self._latest(stamps) | {record["id"]: Line.of(record) for record in added}
            planned = {run for entries in plan.experiments.values() for *_, run in entries}
            plan.pending = {
                run: settings
                for run, settings in plan.pending.items()
                if run in planned and run not in latest
            }
            self._write(rows.in_plan_order(latest, plan.experiments), plan.current)
            self.note("gathered", {stamp_of(self._gathered): stamps})
            for record in added:
                self.discard(record["id"])
        return {run: entry.record for run, entry in latest.items()}

    def _write(self, entries: list[Line], current: dict[str, str]) -> None:
        """The two files match line by line. A row is spelled anew only if it may have changed."""
        records = [entry.record for entry in entries]
        columns, names = rows.csv_columns(records), rows.case_names(records, current)

        def seal(held: list[Line]) -> dict[str, str]:
            digests = rows.digests_used([entry.record for entry in held], current)
            files = stamp_of(self._gathered), stamp_of(self._table)
            return {"seal": digest(files, columns, names, digests)}

        before, spelled = self._reader.entries(self._gathered, stamp_of(self._gathered)), {}
        if self.memo("table") == seal(before):
            if before == entries:
                return
            lines = self._table.read_bytes().splitlines(keepends=True)[1:]
            spelled = dict(zip((entry.line for entry in before), lines, strict=True))
        new = [entry for entry in entries if entry.line not in spelled]
        table = rows.table([entry.record for entry in new], current, names)
        header, *lines = (
            rows.as_csv(table, columns).encode(errors="replace").splitlines(keepends=True)
        )
        spelled.update(zip((entry.line for entry in new), lines, strict=True))
        _write_lines(self._gathered, [entry.line for entry in entries])
        _write_lines(self._table, [header, *(spelled[entry.line] for entry in entries)])
        self.note("table", seal(entries))

    def _packed(self, name: str) -> list[Line]:
        """A published folder may hold its files gzipped. Those are read, and never written."""
        path = self.directory / f"{name}.jsonl.gz"
        return self._reader.entries(path, stamp_of(path))

    def _stamps(self) -> dict[str, str]:
        """Of each run's own file, by its name."""
        with suppress(FileNotFoundError), os.scandir(self.runs) as files:
            own = (x for x in files if x.name.endswith(".json") and not x.name.startswith("."))
            return {file.name: stamp_of(file) for file in own}
        return {}

    def _latest(self, stamps: dict[str, str]) -> dict[str, Line]:
        """A run's own file is read only if it was written since records.jsonl took it in."""
        whole = stamp_of(self._gathered)
        found = self._packed("records") + self._reader.entries(self._gathered, whole)
        taken = self.memo("gathered")
        for name, stamp in stamps.items() - taken.get(whole, {}).items():
            found += self._reader.entries(self.runs / name, stamp)
        return {entry.id: entry for entry in sorted(found, key=lambda entry: entry.merit)}


def _write_lines(path: Path, lines: list[bytes]) -> None:
    with atomic_path(path) as partial, partial.open("wb", buffering=1 << 20) as file:
        file.writelines(lines)
