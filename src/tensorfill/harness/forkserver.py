"""A fresh process for every run, forked from a server that has imported the libraries.

The server is a new interpreter that holds no data and runs none of the user's code. So neither
hidden values, nor the state of an earlier run, nor a GPU that an import has touched can reach a
worker. A server ends with its owner, and kills the worker first.
"""

import base64
import gc
import importlib
import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import psutil
from threadpoolctl import threadpool_info

from tensorfill.errors import TensorfillError
from tensorfill.harness import worker
from tensorfill.harness.channel import Channel
from tensorfill.harness.watching import sitecustomize
from tensorfill.plugins.processes import SCRATCH, adopt_orphans, end_with_parent, kill_tree
from tensorfill.plugins.sources import Source
from tensorfill.records.code import is_shipped
from tensorfill.records.pickling import pickled
from tensorfill.registry import METHODS

_MAIN = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[2:]; import {0}; "
    "{0}.serve(int(sys.argv[1]))"
)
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
        self._scratch = tempfile.TemporaryDirectory(prefix="tensorfill-")
        self.log = Path(self._scratch.name, "files")  # What the latest worker did with files.
        search = [str(Path(sitecustomize.__file__).parent), os.environ.get("PYTHONPATH")]
        environment = dict.fromkeys(_THREAD_LIMITS, str(threads)) | {
            "PYTHONHASHSEED": "0",  # The order of a set is one more source of chance.
            "PYTHONPATH": os.pathsep.join(filter(None, search)),
            "PYTORCH_NVML_BASED_CUDA_CHECK": "1",  # A library may then ask for a GPU before a fork.
            SCRATCH: self._scratch.name,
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
        with suppress(ConnectionError, TimeoutError):  # The first fork will tell.
            self._control.send(methods=_sources())

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def fork(self, libraries: Sequence[str], connection: int, stack_file: int) -> int:
        """Start a worker on the given descriptors, and return its process id."""
        self.log.write_bytes(b"")
        socket.send_fds(self._control.socket, [b"+"], [connection, stack_file])
        self._control.send(libraries=libraries, log=str(self.log))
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
        self._scratch.cleanup()

    def stop(self) -> None:
        self._control.socket.close()
        with suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children() if self.alive else ():
                kill_tree(child.pid)
        self._process.kill()
        self._process.wait()


def _sources() -> dict[str, Source | str]:
    """Where each method is loaded from. One that no file holds is pickled."""
    found: dict[str, Source | str] = {}
    for name in METHODS.names():
        with suppress(TensorfillError):  # A sweep that asks for it has been refused already.
            found[name] = METHODS.sources.get(name) or base64.b64encode(pickled(name)).decode()
    return found


def serve(descriptor: int) -> None:
    del sys.argv[1:]
    adopt_orphans()
    logging.getLogger("tensorfill").addFilter(lambda entry: not entry.msg.startswith("plug-in"))
    control, imported = Channel(socket.socket(fileno=descriptor)), set[str]()
    control.socket.setblocking(True)
    with suppress(EOFError, ConnectionError):
        methods = control.receive()["methods"]
        METHODS.promise({name: partial(_load, name, how) for name, how in methods.items()})
        for name in filter(is_shipped, methods):  # They call each other, on the clock.
            METHODS.get(name)
        while descriptors := socket.recv_fds(control.socket, 1, 2)[1]:
            order = control.receive()
            if new := [name for name in order["libraries"] if name not in imported]:
                _preload(new)
                imported.update(new)
            _serve_one(control, descriptors, order["log"])


def _load(name: str, how: list[str] | str) -> None:
    if isinstance(how, list):
        METHODS.load(Source(*how))
    else:  # These bytes came from the owner's memory, and never from a file.
        METHODS.register(name)(pickle.loads(base64.b64decode(how)))


def _preload(libraries: list[str]) -> None:
    for name in libraries:
        # On macOS, a library that starts Metal would not survive the fork.
        if sys.platform != "darwin" or name.startswith(("numpy", "scipy", "tensorfill")):
            with suppress(Exception, SystemExit):
                importlib.import_module(name)
    with suppress(KeyError, AttributeError, ImportError):
        if not any(getattr(sys.modules["torch"].version, gpu, None) for gpu in ("cuda", "hip")):
            importlib.import_module("torch._dynamo")  # Each worker's first optimiser would.
    threadpool_info()  # It remembers where the libraries lie, which each worker would look up.


def _serve_one(control: Channel, descriptors: list[int], log: str) -> None:
    gc.freeze()  # Or the worker's first collection would copy every page, on the method's clock.
    gc.enable()  # It was off for the imports, which it slows down.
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
        _kill_orphans()
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    control.send(exit_code=os.waitstatus_to_exitcode(status), peak_bytes=peak)


def _kill_orphans() -> None:
    """Those that left the worker's session have become our children."""
    with suppress(ChildProcessError):
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for child in psutil.Process().children():
                    kill_tree(child.pid)


def _become_worker(connection: int, stack_file: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
        end_with_parent()
        worker.work(Channel(socket.socket(fileno=connection)), stack_file)
    finally:
        os._exit(1)
