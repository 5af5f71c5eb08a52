"""Each case's rivals: their stored scores, or else runs of their own."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tensorfill.comparing import stored
from tensorfill.comparing.selection import ROBUST
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Choice, Run, options
from tensorfill.planning.configs import Config
from tensorfill.planning.sweeps import ALL, Entry, Sweep, flattened, is_installed
from tensorfill.records.rows import MEASURES, Record

logger = logging.getLogger("tensorfill")


class Rivals:
    """`all` stands for those with a stored run, tuned ones too, or else for the fast ones."""

    def __init__(self, asked: Sweep, config: Config, runner: Runner) -> None:
        self._asked, self._runner = asked, runner
        self._variants: dict[str, dict[str, Any]] = {}
        self._stored, self._here = stored.Stored(), runner.store.records()
        slow = flattened(config["experiments"]["patterns"]["grids"]["images"]["without"])
        self._fast = [x for x in options("method") if x in self._stored.by_method and x not in slow]
        self._robust = flattened(config["experiments"][ROBUST]["grids"]["main"]["among"])
        is_as_stored = not (config["tune"] or config["preset"]) and {*config["metric"]} <= {
            *MEASURES
        }
        self._may_adopt = config["stored"] and is_as_stored
        self._adopted: dict[str, Record] = {}
        self._unsolved: dict[str, Run] = {}
        self.scores: dict[str, Record] = {}  # By the run's id.

    def of(self, own: Run) -> Iterator[Run]:
        cases = self._runner.cases
        kind = cases.about(own.dataset).kind
        rows = self._stored.of(own, cases) if self._may_adopt else {}
        for entry, trials in self._entries(rows, self._robust if own.is_corrupted else self._fast):
            if not self._asked.suits("method", name := entry["name"], kind):
                continue
            row = None if entry["params"] or entry.get("preset") else rows.get((name, trials))
            run = None
            if row:
                label = str(entry.get("label", row["label"]))
                run = replace(own, method=Choice("method", name), label=label, trials=trials)
            if row and run and self._here.get(run.id, {"stored": True}).get("stored"):
                if run.id != own.id:
                    self._adopted[run.id], self.scores[run.id] = row, stored.scores(row, run.seed)
                    yield run
            elif entry in self._asked.methods or is_installed(name):
                if (key := repr([entry, kind, trials])) not in self._variants:
                    asked = (
                        replace(self._asked, tune=True, trials=trials) if trials else self._asked
                    )
                    self._variants[key] = asked.variant(entry, kind)
                run = replace(own, **self._variants[key])
                if run.id != own.id:
                    record = next(self._runner.rescored([run], self._here), self._here.get(run.id))
                    if not self._runner.is_done(run, record):
                        self._unsolved[run.id] = run
                    yield run

    def announce(self) -> None:
        """Before any work, say what the stored runs cannot serve."""
        if changed := stored.outdated(self._adopted.values()):
            logger.warning(
                "the code of %s has changed since its scores were stored. They are used as they "
                "are. To run it here, add stored=false.",
                ", ".join(changed),
            )
        if not (runs := list(self._unsolved.values())):
            return
        forecasts = [(run, self._forecast(run)) for run in runs]
        seconds = sum(each or 0 for _, each in forecasts)
        times = [f"about {_duration(seconds)} on one core"] * bool(seconds)
        unknown = dict.fromkeys(run.method.name for run, each in forecasts if each is None)
        times += [f"the time of {', '.join(unknown)}, which is not known"] * bool(unknown)
        print(
            f"No stored run serves for {len(runs)} of the rivals' runs, so they are solved here. "
            f"That may take {', plus '.join(times)}. rivals=A,B names fewer.",
            flush=True,
        )

    def _entries(self, rows: stored.Rows, usual: list[Any]) -> Iterator[tuple[Entry, int]]:
        """Each with the trials of its tuning."""
        for entry in self._asked.methods:
            if entry["name"] != ALL:
                yield entry, self._asked.trials * bool(entry.get("tune"))
            else:
                found = sorted(rows) or [(name, 0) for name in usual if isinstance(name, str)]
                yield from (({"name": name, "params": {}}, trials) for name, trials in found)

    def _forecast(self, run: Run) -> float | None:
        entries = math.prod(self._runner.cases.facts(run).shape)
        seconds = self._stored.seconds(run.method.name, entries)
        return seconds and seconds * (1 + run.trials)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
