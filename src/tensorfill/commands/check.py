"""`tensorfill check`: test a method against the contract."""

import argparse
import os
from contextlib import closing

from tensorfill import checks
from tensorfill.algebra import thread_count
from tensorfill.commands._arguments import add_parameters, parameters_from
from tensorfill.harness.isolation import Workers
from tensorfill.harness.limits import Limits
from tensorfill.harness.runs import Choice


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tensorfill check", description="Test a method's contract.")
    parser.add_argument("name", metavar="NAME")
    add_parameters(parser)
    parser.add_argument("--seconds", type=float, default=60, help="for each check (default: 60)")
    arguments = parser.parse_intermixed_args(argv)
    method = Choice.checked("method", arguments.name, parameters_from(arguments.params))
    limits, passes = Limits(arguments.seconds), []
    with closing(Workers()) as workers:
        for name, check in checks.CHECKS.items():
            if not checks.applies(name, method.name):
                why = "does not denoise" if name == "denoising" else "suits no data of this shape"
                print(f"n/a     {name}: it {why}")
                continue
            if hasattr(os, "fork"):
                fault = workers.check(method, name, limits, thread_count())
            else:
                fault = checks.fault(name, method.name, method.params)
            print(f"FAILED  {name}: {fault}" if fault else f"ok      {name}")
            if fault:
                print(f"        {check.__doc__}")
            passes.append(not fault)
    print(f"{method.name} passes {sum(passes)} of {len(passes)} checks.")
    return int(not all(passes))
