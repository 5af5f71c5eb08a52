"""How long a run may take, and how much memory."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

from tensorfill.errors import require

GB = 10**9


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
