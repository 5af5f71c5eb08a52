"""`tensorfill run`: one config, or a Hydra sweep over many."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from statistics import fmean
from typing import Any

from omegaconf import DictConfig

from tensorfill.commands import paper
from tensorfill.commands._hydra import CommandLine, exit_status
from tensorfill.errors import require
from tensorfill.harness.cases import Cases
from tensorfill.harness.launchers import Launcher, run_hydra
from tensorfill.harness.runner import Options
from tensorfill.harness.runs import GROUPS, Run, defaults, plugin
from tensorfill.harness.sweep import Experiments, sweep
from tensorfill.patterns import OWN
from tensorfill.planning.configs import NAME, resolved, store_groups
from tensorfill.planning.grids import Planner, flattened, is_installed
from tensorfill.planning.jobs import SWEEP_WIDE, asked, jobs
from tensorfill.planning.options import launcher_for, sweep_options
from tensorfill.planning.overrides import key_of
from tensorfill.plugins.traits import kinds
from tensorfill.records.bulk import in_bulk
from tensorfill.records.rows import Record
from tensorfill.records.store import AD_HOC


def main(argv: list[str]) -> int:
    if "experiment" in map(key_of, argv):
        only = (f"only={w.partition('=')[2]}" if key_of(w) == "experiment" else w for w in argv)
        return paper.main(list(only))
    line = CommandLine.parse(argv)
    store_groups()
    keys = list(map(key_of, line.overrides))
    require(
        "hydra/sweeper" in keys or not any(key.startswith("hydra.sweeper.params") for key in keys),
        "hydra.sweeper.params needs a sweeper of your own. Sweep with -m KEY=A,B instead.",
    )
    own_sweeper = ("hydra/sweeper", "hydra.sweeper")
    if line.has_other_flags or any(key.startswith(own_sweeper) for key in keys):
        return _job_by_job(line)
    return exit_status([r for planned in _sweeps(line) for r in sweep(*planned, with_scores=True)])


@in_bulk()
def _sweeps(line: CommandLine) -> list[tuple[Experiments, Options, Cases, Launcher | None]]:
    """Several, if a setting such as `out` refers to a swept one."""
    sweeps = defaultdict(list)
    with line.configs.composing():
        for job in jobs(line.configs, line.overrides, line.multirun):
            sweeps[repr([job.get(key) for key in SWEEP_WIDE])].append(job)
        launchers = [
            launcher_for(line.configs, line.overrides, same[0]) for same in sweeps.values()
        ]
    planner, planned = Planner(Cases(), line.configs.preset), []
    for same, launcher in zip(sweeps.values(), launchers, strict=True):
        runs = [("main", run) for job in same for run in _runs(job, planner)]
        require(runs, "there is nothing to run: none of these methods suits this data.")
        experiments: Experiments = {AD_HOC: runs}
        planned.append((experiments, sweep_options(same[0], launcher), planner.cases, launcher))
    return planned


def _job_by_job(line: CommandLine) -> int:
    """Leave the sweep to Hydra, whose other sweepers choose each job by the last one's RMSE."""
    records: list[Record] = []

    def task(config: DictConfig) -> float:
        job = resolved(config) | asked(line.overrides)
        for group in GROUPS:
            known = defaults(group, job[group][NAME])
            job[group] = {k: v for k, v in job[group].items() if k not in known or v != known[k]}
        planner = Planner(Cases(), line.configs.preset)
        runs = [("main", run) for run in _runs(job, planner)]
        if not runs:
            return math.inf
        done = sweep({AD_HOC: runs}, sweep_options(job, None), planner.cases, with_scores=True)
        records.extend(done)
        return fmean(record.get("rmse", math.inf) for record in done)

    run_hydra(task, "run", line.for_hydra)
    return exit_status(records)


def _runs(job: dict[str, Any], planner: Planner) -> Iterator[Run]:
    names = {group: job[group].pop(NAME) for group in GROUPS}
    dataset, pattern = (planner.choice(g, names[g], job[g]) for g in ("dataset", "pattern"))
    kind, method = planner.cases.about(dataset).kind, names["method"]
    if job["any_method"] and not (kind in kinds(plugin("method", method)) and is_installed(method)):
        return
    variant = planner.method({"name": method, "params": job["method"]}, kind, job)
    items = planner.cases.items(dataset, flattened(job["item"]) or None)
    for item in items:
        gaps = planner.gaps(
            dataset, item, pattern if job["typed_pattern"] else None, job["missing"]
        )
        if gaps["pattern"].name == OWN and job["typed_missing"]:
            _tell_of_own_mask(dataset.name)
        yield Run(
            dataset=dataset,
            item=item,
            seed=job["seed"],
            curve=job["curve"],
            preview=job["preview"] if job["preview"] or item == items[0] else False,
            interval=job["interval"],
            **gaps,
            **variant,
        )


@cache
def _tell_of_own_mask(dataset: str) -> None:
    logging.getLogger("tensorfill").warning(
        "%s brings its own mask, so missing= has no effect. To draw one, add pattern=random.",
        dataset,
    )
