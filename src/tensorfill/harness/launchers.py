"""Spreading a sweep over the jobs of a Hydra launcher.

Every job walks the whole list of runs from its own starting point, and takes whichever run is
free. So a slow or lost job holds nothing up.
"""

import argparse
import json
import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
import psutil
from joblib.externals.loky import get_reusable_executor
from omegaconf import DictConfig

from tensorfill.errors import TensorfillError
from tensorfill.files.atomic import write_text
from tensorfill.harness import slurm
from tensorfill.harness.bars import progress_bar
from tensorfill.harness.cases import Cases
from tensorfill.harness.limits import Limits
from tensorfill.harness.runner import Options, Runner
from tensorfill.harness.runs import GROUPS, Run
from tensorfill.registry import METRICS

CONFIGS = "tensorfill.conf"
LOCAL = ("joblib", "submitit_local")
_STOPPED = "stopped"  # The folder in which a job says why it gave up.
logger = logging.getLogger("tensorfill")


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

    def unfindable(self, runs: list[Run]) -> list[str]:
        """The plug-ins that a job needs, but that no file holds."""
        needed = {(METRICS, name) for name in METRICS.names()}
        for run in runs:
            needed |= {(GROUPS[group], getattr(run, group).name) for group in GROUPS}
        return [name for registry, name in needed if not registry.sources.get(name)]

    def check(self, runs: list[Run]) -> None:
        for name in self.unfindable(runs):
            raise TensorfillError(
                f"the jobs of {self.name} cannot find {name}, which was registered in "
                "this interpreter. Put it in a file, and name that in TENSORFILL_PLUGINS."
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

        def start() -> None:
            with suppress(SystemExit):  # Hydra prints the cause, and the summary the lost runs.
                run_hydra(job, "job", argv)

        troubles = []
        with _progress(runs, runner) as is_all_stored:
            if self.name == "submitit_slurm":
                troubles = slurm.follow(slurm.submitted(start), is_all_stored)
            else:
                start()
        if self.name == "joblib":  # Its idle processes would linger for minutes.
            get_reusable_executor(reuse=True).shutdown(kill_workers=True)
        if left := runner.left(runs, runner.store.records()):
            notes = sorted(folder.glob(f"{_STOPPED}/[!.]*"))
            for trouble in [*troubles, *(note.read_text(encoding="utf-8") for note in notes)]:
                logger.warning("%s", trouble)
            runner.wait_for(left)  # Another sweep may still be solving them.


class _Ended(BaseException):
    """The job was told to end. No handler of a plug-in's errors must take it for one of those."""


def job(config: DictConfig) -> None:
    order = json.loads(Path(config.folder, "order.json").read_text(encoding="utf-8"))
    if order["owner"] not in (None, os.getpid()):
        threading.Thread(target=_end_with, args=[order["owner"]], daemon=True).start()
    options = Options(**order["options"] | {"limits": Limits(**order["options"]["limits"])})
    start = config.job * len(order["runs"]) // order["jobs"]
    try:
        if options.launcher.startswith("submitit"):
            _end_on_signals()
        with Runner(options, Cases()) as runner:
            runner.work(map(Run.from_dict, order["runs"][start:] + order["runs"][:start]))
    except (TensorfillError, OSError, _Ended) as error:
        print(note := f"job {config.job} stopped: {error}", file=sys.stderr)
        with suppress(OSError):  # For the command, which sees no job's output on a cluster.
            write_text(Path(config.folder, _STOPPED, str(config.job)), note)


def _end_on_signals() -> None:
    """They kill the worker too. Submitit ignores SIGTERM, so that run would count as a crash."""
    causes = {
        signal.SIGTERM: "it was cancelled, or reached its time limit",
        signal.SIGUSR2: "it was near its time limit (hydra.launcher.timeout_min)",
    }

    def end(submitits: Any, number: signal.Signals, frame: Any) -> None:
        for each in causes:
            signal.signal(each, signal.SIG_IGN)
        with suppress(Exception):  # It requeues the job and exits, or else it raises.
            submitits(number, frame)
        raise _Ended(causes[number])

    for number in causes:
        signal.signal(number, partial(end, signal.getsignal(number)))


def _end_with(pid: int) -> None:
    """A job on this machine must not outlive the command that started it."""
    with suppress(psutil.Error):
        owner = psutil.Process(pid)
        while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


@contextmanager
def _progress(runs: list[Run], runner: Runner) -> Iterator[Callable[[], bool]]:
    """Follow the jobs by the records that they store. It yields whether all of them are there."""
    over, waiting = threading.Event(), list(runs)

    def follow() -> None:
        pause = 2.0
        with progress_bar(None, "solving", total=len(runs)) as bar:
            while not over.wait(pause):
                began, count = time.monotonic(), len(waiting)
                with suppress(OSError):
                    waiting[:] = runner.left(waiting, runner.store.records())
                bar.update(count - len(waiting))
                pause = max(2, 50 * (time.monotonic() - began))  # Spare a shared file system.

    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield lambda: not waiting
    finally:
        over.set()
        follower.join()
