"""`tensorfill run`: one config, or a Hydra sweep over many."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from omegaconf import DictConfig

from tensorfill.commands import paper
from tensorfill.commands._hydra import CommandLine, exit_status
from tensorfill.harness.cases import Cases
from tensorfill.harness.launchers import run_hydra
from tensorfill.harness.runs import GROUPS, Run, defaults
from tensorfill.harness.sweep import sweep
from tensorfill.planning.configs import NAME, key_of, resolved, store_groups
from tensorfill.planning.grids import Planner, flattened
from tensorfill.planning.jobs import jobs
from tensorfill.planning.options import launcher_for, sweep_options
from tensorfill.records.rows import Record
from tensorfill.records.store import AD_HOC


def main(argv: list[str]) -> int:
    if "experiment" in map(key_of, argv):
        only = (f"only={w.partition('=')[2]}" if key_of(w) == "experiment" else w for w in argv)
        return paper.main(list(only))
    line = CommandLine.parse(argv)
    store_groups()
    own_sweeper = ("hydra/sweeper", "hydra.sweeper", "hydra.mode")
    if line.has_other_flags or any(key_of(w).startswith(own_sweeper) for w in line.overrides):
        return _job_by_job(line)
    with line.configs.composing():
        composed = list(jobs(line.configs, line.overrides, line.multirun))
        launcher = launcher_for(line.configs, line.overrides, composed[0]["jobs"])
    options = sweep_options(composed[0], launcher)
    planner = Planner(Cases(), line.configs.preset)
    runs = [("main", run) for job in composed for run in _runs(job, planner)]
    return exit_status(sweep({AD_HOC: runs}, options, planner.cases, launcher))


def _job_by_job(line: CommandLine) -> int:
    """Leave the sweep to Hydra, whose other sweepers choose each job by the last one's RMSE."""
    records: list[Record] = []

    def task(config: DictConfig) -> float:
        job = resolved(config)
        for group in GROUPS:
            known = defaults(group, job[group][NAME])
            job[group] = {k: v for k, v in job[group].items() if k not in known or v != known[k]}
        planner = Planner(Cases(), line.configs.preset)
        runs = [("main", run) for run in _runs(job, planner)]
        done = sweep({AD_HOC: runs}, sweep_options(job, None), planner.cases)
        records.extend(done)
        return fmean(record.get("rmse", math.inf) for record in done)

    run_hydra(task, "run", line.for_hydra)
    return exit_status(records)


def _runs(job: dict[str, Any], planner: Planner) -> Iterator[Run]:
    names = {group: job[group].pop(NAME) for group in GROUPS}
    dataset, pattern = (planner.choice(g, names[g], job[g]) for g in ("dataset", "pattern"))
    entry = {"name": names["method"], "params": job["method"]}
    variant = planner.method(entry, planner.cases.about(dataset).kind, job)
    items = planner.cases.items(dataset, flattened(job["item"]) or None)
    for item in items:
        yield Run(
            dataset=dataset,
            item=item,
            pattern=pattern,
            missing=job["missing"],
            seed=job["seed"],
            curve=job["curve"],
            preview=job["preview"] if job["preview"] or item == items[0] else False,
            **variant,
        )
