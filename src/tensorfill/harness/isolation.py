"""One run, as seen from outside: feed a worker, hold it to its limits, and score its curve."""

import math
import os
import signal
import socket
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
import psutil

from tensorfill import contract
from tensorfill.arrays import Array, blocks
from tensorfill.harness import usage, worker
from tensorfill.harness.cases import Case
from tensorfill.harness.channel import Channel
from tensorfill.harness.forkserver import ForkServer
from tensorfill.harness.limits import GB, Limits
from tensorfill.harness.runs import Run
from tensorfill.plugins import processes

_POLL_SECONDS = 0.02
_FAMILY_SECONDS = 0.5  # Looking for a worker's children means reading every process's status.
_OFF_CLOCK_SECONDS = 120  # For the harness's own steps in the worker, such as checking a result.


@dataclass
class Outcome:
    facts: dict[str, Any] = field(default_factory=dict)  # Fields of the record.
    filled: Array | None = None
    curve: list[list[float]] = field(default_factory=list)
    fetched: list[str] = field(default_factory=list)  # The methods that it asked for.
    files: dict[str, str] = field(default_factory=dict)  # Digests of those that it used.
    bounds: list[Array] = field(default_factory=list)  # The lower and the upper, or none.


class _Exceeded(Exception):
    """A limit was passed. Its arguments are the status and the message."""


class _Guard:
    """Raises once a worker has died, or has passed a limit."""

    def __init__(self, pid: int, limits: Limits) -> None:
        self.peak, self.deadline = 0, math.inf
        self._limits, self._bytes = limits, limits.bytes
        self._process = psutil.Process(pid)
        self._children: list[psutil.Process] = []
        self._polled = self._searched = time.monotonic()

    def allow(self, seconds: float | None) -> None:
        self.deadline = time.monotonic() + (seconds or math.inf)

    def __call__(self) -> None:
        now = time.monotonic()
        if now > self.deadline:
            raise _Exceeded("timeout", f"stopped at the limit of {self._limits.seconds} s")
        if now - self._polled < _POLL_SECONDS:
            return
        self._polled = now
        if now - self._searched > _FAMILY_SECONDS:
            self._children, self._searched = self._process.children(recursive=True), now
        resident = 0
        for member in [self._process, *self._children]:
            with suppress(psutil.Error):
                resident += member.memory_info().rss
        self.saw(resident)

    def saw(self, resident: int) -> None:
        self.peak = max(self.peak, resident)
        if self.peak > self._bytes:
            message = f"took {self.peak / GB:.3g} GB, over the limit of {self._bytes / GB:.3g} GB"
            raise _Exceeded("out_of_memory", message)

    def has_died(self) -> bool:
        return self._process.status() == psutil.STATUS_ZOMBIE


def solve(server: ForkServer, run: Run, case: Case, limits: Limits, threads: int) -> Outcome:
    ours, theirs = socket.socketpair()
    with ours, theirs, tempfile.TemporaryFile() as stack:
        try:
            pid = server.fork(run.method.name, theirs.fileno(), stack.fileno())
        except (ConnectionError, TimeoutError):
            pid = 0
        if not pid:
            server.stop()
            return _failed("crashed", "the worker could not be started", stack)
        theirs.close()
        guard, stopped = _Guard(pid, limits), None
        try:
            outcome = _converse(Channel(ours), guard, run, case, limits, threads)
        except _Exceeded as exceeded:
            _ask_for_stack(pid, stack)
            outcome, stopped = None, exceeded.args
        except (EOFError, ConnectionError, psutil.Error):
            outcome = None
        ending = server.reap(pid)
        try:
            guard.saw(ending["peak_bytes"])  # A spike can fall between two polls.
        except _Exceeded as exceeded:
            outcome, stopped = None, exceeded.args
        status, message = stopped or (
            "crashed",
            f"its process {processes.ending(ending['exit_code'])}",
        )
        outcome = outcome or _failed(status, message, stack)
        outcome.facts["peak_memory_gb"] = guard.peak / GB
        outcome.files = usage.digests(run.method, server.uses())
        return outcome


def _converse(
    channel: Channel, guard: _Guard, run: Run, case: Case, limits: Limits, threads: int
) -> Outcome:
    shown = case.mask | case.hidden if run.diagnostic else case.mask
    channel.send(**worker.job_for(run, case.about, case.truth, threads))
    for block in blocks(shown):
        channel.send_array(contract.erased(case.degraded[block], shown[block]))
    channel.send_array(shown)

    def check() -> None:
        guard()
        # A child of the worker can hold the connection open after the worker's death.
        if guard.has_died() and not channel.has_news():
            raise EOFError

    channel.watch(check, _POLL_SECONDS)
    off_clock = limits.seconds and limits.seconds + _OFF_CLOCK_SECONDS
    guard.allow(off_clock)
    probes = worker.probes(shown.size, run.curve)
    scored = np.take(case.hidden, probes)
    expected = case.truth.flat[probes[scored]]
    curve = []
    while (message := channel.receive())["event"] != "end":
        if message["event"] == "point":
            errors = channel.receive_array(probes.size, np.float64)[scored] - expected
            with np.errstate(all="ignore"):
                rmse = math.sqrt(np.square(errors).sum() / errors.size)
            if math.isfinite(rmse):
                curve.append([message["iteration"], message["seconds"], rmse])
            channel.send()
        if message["seconds"] is None:
            guard.allow(off_clock)
        else:
            guard.allow(limits.seconds and max(limits.seconds - message["seconds"], 1e-9))
    solved = message["facts"]["status"] == "ok"
    filled = channel.receive_array(shown.shape, case.truth.dtype) if solved else None
    sides = range(2 * ("interval" in message["facts"]))
    bounds = [channel.receive_array(shown.shape, case.truth.dtype) for _ in sides]
    return Outcome(message["facts"], filled, curve, message["fetched"], bounds=bounds)


def _ask_for_stack(pid: int, stack: IO[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGUSR1)
    for _ in range(10):
        time.sleep(0.01)
        if os.fstat(stack.fileno()).st_size:
            break


def _failed(status: str, message: str, stack: IO[bytes]) -> Outcome:
    stack.seek(0)
    traceback = stack.read().decode(errors="replace")
    return Outcome({"status": status, "message": message, "traceback": traceback or message})
