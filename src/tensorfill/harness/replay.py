"""Solving stored runs again, to learn whether today's code still gives their scores."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from tensorfill.errors import TensorfillError, require
from tensorfill.files.downloads import giving_up_early
from tensorfill.harness import probes
from tensorfill.harness.bars import progress_bar
from tensorfill.harness.limits import Limits
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Run
from tensorfill.records import rows
from tensorfill.records.code import code_digests, forget_code, is_shipped
from tensorfill.records.digests import digest
from tensorfill.records.rows import Record
from tensorfill.records.store import FORMAT
from tensorfill.records.used_files import file_digests
from tensorfill.registry import CLEAN, DATASETS

# The relative differences that are allowed. Training and sampling blow rounding errors up.
SAME_MACHINE, OTHER_MACHINE, OTHER_MACHINE_SEEDED = 1e-6, 1e-3, 0.05
_EXACT = 1e-6  # An error below this share of the data's size is rounding alone.
_QUICK_SECONDS = 0.5  # Runs that fit into this together are their own probes.
_LONGEST_SECONDS = 60  # For a run that is not wanted here anyway.
_CODE = ("code:", "tuning", "intervals")  # The last two are in records of earlier releases.


def solved_again(runner: Runner, record: Record) -> Record:
    """Nothing is stored. It raises if this machine lacks the plug-in, data, time or memory."""
    limits, threads = (
        Limits(**record.get("limits", {})),
        min(record["threads"], os.cpu_count() or 1),
    )
    again, _ = runner.attempt(Run.from_record(record), limits, threads)
    require(again["status"] not in ("timeout", "out_of_memory"), again["message"])
    return again


def difference(stored: Record, again: Record) -> str:
    """The first thing in which two records of one run differ by more than rounding, or nothing."""
    if again["status"] != "ok":
        return f"its status is now {again['status']} ({again['message']})"
    is_same = _is_same_machine(stored, again)
    checksum = "case" if is_same else "mask_hash"  # Computed data is rounded differently elsewhere.
    if stored["format"] == FORMAT and again.get(checksum) != stored.get(checksum):
        return "its data or mask has changed"
    old, new = rows.scores(stored), rows.scores(again)
    if is_same:
        old, new = old | _course(stored), new | _course(again)
    elif max(old["rmse"], new["rmse"]) < _EXACT * stored["zero_fill_rmse"]:
        return ""
    for name, metric in stored.get("metrics", {}).items():
        if again.get("metrics", {}).get(name, {}).get("code") != metric["code"]:
            old.pop(name, None)  # The user's metric is not loaded now, or is another one.
    elsewhere = OTHER_MACHINE_SEEDED if "seed" in stored["settings"]["method"] else OTHER_MACHINE
    for name in old:
        value = new.get(name, math.nan)
        if not math.isclose(value, old[name], rel_tol=SAME_MACHINE if is_same else elsewhere):
            return f"{name} is {value:.8g}, and was {old[name]:.8g}"
    return ""


class Replay:
    """Keeps a folder's records valid across the changes of shipped code that move no score."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._store = runner, runner.store
        self._probes = self._store.probes()
        self._differences: dict[str, str | None] = {}
        self._today = cache(lambda name: (code_digests([name]) | file_digests([name])).get(name))

    def renewed(self, records: Iterable[Record], wanted: Collection[str]) -> list[Record]:
        """Those of other code whose probes still match, each with today's digests of the code.

        One probe that differs leaves all the records of that code stale. A slow run serves as a
        probe only if its id is `wanted`, so that it would be solved here in any case.
        """
        versions = _grouped(filter(self._is_outdated, records), lambda x: digest(_code_of(x)))
        refuted = self._store.memo("refuted")
        found: list[Record] = []
        with DATASETS.temporarily(probes.NAME, probes.Probe):
            for version, same in progress_bar(
                versions.items(), "replaying", delay=2, unit="method"
            ):
                today = digest([self._today(name) for name in sorted(_code_of(same[0]))])
                if refuted.get(version) == today:
                    continue
                if (confirmed := self._confirmed(same, wanted)) is None:
                    self._store.note("refuted", refuted := refuted | {version: today})
                found += map(self._stamped, confirmed or ())
        matching = {x: y for x, y in self._probes.items() if self._differences.get(_name(y)) == ""}
        self._store.add_probes({problem: self._stamped(x) for problem, x in matching.items()})
        return found

    def add_probes(self, records: Iterable[Record]) -> None:
        """For each shipped method and problem whose runs are all too slow to be solved again."""
        own = [x for x in records if _is_solved(x) and is_shipped(x["method"])]
        quickest = {x: min(same, key=_seconds) for x, same in _grouped(own, _problem).items()}
        lacking = {
            problem: first
            for problem, first in quickest.items()
            if _seconds(first) > _QUICK_SECONDS and not self._is_today(self._probes.get(problem))
        }
        if lacking:  # A probe must come from the code that the runs came from, and none since.
            forget_code()
            self._today.cache_clear()
        with DATASETS.temporarily(probes.NAME, probes.Probe):
            for problem, first in progress_bar(lacking.items(), "probing", delay=2):
                if self._is_today(first):
                    run, limits = probes.probe_for(first), Limits(2 * _LONGEST_SECONDS)
                    probe, _ = self._runner.attempt(run, limits, self._runner.options.threads)
                    self._store.add_probes({problem: probe})

    def _is_today(self, record: Record | None) -> bool:
        return bool(record and all(self._today(x) == y for x, y in _code_of(record).items()))

    def _is_outdated(self, record: Record) -> bool:
        """Whether shipped code has changed since it was solved, and no file of the user's has."""
        if not _is_solved(record) or self._is_today(record):
            return False
        depends = record["depends"]
        methods = (name.removeprefix("code:") for name in _code_of(record))
        strict = {name for name in depends if not name.startswith((*_CODE, *rows.OF_DATA))}
        strict |= {f"own:{method}" for method in methods if not is_shipped(method)}
        return all(self._today(name) == depends.get(name, "") for name in strict)

    def _confirmed(self, records: list[Record], wanted: Collection[str]) -> list[Record] | None:
        """Those for whose problem a probe was solved. None if any probe differs."""
        confirmed = []
        for problem, same in _grouped(records, _problem).items():
            found = list(map(self._difference, self._chosen(problem, same, wanted)))
            if any(found):
                return None
            confirmed += same if found and None not in found else []
        return confirmed

    def _difference(self, probe: Record) -> str | None:
        """None if it cannot be solved here."""
        if (name := _name(probe)) not in self._differences:
            self._differences[name] = None
            with suppress(TensorfillError):
                self._differences[name] = difference(probe, solved_again(self._runner, probe))
        return self._differences[name]

    def _chosen(self, problem: str, same: list[Record], wanted: Collection[str]) -> list[Record]:
        """The small probe, and the quickest run of each sort of case while those are quick."""
        chosen, spent, sorts = [], 0.0, set()
        small = self._probes.get(problem)
        # It must be as old as they are, and have called every method that they called.
        if small and _is_solved(small) and _code_of(same[0]).items() <= _code_of(small).items():
            chosen += [small] * self._can_rebuild(small)
        longest = math.inf if any(record["id"] in wanted for record in same) else _LONGEST_SECONDS
        for record in sorted(same, key=_seconds):
            if spent + _seconds(record) > (_QUICK_SECONDS if chosen else longest):
                break
            sort = record["dataset"], record["pattern"], record["corruption"], *record["shape"]
            if sort not in sorts and self._can_rebuild(record):
                chosen.append(record)
                spent += _seconds(record)
                sorts.add(sort)
        return chosen

    def _can_rebuild(self, record: Record) -> bool:
        """Whether its method and data are here, and its data and mask are as they were."""
        with suppress(TensorfillError, OSError), giving_up_early(tries=0):  # No download.
            return self._runner.cases.facts(Run.from_record(record)).case == record["case"]
        return False

    def _stamped(self, record: Record) -> Record:
        kept = {x: old for x, old in record["depends"].items() if not x.startswith(_CODE)}
        code = {name: self._today(name) for name in _code_of(record)}
        return record | {"depends": dict(sorted((kept | code).items()))}


def _course(record: Record) -> dict[str, float]:
    """What tells how a solve went. A user's method may note anything, such as a time."""
    notes = record["notes"] if is_shipped(record["method"]) else {}
    numbers = {f"the note {name}": x for name, x in notes.items() if isinstance(x, int | float)}
    return numbers | {"iterations": record["iterations"]}


def _is_solved(record: Record) -> bool:
    return record["status"] == "ok" and record["format"] == FORMAT and not record.get("stored")


def _is_same_machine(first: Record, second: Record) -> bool:
    """With the same threads, and the same versions of the libraries that both name."""
    libraries = (first["versions"].keys() & second["versions"].keys()) - {"tensorfill"}
    return all(first[name] == second[name] for name in ("hardware", "threads")) and all(
        first["versions"][name] == second["versions"][name] for name in libraries
    )


def _code_of(record: Record) -> dict[str, str]:
    return {name: old for name, old in record["depends"].items() if name.startswith("code:")}


def _name(record: Record) -> str:
    """Two probes of one run can differ in whether they score intervals."""
    return f"{record['id']} {record.get('interval')}"


def _problem(record: Record) -> str:
    """Runs with one of these enter much the same code."""
    asked = ("method", "params", "trials", "search_space", "diagnostic", "interval")
    corrupted = ["corrupted"] * (record["corruption"] != CLEAN)
    return digest(*map(record.get, asked), probes.problem_of(record), *corrupted)


def _seconds(record: Record) -> float:
    return record["seconds"] + record.get("tuning_seconds", 0)


def _grouped(records: Iterable[Record], key: Callable[[Record], Any]) -> dict[Any, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups
