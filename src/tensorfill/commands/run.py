"""`tensorfill run`: one config, or a Hydra sweep over many."""

import logging
import math
import os
from collections import defaultdict
from contextlib import closing
from statistics import fmean

from omegaconf import DictConfig

from tensorfill.commands import paper
from tensorfill.commands._hydra import CommandLine, exit_status, run_hydra
from tensorfill.errors import require
from tensorfill.harness.cases import Cases
from tensorfill.harness.isolation import Workers
from tensorfill.harness.options import Options
from tensorfill.harness.runs import GROUPS, Run, defaults
from tensorfill.harness.sweep import Experiments, ad_hoc, solve_all
from tensorfill.patterns import OWN
from tensorfill.planning.command_lines import SWEEP_WIDE, sweep_of, sweeps
from tensorfill.planning.configs import NAME, resolved, store_groups
from tensorfill.planning.options import options_for, usable_cores
from tensorfill.planning.overrides import key_of
from tensorfill.planning.sweeps import expand
from tensorfill.records.bulk import in_bulk
from tensorfill.records.rows import Record

logger = logging.getLogger("tensorfill")


def main(argv: list[str]) -> int:
    if "experiment" in map(key_of, argv):
        only = (f"only={w.partition('=')[2]}" if key_of(w) == "experiment" else w for w in argv)
        return paper.main(list(only))
    line, cases = CommandLine.parse(argv), Cases()
    keys = list(map(key_of, line.overrides))
    require(
        "hydra/sweeper" in keys or not any(key.startswith("hydra.sweeper.params") for key in keys),
        "hydra.sweeper.params needs a sweeper of your own. Sweep with -m KEY=A,B instead.",
    )
    own_sweeper = ("hydra/sweeper", "hydra.sweeper")
    if line.has_other_flags or any(key.startswith(own_sweeper) for key in keys):
        return _job_by_job(line, cases)
    records = []
    with closing(Workers()) as workers:
        if hasattr(os, "fork") and not any(key.startswith(("threads", "hydra")) for key in keys):
            workers.start(usable_cores())
        for experiments, options in _folders(line, cases):
            records += solve_all(experiments, options, cases, with_scores=True, workers=workers)
    return exit_status(records)


@in_bulk()
def _folders(line: CommandLine, cases: Cases) -> list[tuple[Experiments, Options]]:
    """Several, if a setting such as `out` refers to a swept one."""
    store_groups()
    with line.configs.composing():
        asked = list(sweeps(line.configs, line.overrides, line.multirun))
    configs, runs = {}, defaultdict[str, list[Run]](list)
    for config, sweep in asked:
        configs[folder := repr([config[key] for key in SWEEP_WIDE if key != "hydra"])] = config
        runs[folder] += expand(sweep, cases)
    if "missing" in map(key_of, line.overrides):
        for name in {x.dataset.name for own in runs.values() for x in own if x.pattern.name == OWN}:
            advice = "To draw one, add pattern=random."
            logger.warning("%s brings its own mask, so missing= has no effect. %s", name, advice)
    return [(ad_hoc(runs[x]), options_for(config, runs[x])) for x, config in configs.items()]


def _job_by_job(line: CommandLine, cases: Cases) -> int:
    """Leave the sweep to Hydra, whose other sweepers choose each job by the last one's RMSE."""
    records: list[Record] = []

    def task(config: DictConfig) -> float:
        job, groups = resolved(config), {}
        for group in GROUPS:
            known = defaults(group, name := job[group].pop(NAME))
            params = {k: v for k, v in job[group].items() if k not in known or v != known[k]}
            groups[group] = [{"name": name, "params": params}]
        if not (runs := list(expand(sweep_of(job, groups, line.overrides, line.configs), cases))):
            return math.inf
        records.extend(done := solve_all(ad_hoc(runs), options_for(job), cases, with_scores=True))
        return fmean(record.get("rmse", math.inf) for record in done)

    store_groups(line.overrides)
    run_hydra(task, "run", line.for_hydra)
    return exit_status(records)
