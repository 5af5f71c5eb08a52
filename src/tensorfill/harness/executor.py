"""Solving the runs that are left: here, on this machine's cores, or on a cluster."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import joblib
from joblib.externals.loky import get_reusable_executor

from tensorfill.harness import slurm
from tensorfill.harness.bars import progress_bar
from tensorfill.harness.jobs import STOPPED, Job
from tensorfill.harness.options import BASIC, JOBLIB, SLURM, Launcher
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import GROUPS, Run
from tensorfill.registry import METRICS

_FOR_ANY_CLUSTER = (  # Submitit wants its other settings under the cluster's name.
    *("timeout_min", "cpus_per_task", "gpus_per_node", "tasks_per_node", "mem_gb", "nodes"),
    *("name", "stderr_to_stdout"),
)
logger = logging.getLogger("tensorfill")


def execute(runs: list[Run], runner: Runner, export_seconds: float) -> None:
    """`export_seconds` is about how long it takes to bring runs.csv up to date."""
    if runner.options.launcher.name == BASIC:
        _one_by_one(runs, runner, export_seconds)
    elif runs:
        _in_jobs(runs, runner)


def unfindable(runs: Sequence[Run]) -> list[str]:
    """The plug-ins that a job needs, but that no file holds."""
    needed = {(METRICS, name) for name in METRICS.names()}
    for run in runs:
        needed |= {(GROUPS[x], name) for x in GROUPS for name in getattr(run, x).parts}
    return [name for registry, name in needed if not registry.sources.get(name)]


def _one_by_one(runs: list[Run], runner: Runner, export_seconds: float) -> None:
    next_export = time.monotonic() + 100 * export_seconds

    def then(run: Run) -> None:
        nonlocal next_export
        bar.set_postfix_str(f"{run.method.name} on {run.dataset.name}", refresh=False)
        bar.update()
        if (now := time.monotonic()) > next_export:  # At most a hundredth of the time.
            runner.store.export()
            next_export = now + 100 * (time.monotonic() - now)

    with progress_bar(None, "solving", total=len(runs)) as bar:
        while runs := runner.work(runs, then):
            runner.wait_for(runs[:1])


def _in_jobs(runs: list[Run], runner: Runner) -> None:
    options, launcher = runner.options, runner.options.launcher
    job = Job(runs, options, owner=None if launcher.name == SLURM else os.getpid())
    numbers, troubles = range(min(launcher.jobs, len(runs))), []
    with _progress(runs, runner) as is_all_stored:
        try:
            if launcher.name == JOBLIB:
                _with_joblib(job, numbers)
            elif launcher.name == SLURM:
                troubles = slurm.follow(_submitted(job, numbers, launcher), is_all_stored)
            else:
                troubles = [x.exception() for x in _submitted(job, numbers, launcher)]
        except Exception as error:  # A job died, or none could start. The summary names its runs.
            troubles = [f"{launcher.name} failed: {type(error).__name__}: {error}"]
    if left := runner.left(runs, runner.store.records()):
        notes = sorted(options.jobs_folder.glob(f"{STOPPED}/[!.]*"))
        for trouble in filter(None, [*troubles, *(x.read_text(encoding="utf-8") for x in notes)]):
            logger.warning("%s", trouble)
        runner.wait_for(left)  # Another sweep may still be solving them.


def _with_joblib(job: Job, numbers: range) -> None:
    try:
        joblib.Parallel(len(numbers), "loky")(map(joblib.delayed(job), numbers))
    finally:  # Its idle processes would linger for minutes.
        get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def _submitted(job: Job, numbers: range, launcher: Launcher) -> list[Any]:
    import submitit

    cluster = launcher.name.removeprefix("submitit_")
    settings = {
        key if key in _FOR_ANY_CLUSTER else f"{cluster}_{key}": value
        for key, value in launcher.settings.items()
    }
    folder = settings.pop(f"{cluster}_submitit_folder")
    at_start = {key: settings.pop(key) for key in list(settings) if key.endswith("max_num_timeout")}
    executor = submitit.AutoExecutor(folder, cluster, **at_start)
    executor.update_parameters(**settings)
    return executor.map_array(job, numbers)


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
