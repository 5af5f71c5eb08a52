"""Spreading a sweep over the jobs of a Hydra launcher.

Every job walks the whole list of runs from its own starting point, and takes whichever run is
free. So a slow or lost job holds nothing up.
"""

import argparse
import json
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
import psutil
from joblib.externals.loky import get_reusable_executor
from omegaconf import DictConfig
from tqdm import tqdm

from tensorfill.errors import TensorfillError, require
from tensorfill.files.atomic import write_text
from tensorfill.harness.cases import Cases
from tensorfill.harness.limits import Limits
from tensorfill.harness.runner import Options, Runner
from tensorfill.harness.runs import GROUPS, Run
from tensorfill.registry import METRICS

CONFIGS = "tensorfill.conf"
LOCAL = ("joblib", "submitit_local")


def quoted(text: object) -> str:
    """Any text as the value of a Hydra override."""
    return "'" + re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + "\\'" * bool(m[2]), str(text)) + "'"


def run_hydra(task: Callable[[DictConfig], Any], config: str, argv: Sequence[str]) -> None:
    """Hand the command line to Hydra itself."""
    original, sys.argv = sys.argv, [f"tensorfill {config}", *argv]
    try:
        # Python 3.14 checks that each flag's help is a string, and one of Hydra's is not.
        with patch.object(argparse.ArgumentParser, "_check_help", lambda *_: None, create=True):
            hydra.main(f"pkg://{CONFIGS}", config, version_base="1.3")(task)()
    finally:
        sys.argv = original


@dataclass(frozen=True)
class Launcher:
    name: str
    jobs: int
    overrides: Sequence[str]  # Hydra's own, such as hydra.launcher.partition=short.
    cores_each: int = 1

    def check(self, runs: list[Run]) -> None:
        needed = {(METRICS, name) for name in METRICS.names()}
        for run in runs:
            needed |= {(GROUPS[group], getattr(run, group).name) for group in GROUPS}
        for registry, name in needed:
            require(
                registry.sources.get(name),
                f"the jobs of {self.name} cannot find {name}, which was registered in "
                "this interpreter. Put it in a file, and name that in TENSORFILL_PLUGINS.",
            )

    def launch(self, runs: list[Run], runner: Runner) -> None:
        folder = runner.store.directory.resolve() / "hydra" / runner.options.sweep
        jobs = min(self.jobs, len(runs))
        order = {
            "runs": [asdict(run) for run in runs],
            "options": asdict(runner.options),
            "jobs": jobs,
            "owner": os.getpid() if self.name in LOCAL else None,
        }
        write_text(folder / "order.json", json.dumps(order))
        argv = ["--multirun", f"folder={quoted(folder)}", f"job=range({jobs})", *self.overrides]
        # Hydra prints why a job failed, and the summary counts the runs that were lost with it.
        with _progress(runs, runner), suppress(SystemExit):
            run_hydra(job, "job", argv)
        if self.name == "joblib":  # Its idle processes would linger for minutes.
            get_reusable_executor(reuse=True).shutdown(kill_workers=True)
        for run in runs:
            with runner.store.lock(run.id):  # Another sweep may still be solving it.
                pass


def job(config: DictConfig) -> None:
    order = json.loads(Path(config.folder, "order.json").read_text(encoding="utf-8"))
    if order["owner"] not in (None, os.getpid()):
        threading.Thread(target=_end_with, args=[order["owner"]], daemon=True).start()
    options = Options(**order["options"] | {"limits": Limits(**order["options"]["limits"])})
    start = config.job * len(order["runs"]) // order["jobs"]
    try:
        with Runner(options, Cases()) as runner:
            runner.work(map(Run.from_dict, order["runs"][start:] + order["runs"][:start]))
    except (TensorfillError, OSError) as error:
        print(f"tensorfill: job {config.job} stopped: {error}", file=sys.stderr)


def _end_with(pid: int) -> None:
    """A job on this machine must not outlive the command that started it."""
    with suppress(psutil.Error):
        owner = psutil.Process(pid)
        while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


@contextmanager
def _progress(runs: list[Run], runner: Runner) -> Iterator[None]:
    """Follow the jobs by the records that they store."""
    over, began = threading.Event(), time.time()

    def is_stored(run: str) -> bool:
        path = runner.store.runs / f"{run}.json"
        return path.is_file() and path.stat().st_mtime > began

    def follow() -> None:
        waiting = {run.id for run in runs}
        with tqdm(desc="solving", total=len(runs), unit="run", leave=False, delay=1) as bar:
            while not over.wait(2 if sys.stderr.isatty() else 30):
                stored = set(filter(is_stored, waiting))
                waiting -= stored
                bar.update(len(stored))

    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield
    finally:
        over.set()
        follower.join()
