"""Solving runs one after another, and storing each as it ends."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from filelock import Timeout

from tensorfill.harness import recording
from tensorfill.harness.cases import Cases
from tensorfill.harness.isolation import RunOutcome, Workers
from tensorfill.harness.limits import Limits
from tensorfill.harness.options import Options
from tensorfill.harness.runs import Run, defaults
from tensorfill.harness.scoring import has_metrics, metric_codes, scores
from tensorfill.records.code import code_digests, is_shipped
from tensorfill.records.edits import edited, require_unedited
from tensorfill.records.previews import preview
from tensorfill.records.rows import FAILED_AGAIN, Record
from tensorfill.records.store import FORMAT, Store
from tensorfill.records.used_files import file_digests
from tensorfill.registry import METHODS


class Runner:
    def __init__(self, options: Options, cases: Cases, workers: Workers | None = None) -> None:
        self.options, self.cases = options, cases
        self.store = Store(Path(options.out))
        self._workers = workers or Workers()
        self._rescored: set[str] = set()  # A metric that failed on these would fail on a new fill.

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: Any) -> None:
        self._workers.close()

    def is_done(self, run: Run, record: Record | None) -> bool:
        """Whether this sweep has tried the run, or a stored result serves as well."""
        return record is not None and not self.left([run], {run.id: record})

    def left(self, runs: Iterable[Run], stored: Mapping[str, Record]) -> list[Run]:
        """The runs that are not done. Code and files are looked at once for all of them."""
        options, codes, holds = self.options, cache(metric_codes), self._validity()

        def serves(record: Record, run: Run) -> bool:
            return (
                not options.force
                and holds(record, run)
                and (has_metrics(record, codes(record["kind"])) or run.id in self._rescored)
                and (record.get("fine_curve") or not run.curve)
                and run.interval in (None, record.get("interval"))
                and (not run.preview or self.store.preview_path(record).is_file())
            )

        return [
            run
            for run in runs
            if not (record := stored.get(run.id))
            or not (record.get("sweep") == options.sweep or serves(record, run))
        ]

    def rescored(self, runs: Iterable[Run], stored: Mapping[str, Record]) -> Iterator[Record]:
        """The valid records that lacked a metric, with its value from their kept fill."""
        codes, holds, fills = cache(metric_codes), self._validity(), self.store.fills
        for run in runs:
            record = stored.get(run.id)
            lacks_metric = record and not has_metrics(record, codes(record["kind"]))
            if record and lacks_metric and holds(record, run) and (kept := fills.load(record)):
                found = scores(self.cases.case(run), kept["filled"])
                self._rescored.add(run.id)
                yield record | {name: found[name] for name in ("metrics", "message")}

    def work(self, runs: Iterable[Run], then: Callable[[Run], None] = lambda _: None) -> list[Run]:
        """Solve each run that is not done. Return those that another process is busy with."""
        busy = []
        for run in runs:
            try:
                with self.store.lock(run.id, wait=False):
                    if not self.is_done(run, previous := self.store.record(run.id)):
                        self._solve(run, previous)
            except Timeout:
                busy.append(run)
            else:
                then(run)
        return busy

    def wait_for(self, runs: Iterable[Run]) -> None:
        """Until no other process is busy with these."""
        for run in runs:
            with self.store.lock(run.id):
                pass

    def attempt(self, run: Run, limits: Limits, threads: int) -> tuple[Record, RunOutcome]:
        """The whole path from a run's data to its record, which is not stored."""
        code_digests([f"code:{run.method.name}"])  # Read it now, in case it is edited meanwhile.
        outcome = self._workers.solve(run, self.cases.case(run), limits, threads)
        if outcome.defaults not in (None, defaults("method", run.method.name)):
            require_unedited(run.method.name, METHODS, (use.path for use in outcome.uses))
        how = {"threads": threads, "launcher": self.options.launcher.name, "limits": asdict(limits)}
        record = recording.finished(run, self.cases, outcome)
        return record | how | {"sweep": self.options.sweep}, outcome

    def _validity(self) -> Callable[[Record, Run], bool]:
        """Whether a record has the score that its run would get today."""
        today = cache(lambda name: (code_digests([name]) | file_digests([name])).get(name))
        is_edited = cache(lambda method: not is_shipped(method) and edited(method, METHODS))

        def holds(record: Record, run: Run) -> bool:
            of_case = self.cases.facts(run).depends
            return (
                not record.get("stored")
                and record["format"] == FORMAT
                and record["status"] == "ok"
                and all(
                    name.startswith("path:") or old == (of_case.get(name) or today(name))
                    for name, old in record["depends"].items()
                )
                # Another process may have solved it with defaults that this one has not loaded.
                and not (
                    is_edited(run.method.name)
                    and record["settings"] != recording.pending(run, self.cases)["settings"]
                )
            )

        return holds

    @cached_property
    def _at_first_failure(self) -> dict[str, Record]:
        return self.store.records()

    def _solve(self, run: Run, previous: Record | None) -> None:
        record, outcome = self.attempt(run, self.options.limits, self.options.threads)
        if record["status"] != "ok" or run.interval != record.get("interval"):
            earlier = previous or self._at_first_failure.get(run.id)
            if earlier and self._validity()(earlier, run):  # A valid score outlasts a failure.
                cause = f"{record['status']}: " * (record["status"] != "ok") + record["message"]
                self.store.save(earlier | {"sweep": record["sweep"], FAILED_AGAIN: cause})
                return
        self.store.fills.drop(previous or record, record)
        shown = None
        if outcome.arrays and (self.options.fills_gb or run.preview is not False):
            case = self.cases.case(run).arrays()
            self.store.fills.keep(record, case, outcome.arrays[0], 1e9 * self.options.fills_gb)
            if run.preview is not False:
                own = dict(zip(("filled", "lower", "upper"), outcome.arrays, strict=False))
                shown = preview({x: case[x] for x in ("truth", "observed")} | own, record["kind"])
        self.store.save(record, shown)
        if previous and previous["key"] != record["key"]:
            self.store.preview_path(previous).unlink(missing_ok=True)
