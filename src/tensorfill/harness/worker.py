"""One run, as seen from inside its own process, which is given the observed entries alone."""

import faulthandler
import importlib
import re
import signal
import sys
import traceback
import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tensorfill import checks, contract
from tensorfill.arrays import Array
from tensorfill.errors import ContractError, TensorfillWarning
from tensorfill.harness import devices, tuning
from tensorfill.harness.channel import Channel
from tensorfill.harness.runs import defaults, plain
from tensorfill.harness.timing import Stopwatch, clock_on, thinned
from tensorfill.plugins import parameters
from tensorfill.plugins.processes import Crash
from tensorfill.plugins.traits import denoises, solver, takes_any_order
from tensorfill.registry import METHODS
from tensorfill.seeding import seeded

Task = dict[str, Any]  # All that a worker is told. It does not even learn which data set it has.
_STATUSES = {
    MemoryError: "out_of_memory",
    ContractError: "invalid",
    SystemExit: "crashed",
    Crash: "crashed",
}
_NO_MEMORY = re.compile(r"OutOfMemory|out of memory|can't allocate memory|RESOURCE_EXHAUSTED")
_AT_START: set[str] = set()  # The modules that the fork server had imported.


def work(channel: Channel, stack_file: int) -> None:
    faulthandler.enable(stack_file)
    faulthandler.register(signal.SIGUSR1, stack_file)  # On it, write down where the worker is.
    warnings.simplefilter("ignore", TensorfillWarning)  # They are in the notes.
    _AT_START.update(sys.modules)
    try:
        task = channel.receive()
        _load(task)
        channel.send(event="ready", defaults=defaults("method", task["method"]))
        (_check if "check" in task else _solve)(channel, task)
    except BaseException as error:
        _send(channel, _failure(error))


def _load(task: Task) -> None:
    """All that would otherwise be imported or started on the method's clock."""
    METHODS.fetched.clear()
    with seeded(0, "import"):  # A repository may draw its first weights as it is imported.
        METHODS.get(task["method"])
    for name in task["libraries"]:
        with suppress(Exception, SystemExit):
            importlib.import_module(name)
    threadpool_limits(task["threads"])
    np.ones((256, 256)) @ np.ones((256, 256))  # Wakes the BLAS threads.
    settings = defaults("method", task["method"]) | task["params"]
    devices.warm_up(use_gpu=settings.get("device") != "cpu")


def _check(channel: Channel, task: Task) -> None:
    with clock_on(channel).running():
        fault = checks.fault(task["check"], task["method"], task["params"])
    _send(channel, {"status": "checked", "message": fault})


def _solve(channel: Channel, task: Task) -> None:
    """The fill is sent before its intervals are worked out, so that their failure spares it."""
    tensor = channel.receive_array(tuple(task["shape"]), task["dtype"])
    mask = channel.receive_array(tensor.shape, bool)
    with seeded(task["seed"]):
        method = parameters.build(METHODS.get(task["method"]), task["method"], task["params"])
        method = parameters.supplied(method, **task["context"])
    facts: dict[str, Any] = {"status": "ok"}
    any_order, axis = takes_any_order(type(method)), task["unlike_axis"]
    denoise = task["is_noisy"] and denoises(type(method))
    solve = partial(contract.solve, any_order=any_order, unlike_axis=axis, denoise=denoise)
    solve = partial(solve, kind=task["kind"], seed=task["seed"])
    if task["trials"]:
        with clock_on(channel).running() as clock:
            facts |= tuning.search(method, solve, tensor, mask, task, denoise, clock.lap)
        method = tuning.varied(method, facts["tuned"])
        facts["tuning_seconds"] = clock.seconds
    # A standardised table's estimates are in no unit that a curve could be scored in.
    watch = Stopwatch(channel, tensor, task["curve"] if axis is None else False)
    if task["diagnostic"]:
        call, solve = method.reconstruct, partial(solve, unlike_axis=None, denoise=True)
    else:
        call = solver(method, denoise)
    completion = solve(watch.timed(call), tensor, mask, watch.on_iteration)
    facts |= {"seconds": watch.seconds, "iterations": completion.iterations}
    if completion.reported:
        facts["reported"] = {name: thinned(x) for name, x in completion.reported.items()}
    _send(channel, facts | {"notes": completion.notes, "message": watch.fault}, completion.filled)
    if task["interval"]:  # Each further solve gets the limit on time anew.
        _send(channel, {"status": "ok"}, *completion.interval(task["interval"]))


def _send(channel: Channel, facts: dict[str, Any], *arrays: Array) -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    more = {"fetched": sorted(METHODS.fetched), "devices": devices.described()}
    more["imported"] = sorted({name.partition(".")[0] for name in sys.modules.keys() - _AT_START})
    channel.send(event="result", facts=plain(facts), arrays=len(arrays), **more)
    for array in arrays:
        channel.send_array(array)


def _failure(error: BaseException) -> dict[str, Any]:
    message = f"{type(error).__name__}: {error}"
    usual = "out_of_memory" if _NO_MEMORY.search(message) else "error"
    return {
        "status": next((x for cls, x in _STATUSES.items() if isinstance(error, cls)), usual),
        "message": message,
        "traceback": "".join(traceback.format_exception(error)),
    }
