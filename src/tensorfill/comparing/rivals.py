"""Each case's rivals: their stored scores, or else runs of their own."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from tensorfill.comparing import stored
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Choice, Run, options
from tensorfill.planning.configs import Config
from tensorfill.planning.sweeps import ALL, Entry, Sweep, flattened, is_installed
from tensorfill.records.rows import MEASURES, Record

logger = logging.getLogger("tensorfill")


class Rivals:
    """`all` stands for those with a stored run, or where there is none, for the fast ones."""

    def __init__(self, asked: Sweep, config: Config, runner: Runner) -> None:
        self._asked, self._runner = asked, runner
        self._variants: dict[str, dict[str, Any]] = {}
        self._stored, self._here = stored.Stored(), runner.store.records()
        slow = flattened(config["experiments"]["leaderboard"]["grids"]["images"]["without"])
        self._fast = [x for x in options("method") if x in self._stored.by_method and x not in slow]
        is_as_stored = not (config["tune"] or config["preset"]) and config["metric"] in MEASURES
        self._may_adopt = config["stored"] and is_as_stored
        self._adopted: dict[str, Record] = {}
        self._unsolved: dict[str, Run] = {}
        self.scores: dict[str, Record] = {}  # By the run's id.

    def of(self, own: Run) -> Iterator[Run]:
        cases = self._runner.cases
        kind = cases.about(own.dataset).kind
        rows = self._stored.of(own, cases) if self._may_adopt else {}
        for entry in self._entries(rows):
            if not self._asked.suits("method", name := entry["name"], kind):
                continue
            row = None if entry["params"] else rows.get(name)
            run = replace(own, method=Choice("method", name), label=row["label"]) if row else None
            if row and run and self._here.get(run.id, {"stored": True}).get("stored"):
                if run.id != own.id:
                    self._adopted[run.id], self.scores[run.id] = row, stored.scores(row, run.seed)
                    yield run
            elif entry in self._asked.methods or is_installed(name):
                if (key := repr([entry, kind])) not in self._variants:
                    self._variants[key] = self._asked.variant(entry, kind)
                run = replace(own, **self._variants[key])
                if run.id != own.id:
                    if not self._runner.is_done(run, self._here.get(run.id)):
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

    def _entries(self, rows: Mapping[str, Record]) -> Iterator[Entry]:
        for entry in self._asked.methods:
            if entry["name"] != ALL:
                yield entry
            else:
                names = [name for name in options("method") if name in rows] or self._fast
                yield from ({"name": name, "params": {}} for name in names)

    def _forecast(self, run: Run) -> float | None:
        entries = math.prod(self._runner.cases.facts(run).shape)
        seconds = self._stored.seconds(run.method.name, entries)
        return seconds and seconds * (1 + run.trials)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
