"""The processes that a method starts."""

import ctypes
import os
import signal
import sys
from contextlib import suppress

from tensorfill.errors import TensorfillError

SCRATCH = "TENSORFILL_SCRATCH"  # A folder that whoever may kill this process clears up after it.


class Crash(TensorfillError):
    """A method's program ended before it had a result."""


def kill_tree(pid: int) -> None:
    import psutil  # Not on the way of `import tensorfill`.

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()
    with suppress(OSError, AttributeError):  # Orphans are still in its group. Windows has none.
        os.killpg(pid, signal.SIGKILL)


def end_with_parent() -> None:
    _control_process(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


def adopt_orphans() -> None:
    _control_process(36, 1)  # PR_SET_CHILD_SUBREAPER


def _control_process(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, int(value), 0, 0, 0)


def ending(exit_code: int) -> str:
    if exit_code >= 0:
        return f"exited with status {exit_code} before it had a result"
    return f"was ended by signal {-exit_code} ({signal.strsignal(-exit_code)})"
