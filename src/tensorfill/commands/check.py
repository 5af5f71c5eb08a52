"""`tensorfill check`: test a method against the contract."""

import argparse
import multiprocessing
import os
import tempfile
import traceback
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from tensorfill.checks import CHECKS
from tensorfill.commands._arguments import add_parameters, parameters_from
from tensorfill.errors import ContractError
from tensorfill.harness.runs import Choice
from tensorfill.plugins.matlab.program import MatlabError
from tensorfill.plugins.processes import SCRATCH, Crash, kill_tree


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tensorfill check", description="Test a method's contract.")
    parser.add_argument("name", metavar="NAME")
    add_parameters(parser)
    parser.add_argument("--seconds", type=float, default=60, help="for each check (default: 60)")
    arguments = parser.parse_intermixed_args(argv)
    method = Choice.checked("method", arguments.name, parameters_from(arguments.params))
    failures = 0
    for name, check in CHECKS.items():
        with tempfile.TemporaryDirectory(prefix="tensorfill-") as scratch:
            fault = _isolated(name, method, arguments.seconds, scratch)
        print(f"FAILED  {name}: {fault}\n        {check.__doc__}" if fault else f"ok      {name}")
        failures += bool(fault)
    print(f"{method.name} passes {len(CHECKS) - failures} of {len(CHECKS)} checks.")
    return int(failures > 0)


def _isolated(check: str, method: Choice, seconds: float, scratch: str) -> str:
    """Why the check failed, or nothing. A method that exits or hangs fails like any other."""
    ours, theirs = multiprocessing.Pipe()
    arguments = (check, method.name, method.params, scratch, theirs)
    context: Any = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")
    process = context.Process(target=_attempt, args=arguments)
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(seconds) else f"no result within {seconds:g} s."
    except EOFError:
        return "its process ended without a result."
    finally:
        kill_tree(process.pid)
        process.join()


def _attempt(
    check: str, method: str, params: dict[str, Any], scratch: str, reply: Connection
) -> None:
    os.environ[SCRATCH] = scratch
    try:
        CHECKS[check](method, **params)
    except (ContractError, Crash, MatlabError) as error:
        reply.send(str(error))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = [frame for frame in frames if "site-packages" not in frame.filename] or frames
        place = f"{Path(frame[-1].filename).name}, line {frame[-1].lineno}"
        reply.send(f"{type(error).__name__}: {error} ({place})")
    else:
        reply.send("")
