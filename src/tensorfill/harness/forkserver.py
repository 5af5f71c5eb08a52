"""A fresh process for every run, forked from a server that has imported everything.

The server is a new interpreter and never holds any data, so neither hidden values nor the
leavings of an earlier run can reach a worker. It ends with its owner, and kills the worker first.
"""

import gc
import importlib
import logging
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any, NoReturn

import psutil

from tensorfill.harness import worker
from tensorfill.harness.channel import Channel
from tensorfill.records.code import imported_by
from tensorfill.registry import METHODS

_MAIN = "import sys; sys.path[:] = sys.argv[2:]; import {0}; {0}.serve(int(sys.argv[1]))"
_START_SECONDS = 600  # Generous, since imports can be slow on a cluster's file system.


class ForkServer:
    """The owner's end. It serves one worker at a time."""

    def __init__(self, threads: int) -> None:
        ours, theirs = socket.socketpair()
        ours.settimeout(_START_SECONDS)
        pools = (f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"))
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _MAIN.format(__name__), str(theirs.fileno()), *sys.path],
                env=os.environ | dict.fromkeys(pools, str(threads)),
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Signals meant for the owner must not pre-empt clean-up.
            )
        self._control = Channel(ours)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def fork(self, method: str, connection: int, stack_file: int) -> int:
        """Start a worker on the given descriptors, and return its process id."""
        socket.send_fds(self._control.socket, [b"+"], [connection, stack_file])
        self._control.send(imports=imported_by(method))
        return int.from_bytes(self._control.socket.recv(8, socket.MSG_WAITALL))

    def reap(self, pid: int) -> dict[str, Any]:
        """Kill the worker and all that it started. Return its `exit_code` and `peak_bytes`."""
        try:
            self._control.send()
            return self._control.receive()
        except (OSError, EOFError):  # The server itself was killed.
            _kill_tree(pid)
            self.close()
            return {"exit_code": -signal.SIGKILL, "peak_bytes": 0}

    def close(self) -> None:
        self._control.socket.close()
        with suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children() if self.alive else ():
                _kill_tree(child.pid)
        self._process.kill()
        self._process.wait()


def serve(descriptor: int) -> None:
    control = Channel(socket.socket(fileno=descriptor))
    control.socket.setblocking(True)
    logger = logging.getLogger("tensorfill")
    logger.disabled = True  # The owner has already reported any broken plug-in.
    METHODS.names()
    logger.disabled = False
    tried: set[str] = set()
    with suppress(EOFError, ConnectionError):
        while descriptors := socket.recv_fds(control.socket, 1, 2)[1]:
            for module in sorted(set(control.receive()["imports"]) - tried):
                tried.add(module)
                with suppress(Exception, SystemExit):  # The method will meet the error itself.
                    importlib.import_module(module)
            _serve_one(control, descriptors)


def _serve_one(control: Channel, descriptors: list[int]) -> None:
    gc.freeze()  # Or the worker's first collection would copy every page, on the method's clock.
    sys.stdout.flush()
    if not (pid := os.fork()):
        control.socket.close()
        _become_worker(*descriptors)
    try:
        for descriptor in descriptors:
            os.close(descriptor)
        control.socket.sendall(pid.to_bytes(8))
        control.receive()
    finally:
        _kill_tree(pid)
        _, status, usage = os.wait4(pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    control.send(exit_code=os.waitstatus_to_exitcode(status), peak_bytes=peak)


def _become_worker(connection: int, stack_file: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        if sys.platform == "linux":
            import ctypes

            ctypes.CDLL(None).prctl(1, int(signal.SIGKILL))  # PR_SET_PDEATHSIG
        worker.work(Channel(socket.socket(fileno=connection)), stack_file)
    finally:
        os._exit(1)


def _kill_tree(pid: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()
    with suppress(OSError):  # Orphans of the worker are still in its group.
        os.killpg(pid, signal.SIGKILL)
