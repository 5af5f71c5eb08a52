"""What holds for a whole sweep: its folder, limits, threads and launcher."""

import logging
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import joblib
from omegaconf import DictConfig

from tensorfill.errors import require, require_choice
from tensorfill.harness.executor import unfindable
from tensorfill.harness.limits import Limits
from tensorfill.harness.options import BASIC, JOBLIB, LOCAL, SLURM, Launcher, Options
from tensorfill.harness.runs import Run
from tensorfill.planning.configs import Config, errors_in_one_line, resolved
from tensorfill.planning.overrides import key_of
from tensorfill.uncertainty.assessment import MOST_TRIALS

_LAUNCHERS = {  # By Hydra's class, since a user's own config may give one another name.
    "BasicLauncher": BASIC,
    "JoblibLauncher": JOBLIB,
    "LocalLauncher": LOCAL,
    "SlurmLauncher": SLURM,
}
_CLUSTER_JOBS = 16
_RUNS_PER_JOB = 40  # Fewer would not repay its start.
_TIMEOUT = "hydra.launcher.timeout_min"
_START_MINUTES = 5  # For imports, loading and scoring.
logger = logging.getLogger("tensorfill")


@errors_in_one_line()
def options_for(config: Config, runs: Sequence[Run] = ()) -> Options:
    require(config["out"], "out must name a folder.")
    out, limits = str(Path(str(config["out"])).expanduser()), _limits(config)
    options = Options(out, limits, threads=1, force=config["force"], fills_gb=config["fills_gb"])
    launcher = _launcher(config, options, runs) if "hydra" in config else Launcher()
    if launcher.name == BASIC and _may_go_side_by_side(config, runs):
        launcher = Launcher(JOBLIB, min(usable_cores(), len(runs) // _RUNS_PER_JOB))
    cores = (
        usable_cores() if launcher.name == BASIC else launcher.settings.get("cpus_per_task") or 1
    )
    threads = cores if config["threads"] is None else config["threads"]
    return replace(options, threads=threads, launcher=launcher)


def _launcher(config: Config, options: Options, runs: Sequence[Run]) -> Launcher:
    hydra, jobs = config["hydra"], config["jobs"]
    name = _LAUNCHERS.get(hydra.launcher._target_.rpartition(".")[2], "")
    require(name, f"the launchers that tensorfill can use are {', '.join(_LAUNCHERS.values())}.")
    if name == BASIC:
        if jobs not in (None, 1):
            logger.warning(
                "jobs=%s has no effect without a launcher: add hydra/launcher=joblib", jobs
            )
        return Launcher()
    hydra.sweep.dir = str(options.jobs_folder).replace("${", r"\${")
    settings = {key: x for key, x in resolved(hydra.launcher).items() if key != "_target_"}
    if jobs is None:
        jobs = (
            _CLUSTER_JOBS if name == SLURM else joblib.effective_n_jobs(settings.get("n_jobs", -1))
        )
    require(type(jobs) is int and jobs > 0, f"jobs must be above 0, not {jobs!r}.")
    if "timeout_min" in settings:
        needed = _minutes_for_a_run(config, options.limits, runs)
        settings["timeout_min"] = _timeout(
            settings["timeout_min"], needed, _TIMEOUT in _typed(hydra)
        )
    return Launcher(name, jobs, settings)


def _may_go_side_by_side(config: Config, runs: Sequence[Run]) -> bool:
    """One job for each core, if the profile asks for that and nothing speaks against it."""
    return bool(
        config.get("profile", {}).get("side_by_side")
        and not any(x.startswith(("hydra", "threads", "jobs")) for x in _typed(config["hydra"]))
        and min(usable_cores(), len(runs) // _RUNS_PER_JOB) > 1
        and not unfindable(runs)
    )


def _typed(hydra: DictConfig) -> set[str]:
    words = [*hydra.overrides.hydra, *hydra.overrides.task]
    return {key_of(word) for word in words} - {"hydra.searchpath"}


def usable_cores() -> int:
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return int(allowed) if allowed.isdecimal() and int(allowed) else joblib.cpu_count()


def _minutes_for_a_run(config: Config, limits: Limits, runs: Sequence[Run]) -> float:
    """The limit on time holds for each solve: the run's own, its trials, and its intervals'."""
    trials = max([config["trials"] * config["tune"], *(run.trials for run in runs)])
    solves = 1 + trials + MOST_TRIALS * any(run.interval for run in runs)
    return math.ceil(solves * limits.seconds / 60) + _START_MINUTES if limits.seconds else math.inf


def _timeout(minutes: int, needed: float, is_typed: bool) -> int:
    """A job that ends before the limit of one run could never finish that run."""
    if minutes < needed < math.inf and not is_typed:
        return int(needed)
    if minutes < needed:
        logger.warning(
            "a job ends after %s minutes (%s), but limits.seconds lets a run take longer. "
            "Such a run would never finish.",
            minutes,
            _TIMEOUT,
        )
    return minutes


def _limits(config: Config) -> Limits:
    require(isinstance(config["limits"], dict), "set limits.seconds or limits.memory_gb.")
    for limit in config["limits"]:
        require_choice("limit", limit, vars(Limits()))
    return Limits(**config["limits"])
