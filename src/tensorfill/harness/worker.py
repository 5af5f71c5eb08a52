"""One run, as seen from inside its own process, which is given the observed entries alone."""

import faulthandler
import signal
import sys
import traceback
import warnings
from contextlib import suppress
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tensorfill import contract
from tensorfill.api import Completer
from tensorfill.arrays import Array, Mask, folded
from tensorfill.data import About
from tensorfill.errors import ContractError, TensorfillWarning
from tensorfill.harness import tuning
from tensorfill.harness.channel import Channel
from tensorfill.harness.runs import Run, plain
from tensorfill.plugins import parameters
from tensorfill.plugins.clock import Clock
from tensorfill.plugins.processes import Crash
from tensorfill.plugins.traits import takes_any_order
from tensorfill.progress import Estimate, listening
from tensorfill.registry import METHODS
from tensorfill.seeding import seeded

_ROUGH_CURVE_ENTRIES = 1 << 24
_ROUGH_CURVE_SECONDS = 0.1


def probes(size: int, fine: bool | None) -> Array:
    """The flat positions at which a curve is scored: all, or a fixed sample of a large tensor."""
    count = 1 << (21 if fine else 16)
    rng = np.random.default_rng(0)
    return np.arange(size) if size <= count else np.sort(rng.integers(size, size=count))


class Stopwatch:
    """Times a solve, and stops while a point of its curve is being scored."""

    def __init__(self, channel: Channel, tensor: Array, curve: bool | None) -> None:
        self.seconds = 0.0
        self._channel, self._shape, self._fine = channel, tensor.shape, curve
        wanted = curve or (curve is None and tensor.size <= _ROUGH_CURVE_ENTRIES)
        self._probes = probes(tensor.size, curve) if wanted else None
        self._clock, self._paused, self._due = _clock_on(channel), 0.0, 1.0

    def timed(self, solver: contract.Solver) -> contract.Solver:
        def solve(tensor: Array, mask: Mask) -> Array:
            self._shape = tensor.shape  # Folding it moves no flat position.
            with self._clock.running():
                result = solver(tensor, mask)
            self.seconds = self._elapsed()
            return result

        return solve

    def on_iteration(self, iteration: int, estimate: Estimate | None) -> None:
        if estimate is None or self._probes is None or iteration < self._due:
            return
        seconds, stopped = self._elapsed(), perf_counter()
        spent = self._paused / _ROUGH_CURVE_SECONDS
        if spent > 1 and not self._fine:
            return
        # Rough points thin out as their budget goes, so that they reach the late iterations too.
        self._due = iteration * (1.02 if self._fine else 1.4 + 2 * spent)
        with suppress(Exception), listening():  # A faulty estimate costs only its point.
            if np.shape(current := estimate()) == self._shape:
                values = np.take(current, self._probes).astype(np.float64)
                self._channel.send(event="point", iteration=iteration, seconds=seconds)
                self._channel.send_array(values)
                self._channel.receive()
        self._paused += perf_counter() - stopped

    def _elapsed(self) -> float:
        return self._clock.seconds - self._paused


def _clock_on(channel: Channel) -> Clock:
    return Clock(lambda seconds: channel.send(event="clock", seconds=seconds))


def work(channel: Channel, stack_file: int) -> None:
    faulthandler.enable(stack_file)
    faulthandler.register(signal.SIGUSR1, stack_file)  # On it, write down where the worker is.
    try:
        job = channel.receive()
        with seeded(job["seed"]), warnings.catch_warnings():
            warnings.simplefilter("ignore", TensorfillWarning)  # They are in the notes.
            facts, arrays = _solve(channel, job)
    except BaseException as error:
        facts, arrays = _failure(error), []
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    channel.send(event="end", fetched=sorted(METHODS.fetched), facts=plain(facts))
    for array in arrays:
        channel.send_array(array)


def _solve(channel: Channel, job: dict[str, Any]) -> tuple[dict[str, Any], list[Array]]:
    """The record's fields, and the fill, followed by its bounds if they were asked for."""
    tensor = channel.receive_array(tuple(job["shape"]), job["dtype"])
    mask = channel.receive_array(tensor.shape, bool)
    METHODS.fetched.clear()
    method = parameters.build(METHODS.get(job["method"]), job["method"], job["params"])
    method = parameters.supplied(method, **job["context"])
    threadpool_limits(job["threads"])
    np.ones((256, 256)) @ np.ones((256, 256))  # Wakes the BLAS threads before the clock starts.
    facts: dict[str, Any] = {"status": "ok"}
    axis = job["unlike_axis"]
    if job["trials"]:
        clock = _clock_on(channel)
        asked = (job[name] for name in ("trials", "seed", "params", "search_space"))
        points = tuning.candidates(method, *asked)
        with clock.running():
            trials = tuning.search(method, points, tensor, mask, job["seed"], clock.lap, axis)
        chosen = tuning.best(trials)
        method = tuning.varied(method, chosen)
        facts |= {"tuning": trials, "tuned": chosen, "tuning_seconds": clock.seconds}
    # A standardised table's estimates are in no unit that a curve could be scored in.
    stopwatch = Stopwatch(channel, tensor, job["curve"] if axis is None else False)
    solver = stopwatch.timed(method.reconstruct if job["diagnostic"] else method.complete)
    any_order = takes_any_order(type(method))
    if job["diagnostic"]:
        completion = _reconstruct(solver, tensor, mask, stopwatch.on_iteration, any_order)
    else:
        timed = type("Timed", (), {"complete": staticmethod(solver), "any_order": any_order})()
        completer = Completer(job["method"], timed, job["kind"], unlike_axis=axis)
        completion = completer.solve(tensor, mask, stopwatch.on_iteration)
    facts |= {"seconds": stopwatch.seconds, "iterations": completion.iterations}
    facts["notes"], arrays = completion.notes, [completion.filled]
    if job["interval"]:
        try:  # Each further solve gets the limit on time anew. A failure costs only the intervals.
            arrays += completion.interval(job["interval"])
            facts["interval"] = job["interval"]
        except Exception as error:
            facts["message"] = f"its intervals failed: {type(error).__name__}: {error}"
    return facts, arrays


def _reconstruct(
    solver: contract.Solver, tensor: Array, mask: Mask, hook: Any, any_order: bool
) -> contract.Completion:
    """The model's own output at every entry, observed or not."""
    if not any_order:
        tensor, mask = folded(tensor), folded(mask)
    with listening(hook) as listener:
        result = solver(tensor, mask)
    filled = contract.checked_result(result, tensor, np.zeros_like(mask))
    return contract.Completion(filled, listener.iterations, listener.notes)


def _failure(error: BaseException) -> dict[str, Any]:
    statuses = {MemoryError: "out_of_memory", ContractError: "invalid", SystemExit: "crashed"}
    statuses[Crash] = "crashed"
    return {
        "status": next((name for cls, name in statuses.items() if isinstance(error, cls)), "error"),
        "message": f"{type(error).__name__}: {error}",
        "traceback": "".join(traceback.format_exception(error)),
    }


def job_for(run: Run, about: About, tensor: Array, threads: int) -> dict[str, Any]:
    """All that a worker is told. It does not even learn which data set it has."""
    asked = ("seed", "trials", "search_space", "diagnostic", "curve", "interval")
    return {
        "method": run.method.name,
        "params": run.method.params,
        "context": run.context(about.kind),
        "kind": about.kind,
        "unlike_axis": about.unlike_axis,
        "shape": tensor.shape,
        "dtype": tensor.dtype.name,
        "threads": threads,
    } | {name: getattr(run, name) for name in asked}
