"""What holds for a whole sweep."""

import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tensorfill.errors import require
from tensorfill.harness.limits import Limits

BASIC, JOBLIB, LOCAL, SLURM = "basic", "joblib", "submitit_local", "submitit_slurm"


@dataclass(frozen=True)
class Launcher:
    """Where the runs are solved. The basic one solves them here, one after another."""

    name: str = BASIC
    jobs: int = 1
    settings: dict[str, Any] = field(default_factory=dict)  # The keys under hydra.launcher.


@dataclass(frozen=True)
class Options:
    out: str
    limits: Limits
    threads: int
    force: bool = False
    fills_gb: float = 0  # The most that the folder keeps of filled tensors.
    launcher: Launcher = field(default_factory=Launcher)
    sweep: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    def __post_init__(self) -> None:
        require(
            type(self.threads) is int and self.threads > 0,
            f"threads must be a whole number above 0, not {self.threads!r}.",
        )
        require(type(self.force) is bool, f"force is true or false, not {self.force!r}.")
        require(
            type(self.fills_gb) in (int, float) and self.fills_gb >= 0,
            f"fills_gb must be a number from 0 up, not {self.fills_gb!r}.",
        )
        out = Path(self.out)
        require(out.is_dir() or not out.exists(), f"out={out} is a file, not a folder.")

    @property
    def jobs_folder(self) -> Path:
        """For the logs of a launcher's jobs."""
        return Path(self.out).resolve() / "hydra" / self.sweep
