"""A fresh process for every run, forked from a server that has imported the method.

The server is a new interpreter and never holds any data, so neither hidden values nor the
leavings of an earlier run can reach a worker. Each plug-in has a server to itself, so nor can the
leavings of another's import. A server ends with its owner, and kills the worker first.
"""

import gc
import os
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import psutil

from tensorfill.harness import preloading, usage, worker
from tensorfill.harness.channel import Channel
from tensorfill.harness.watching import sitecustomize
from tensorfill.plugins.processes import SCRATCH, kill_tree
from tensorfill.records.code import imported_by

_MAIN = "import sys; sys.path[:] = sys.argv[2:]; import {0}; {0}.serve(int(sys.argv[1]))"
_THREAD_LIMITS = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")),
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate.
)
_START_SECONDS = 600  # Generous, since imports can be slow on a cluster's file system.


class ForkServer:
    """The owner's end. It serves one worker at a time."""

    def __init__(self, threads: int) -> None:
        ours, theirs = socket.socketpair()
        ours.settimeout(_START_SECONDS)
        self._logs = tempfile.TemporaryDirectory(prefix="tensorfill-")
        self._server_log, self._run_log = (Path(self._logs.name, n) for n in ("server", "run"))
        self._server_log.touch()
        search = [str(Path(sitecustomize.__file__).parent), os.environ.get("PYTHONPATH")]
        environment = dict.fromkeys(_THREAD_LIMITS, str(threads)) | {
            "PYTHONHASHSEED": "0",  # The order of a set is one more source of chance.
            "PYTHONPATH": os.pathsep.join(filter(None, search)),
            sitecustomize.LOG: str(self._server_log),
            SCRATCH: self._logs.name,
        }
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _MAIN.format(__name__), str(theirs.fileno()), *sys.path],
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Signals meant for the owner must not pre-empt clean-up.
            )
        self._control = Channel(ours)
        self._methods: dict[str, Any] | None = preloading.described_methods()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def is_outdated(self) -> bool:
        """Whether a file that it has loaded was edited since."""
        return any(map(usage.has_changed, usage.logged(self._server_log)))

    def uses(self) -> list[usage.Use]:
        """What the latest worker did with files, and the server before it."""
        return usage.logged(self._server_log) + usage.logged(self._run_log)

    def fork(self, method: str, connection: int, stack_file: int) -> int:
        """Start a worker on the given descriptors, and return its process id."""
        self._run_log.write_bytes(b"")
        socket.send_fds(self._control.socket, [b"+"], [connection, stack_file])
        order = {"method": method, "imports": imported_by(method), "log": str(self._run_log)}
        self._control.send(methods=self._methods, **order)
        self._methods = None
        return int.from_bytes(self._control.socket.recv(8, socket.MSG_WAITALL))

    def reap(self, pid: int) -> dict[str, Any]:
        """Kill the worker and all that it started. Return its `exit_code` and `peak_bytes`."""
        try:
            self._control.send()
            return self._control.receive()
        except (OSError, EOFError):  # The server itself was killed.
            kill_tree(pid)
            self.stop()
            return {"exit_code": -signal.SIGKILL, "peak_bytes": 0}

    def close(self) -> None:
        self.stop()
        self._logs.cleanup()

    def stop(self) -> None:
        self._control.socket.close()
        with suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children() if self.alive else ():
                kill_tree(child.pid)
        self._process.kill()
        self._process.wait()


def serve(descriptor: int) -> None:
    control = Channel(socket.socket(fileno=descriptor))
    control.socket.setblocking(True)
    with suppress(EOFError, ConnectionError):
        while descriptors := socket.recv_fds(control.socket, 1, 2)[1]:
            order = control.receive()
            if order["methods"]:
                preloading.adopt(**order["methods"])
            preloading.preload(order["method"], tuple(order["imports"]))
            _serve_one(control, descriptors, order["log"])


def _serve_one(control: Channel, descriptors: list[int], log: str) -> None:
    gc.freeze()  # Or the worker's first collection would copy every page, on the method's clock.
    sys.stdout.flush()
    if not (pid := os.fork()):
        control.socket.close()
        os.environ[sitecustomize.LOG] = log
        _become_worker(*descriptors)
    try:
        for descriptor in descriptors:
            os.close(descriptor)
        control.socket.sendall(pid.to_bytes(8))
        control.receive()
    finally:
        kill_tree(pid)
        _, status, usage = os.wait4(pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    control.send(exit_code=os.waitstatus_to_exitcode(status), peak_bytes=peak)


def _become_worker(connection: int, stack_file: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
        if sys.platform == "linux":
            import ctypes

            ctypes.CDLL(None).prctl(1, int(signal.SIGKILL))  # PR_SET_PDEATHSIG
        worker.work(Channel(socket.socket(fileno=connection)), stack_file)
    finally:
        os._exit(1)
