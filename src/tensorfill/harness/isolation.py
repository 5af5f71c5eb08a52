"""One run, as seen from outside: feed a worker, hold it to its limits, and score its curve."""

import math
import os
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

import numpy as np
import psutil

from tensorfill import contract
from tensorfill.arrays import Array, blocks
from tensorfill.harness.cases import Case
from tensorfill.harness.channel import Channel
from tensorfill.harness.forkserver import ForkServer
from tensorfill.harness.limits import Exceeded, Guard, Limits
from tensorfill.harness.runs import Choice, Run
from tensorfill.harness.timing import curve_entries
from tensorfill.harness.usage import Use, logged
from tensorfill.harness.worker import Task
from tensorfill.plugins import processes
from tensorfill.records.bulk import in_bulk
from tensorfill.records.code import libraries_of

_LIGHT = {"numpy", "scipy", "tensorfill", *sys.stdlib_module_names}


@dataclass
class RunOutcome:
    facts: dict[str, Any] = field(default_factory=dict)  # Fields of the record.
    arrays: list[Array] = field(default_factory=list)  # The fill, and then its two bounds.
    curve: list[list[float]] = field(default_factory=list)
    defaults: dict[str, Any] | None = None  # The method's, as the worker found them.
    fetched: list[str] = field(default_factory=list)  # The methods that it asked for.
    imported: list[str] = field(default_factory=list)  # The packages that it loaded.
    devices: dict[str, str] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)

    def fail(self, facts: dict[str, Any]) -> None:
        if len(self.arrays) == 1:
            self.facts["message"] = f"its intervals failed: {facts['message']}"
        else:
            self.facts, self.arrays = facts, []


class Workers:
    """Gives each run a process. A heavy library has its own server, or all would pay its memory."""

    def __init__(self) -> None:
        self._servers: dict[tuple[int, frozenset[str]], ForkServer] = {}

    def close(self) -> None:
        while self._servers:
            self._servers.popitem()[1].close()

    @in_bulk()
    def start(self, threads: int) -> None:
        """Have the usual server do its imports now, while the caller does something else."""
        self._server([], threads)

    def solve(self, run: Run, case: Case, limits: Limits, threads: int) -> RunOutcome:
        asked = ("seed", "trials", "search_space", "diagnostic", "curve", "interval")
        task = {name: getattr(run, name) for name in asked} | {
            "context": run.context(case.about.kind),
            "kind": case.about.kind,
            "is_noisy": case.is_noisy,
            "is_corrupted": run.is_corrupted,
            "unlike_axis": case.about.unlike_axis,
            "shape": case.truth.shape,
            "dtype": case.truth.dtype.name,
        }
        return self._supervised(run.method, task, limits, threads, partial(_solve, run, case))

    def check(self, method: Choice, check: str, limits: Limits, threads: int) -> str:
        """Why the method fails one of the contract's checks, or nothing."""
        outcome = self._supervised(method, {"check": check}, limits, threads, _result)
        return outcome.facts["message"]

    def _supervised(
        self, method: Choice, task: Task, limits: Limits, threads: int, converse: Callable[..., Any]
    ) -> RunOutcome:
        libraries, outcome = libraries_of(method.name), RunOutcome()
        task |= {"method": method.name, "params": method.params}
        server, (ours, theirs) = self._server(libraries, threads), socket.socketpair()
        with ours, theirs, tempfile.TemporaryFile() as stack:
            pid = 0
            with suppress(ConnectionError, TimeoutError):
                pid = server.fork(libraries, theirs.fileno(), stack.fileno())
            if not pid:
                server.stop()
                return RunOutcome(_failure(stack, "crashed", "the worker could not be started"))
            theirs.close()
            guard, cause, is_cut_off = Guard(pid, limits), None, True
            channel = Channel(ours, guard)
            try:
                channel.send(**task, libraries=libraries, threads=threads)
                if (first := channel.receive())["event"] == "ready":
                    outcome.defaults = first["defaults"]
                    converse(channel, guard, outcome)
                else:
                    outcome.facts = first["facts"]
                is_cut_off = False
            except Exceeded as exceeded:
                _ask_for_stack(pid, stack)
                cause = exceeded.args
            except (EOFError, ConnectionError, psutil.Error):
                pass
            ending = server.reap(pid)
            try:
                guard.saw(ending["peak_bytes"])  # A spike can fall between two polls.
            except Exceeded as exceeded:
                cause = exceeded.args
                del outcome.arrays[bool(task.get("interval")) :]
            if cause or is_cut_off:
                crash = "crashed", f"its process {processes.ending(ending['exit_code'])}"
                outcome.fail(_failure(stack, *cause or crash))
        outcome.facts["peak_memory_gb"] = guard.peak_gb
        outcome.uses = logged(server.log)
        return outcome

    def _server(self, libraries: list[str], threads: int) -> ForkServer:
        key = threads, frozenset({name.partition(".")[0] for name in libraries} - _LIGHT)
        if (server := self._servers.get(key)) and not server.alive:
            self._servers.pop(key).close()
        if key not in self._servers:
            self._servers[key] = ForkServer(threads)
        return self._servers[key]


def _solve(run: Run, case: Case, channel: Channel, guard: Guard, outcome: RunOutcome) -> None:
    shown = case.mask | case.hidden if run.diagnostic else case.mask
    for block in blocks(shown):
        channel.send_array(contract.erased(case.degraded[block], shown[block]))
    channel.send_array(shown)
    entries = curve_entries(shown.size, run.curve)
    scored = np.take(case.hidden, entries)
    expected = case.truth.flat[entries[scored]]

    def score(point: dict[str, Any]) -> None:
        errors = channel.receive_array(entries.size, np.float64)[scored] - expected
        with np.errstate(all="ignore"):
            rmse = math.sqrt(np.square(errors).sum() / errors.size)
        if math.isfinite(rmse):
            outcome.curve.append([point["iteration"], point["seconds"], rmse])
        channel.send()

    for _ in range(2 if run.interval else 1):
        if not (count := _result(channel, guard, outcome, score)):
            break
        arrays = [channel.receive_array(shown.shape, case.truth.dtype) for _ in range(count)]
        outcome.arrays += arrays


def _result(channel: Channel, guard: Guard, outcome: RunOutcome, score: Any = None) -> int:
    """Follow the worker up to its next result, and return the number of arrays that follow it."""
    while (message := channel.receive())["event"] != "result":
        if message["event"] == "point":
            score(message)
        else:
            guard.clock(message["seconds"])
    outcome.fetched, outcome.devices = message["fetched"], message["devices"]
    outcome.imported = message["imported"]
    if message["arrays"]:
        outcome.facts |= message["facts"]
    else:
        outcome.fail(message["facts"])
    return message["arrays"]


def _ask_for_stack(pid: int, stack: IO[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGUSR1)
    for _ in range(10):
        time.sleep(0.01)
        if os.fstat(stack.fileno()).st_size:
            break


def _failure(stack: IO[bytes], status: str, message: str) -> dict[str, Any]:
    stack.seek(0)
    traceback = stack.read().decode(errors="replace")
    return {"status": status, "message": message, "traceback": traceback or message}
