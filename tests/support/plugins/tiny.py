"""Tiny plug-ins for the tests of the harness."""

import gc
import os
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

import tensorfill


@tensorfill.register_dataset("ramp")
@dataclass(frozen=True)
class Ramp(tensorfill.Dataset):
    days: int = 3

    def about(self):
        return tensorfill.About("Ramp", "traffic", "mph", origin="synthetic")

    def load(self, item):
        truth = 1000.5 + np.arange(30.0 * self.days).reshape(6, 5, -1)
        truth[0, 0, 0] = np.nan
        return truth


@tensorfill.register("level")
@dataclass(frozen=True)
class Level:
    """Fills with a multiple of the observed mean, which it nears in three steps."""

    factor: float = 2.0
    search_space: ClassVar[dict] = {"factor": (0.5, 1.0, 2.0, 3.0)}

    def complete(self, tensor, mask):
        filled = np.full(tensor.shape, self.factor * tensor[mask].mean())
        for share in (0.25, 0.5, 1):
            tensorfill.report_iteration(lambda share=share: share * filled)
        return filled

    def reconstruct(self, tensor, mask):
        return tensor + 1


@tensorfill.register("spy")
@dataclass(frozen=True)
class Spy:
    """Notes every value of the ramp that any live array of its process holds."""

    kind: str = "generic"
    seed: int = 99

    def complete(self, tensor, mask):
        gc.unfreeze()
        arrays = [x for x in gc.get_referents(*gc.get_objects()) if isinstance(x, np.ndarray)]
        values = np.concatenate([x.ravel() for x in [tensor, *arrays] if x.dtype == float])
        seen = np.intersect1d(values, 1000.5 + np.arange(tensor.size))
        tensorfill.note(seen=seen, kind=self.kind, seed=self.seed)
        return tensor


@tensorfill.register("faulty")
@dataclass(frozen=True)
class Faulty:
    how: str = "raises"

    def complete(self, tensor, mask):
        if self.how == "raises":
            raise RuntimeError("=1+1\nand more")
        if self.how == "exits":
            raise SystemExit(0)
        if self.how in ("vanishes", "orphans"):
            if self.how == "orphans" and not os.fork():
                time.sleep(600)
            os._exit(0)
        if self.how == "dies":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.how == "hangs":
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            time.sleep(600)
        if self.how == "swells":
            np.ones(40_000_000)
        return {"nans": tensor * np.nan, "shape": tensor[1:], "none": None}.get(self.how, tensor)


@tensorfill.register("gated")
@dataclass(frozen=True)
class Gated:
    """Logs each call. From seed 2 on it starts a child, and waits while a file `gate` exists."""

    seed: int = 0

    def complete(self, tensor, mask):
        with Path("calls").open("a") as calls:
            print(self.seed, file=calls)
        if self.seed >= 2 and Path("gate").exists():
            child = subprocess.Popen(["sleep", "600"])
            Path("pids.tmp").write_text(f"{os.getpid()} {os.getppid()} {child.pid}")
            Path("pids.tmp").rename("pids")
            while Path("gate").exists():
                time.sleep(0.02)
        return tensor


@tensorfill.register_experiment("tiny")
class Tiny:
    artefacts = ("table99",)
    sweep: ClassVar[dict] = {
        "default": False,
        "grids": {
            "main": {"datasets": "ramp", "patterns": ["random", "pixels"], "repeats": 2},
            "variants": {
                "datasets": "ramp",
                "methods": ["level", {"name": "level", "label": "Shown all", "diagnostic": True}],
                "curve": True,
            },
        },
    }

    def draw(self, results, out):
        labels = results.experiment("tiny", "main").label
        (out / "drawn.txt").write_text(" ".join(labels))
