"""A solve's time and convergence curve. The clock covers the method's work, and nothing else."""

import math
from time import perf_counter

import numpy as np

from tensorfill import contract
from tensorfill.arrays import Array, Mask, as_array
from tensorfill.harness.channel import Channel
from tensorfill.harness.devices import await_gpus
from tensorfill.plugins.clock import Clock
from tensorfill.progress import Estimate, listening

_ROUGH_CURVE_ENTRIES = 1 << 24
_ROUGH_CURVE_SECONDS = 0.1
_REPORTED_POINTS = 150


def clock_on(channel: Channel) -> Clock:
    """It tells the owner, who holds the worker to its limit."""
    return Clock(lambda seconds: channel.send(event="clock", seconds=seconds))


def curve_entries(size: int, fine: bool | None) -> Array:
    """The flat positions at which a curve is scored: all, or a fixed sample of a large tensor."""
    count = 1 << (21 if fine else 16)
    rng = np.random.default_rng(0)
    return np.arange(size) if size <= count else np.sort(rng.integers(size, size=count))


def thinned(values: dict[int, float]) -> list[tuple[int, float]]:
    """The finite values of a reported quantity, at iterations that thin out as a curve's do."""
    points = [point for point in values.items() if math.isfinite(point[1])]
    if len(points) <= _REPORTED_POINTS:
        return points
    kept = np.unique(np.geomspace(1, len(points), _REPORTED_POINTS).round().astype(int))
    return [points[place - 1] for place in kept]


class Stopwatch:
    """Times a solve, and stops while a point of its curve is being scored."""

    def __init__(self, channel: Channel, tensor: Array, curve: bool | None) -> None:
        self.fault = ""  # Why the curve lacks a point.
        self._channel, self._shape, self._fine = channel, tensor.shape, curve
        wanted = curve or (curve is None and tensor.size <= _ROUGH_CURVE_ENTRIES)
        self._entries = curve_entries(tensor.size, curve) if wanted else None
        self._clock, self._paused, self._due = clock_on(channel), 0.0, 1.0

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    def timed(self, solver: contract.Solver) -> contract.Solver:
        def solve(tensor: Array, mask: Mask) -> Array:
            self._shape = tensor.shape  # Folding it moves no flat position.
            with self._clock.running():
                result = as_array(solver(tensor, mask))  # A lazy one does its work here.
                await_gpus()
            return result

        return solve

    def on_iteration(self, iteration: int, estimate: Estimate | None) -> None:
        if estimate is None or self._entries is None or iteration < self._due:
            return
        if (spent := self._paused / _ROUGH_CURVE_SECONDS) > 1 and not self._fine:
            return
        # Rough points thin out as their budget goes, so that they reach the late iterations too.
        self._due = iteration * (1.02 if self._fine else 1.4 + 2 * spent)
        await_gpus()
        self._clock.stop()
        stopped = perf_counter()
        try:
            self._send(iteration, estimate, self._entries)
        except Exception as error:  # It costs only its point.
            self.fault = f"its curve lacks points: {type(error).__name__}: {error}"
        self._paused += perf_counter() - stopped
        self._clock.start()

    def _send(self, iteration: int, estimate: Estimate, entries: Array) -> None:
        with listening():
            current = as_array(estimate())
        if current.shape != self._shape:
            raise ValueError(f"an estimate has shape {current.shape}, not {self._shape}")
        values = np.take(np.asarray(current), entries).astype(np.float64)
        self._channel.send(event="point", iteration=iteration, seconds=self.seconds)
        self._channel.send_array(values)
        self._channel.receive()
