"""One job of a parallel launcher.

Every job walks the whole list of runs from its own starting point, and takes whichever run is
free. So a slow or lost job holds nothing up.
"""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import psutil

from tensorfill.errors import TensorfillError
from tensorfill.files.atomic import write_text
from tensorfill.harness.cases import Cases
from tensorfill.harness.options import JOBLIB, Options
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Run

STOPPED = "stopped"  # The folder in which a job says why it gave up.


class _Ended(BaseException):
    """The job was told to end. No handler of a plug-in's errors must take it for one of those."""


@dataclass(frozen=True)
class Job:
    runs: list[Run]
    options: Options
    owner: int | None  # The process of the command, if that is on the job's machine.

    def __call__(self, number: int) -> None:
        if self.owner not in (None, os.getpid()):
            threading.Thread(target=_end_with, args=[self.owner], daemon=True).start()
        start = number * len(self.runs) // min(self.options.launcher.jobs, len(self.runs) or 1)
        try:
            if self.options.launcher.name != JOBLIB:
                _end_on_signals()
            with Runner(self.options, Cases()) as runner:
                runner.work(self.runs[start:] + self.runs[:start])
        except (TensorfillError, OSError, _Ended) as error:
            print(note := f"job {number} stopped: {error}", file=sys.stderr)
            with suppress(OSError):  # For the command, which sees no job's output on a cluster.
                write_text(self.options.jobs_folder / STOPPED / str(number), note)

    def checkpoint(self, number: int) -> Any:
        """Submitit requeues a job with this."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self, number)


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
