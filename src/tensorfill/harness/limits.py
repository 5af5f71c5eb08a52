"""How long a run may take, and how much memory."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

from tensorfill.errors import require

GB = 10**9
POLL_SECONDS = 0.02
_FAMILY_SECONDS = 0.5  # Looking for a worker's children means reading every process's status.
_OFF_CLOCK_SECONDS = 120  # For the other steps in a worker, such as imports.


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    memory_gb: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            valid = value is None or (type(value) in (int, float) and value > 0)
            require(valid, f"limits.{name} must be a number above 0, or null, not {value!r}.")

    @property
    def bytes(self) -> float:
        return self.memory_gb * GB if self.memory_gb else 0.8 * available_memory()


class Exceeded(Exception):
    """A limit was passed. Its arguments are the status and the message."""


class Guard:
    """Holds a worker to its limits."""

    def __init__(self, pid: int, limits: Limits) -> None:
        self.peak_gb, self._seconds, self._most_gb = 0.0, limits.seconds, limits.bytes / GB
        self._process = psutil.Process(pid)
        self._children: list[psutil.Process] = []
        self._polled = self._searched = time.monotonic()
        self.clock(None)

    def clock(self, seconds: float | None) -> None:
        """The method's clock has started from so many seconds, or has stopped."""
        left = (self._seconds or math.inf) + (_OFF_CLOCK_SECONDS if seconds is None else -seconds)
        self._deadline = time.monotonic() + left

    def __call__(self) -> bool:
        """Whether the worker lives. It raises if a limit is passed."""
        if (now := time.monotonic()) > self._deadline:
            raise Exceeded("timeout", f"stopped at the limit of {self._seconds} s")
        if now - self._polled < POLL_SECONDS:
            return True
        self._polled = now
        if now - self._searched > _FAMILY_SECONDS:
            self._children, self._searched = self._process.children(recursive=True), now
        resident = 0
        for member in [self._process, *self._children]:
            with suppress(psutil.Error):
                resident += member.memory_info().rss
        self.saw(resident)
        return self._process.status() != psutil.STATUS_ZOMBIE

    def saw(self, resident: int) -> None:
        self.peak_gb = max(self.peak_gb, resident / GB)
        if self.peak_gb > self._most_gb:
            message = f"took {self.peak_gb:.3g} GB, over the limit of {self._most_gb:.3g} GB"
            raise Exceeded("out_of_memory", message)


def available_memory(root: Path = Path("/")) -> float:
    """The least of the machine's memory, its container's and its Slurm job's, in bytes."""
    return min([psutil.virtual_memory().total, *_of_cgroups(root), *_of_slurm()])


def _of_cgroups(root: Path) -> Iterator[int]:
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            mount, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            own = PurePosixPath(group.lstrip("/"))
            for folder in (own, *own.parents):  # A limit binds every group below it.
                with suppress(OSError, ValueError):  # "max" is no limit.
                    yield int((root / "sys/fs/cgroup" / mount / folder / name).read_text())


def _of_slurm() -> Iterator[int]:
    def number(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cores = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    if megabytes := number("MEM_PER_NODE") or number("MEM_PER_CPU") * cores:
        yield megabytes << 20
