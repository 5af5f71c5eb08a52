"""Solving the few runs that a figure shows, and of which the folder has only the scores."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

from tensorfill.harness.cases import Cases
from tensorfill.harness.executor import execute
from tensorfill.harness.options import Options
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Run
from tensorfill.reporting import selection
from tensorfill.reporting.runs import counted
from tensorfill.reporting.verdict import Verdict
from tensorfill.results import Results


def solve_shown(results: Results, runs: Mapping[str, Run], options: Options, cases: Cases) -> None:
    """`runs` are those that can be solved here, by id."""
    examples = selection.examples(results, Verdict(results).shown, results.has_picture)
    wanted = [
        replace(runs[run], preview=True)
        for same in examples.values()
        for run in same.id[same.status == "ok"]
        if run in runs and not results.has_picture(run)
    ]
    if not wanted:
        return
    seconds = sum(results.record(run.id)["seconds"] * (1 + run.trials) for run in wanted)
    print(
        f"Solving {counted(len(wanted), 'run')} for the figures, in about {math.ceil(seconds)} s. "
        "show.examples=0 goes without.",
        flush=True,
    )
    with Runner(replace(options, sweep=f"{options.sweep}-figures", force=False), cases) as runner:
        execute(wanted, runner, export_seconds=math.inf)
        for run in wanted:
            if (record := runner.store.record(run.id)) and record["status"] != "ok":
                runner.store.discard(run.id)  # A rival keeps its stored score.
                logging.getLogger("tensorfill").warning(
                    "%s is missing from a figure (%s): %s",
                    *(run.label, record["status"], record["message"]),
                )
        runner.store.export()
