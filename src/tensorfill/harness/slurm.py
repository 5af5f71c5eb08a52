"""Following a sweep's jobs in Slurm's queue.

Submitit would stop waiting at the first job that is lost, while the others go on. Where Slurm keeps
no accounts, it would wait for a lost job for ever.
"""

import logging
import os
import subprocess
import time
from collections.abc import Callable
from typing import Any

_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY"),
    *("PREEMPTED", "TIMEOUT"),
)
_SECONDS = (1, 30)  # The least and the most between two questions, since all users share Slurm.
logger = logging.getLogger("tensorfill")


def follow(jobs: list[Any], is_all_stored: Callable[[], bool]) -> list[str]:
    """Wait until every job has ended. Return a line for each that ended badly."""
    array, began = jobs[0].job_id.partition("_")[0], time.monotonic()
    logger.warning("waiting for Slurm job %s, which goes on until `scancel %s`.", array, array)
    states: dict[str, str] = {}
    while True:
        queue = _queue(array)
        states |= queue or {}
        if queue is not None and all(state in _ENDED for state in queue.values()):
            break
        if queue and "PENDING" in queue.values() and is_all_stored():
            _slurm("scancel", "--state=PENDING", array)  # They could wait for hours, to do nothing.
        time.sleep(min(max(_SECONDS[0], (time.monotonic() - began) / 20), _SECONDS[1]))
    for job in () if states else jobs:  # They went to another cluster's queue.
        job.wait()
    return [
        f"Slurm job {job.job_id} ended as {state}. Its log is {job.paths.stderr}"
        for job in jobs
        if (state := states.get(job.job_id)) in _ENDED and state != "COMPLETED"
    ]


def _queue(array: str) -> dict[str, str] | None:
    """The state of each job that Slurm still knows, or None if Slurm does not answer."""
    said = _slurm("squeue", "--noheader", "--array", "--states=all", "--format=%i %T", "-j", array)
    if said.returncode and "Invalid job id" not in said.stderr:
        logger.warning("squeue failed, and will be asked again: %s", " ".join(said.stderr.split()))
        return None
    return dict(line.partition(" ")[::2] for line in said.stdout.splitlines())


def _slurm(*command: str) -> subprocess.CompletedProcess[str]:
    """Without the user's own defaults, which could hide a job."""
    plain = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    return subprocess.run(command, env=plain, capture_output=True, text=True, check=False)
