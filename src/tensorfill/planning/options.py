"""What holds for a whole sweep: its folder, limits, threads and launcher."""

import logging
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import hydra
import joblib

from tensorfill.errors import require, require_choice
from tensorfill.harness.launchers import LOCAL, Launcher
from tensorfill.harness.limits import Limits
from tensorfill.harness.runner import Options
from tensorfill.harness.runs import Run
from tensorfill.planning.configs import Configs
from tensorfill.planning.overrides import key_of

_CLUSTER_JOBS = 16
_RUNS_PER_JOB = 40  # Fewer would not repay its start.
_TIMEOUT = "hydra.launcher.timeout_min"
_START_MINUTES = 5  # For imports, loading and scoring.
logger = logging.getLogger("tensorfill")


def launcher_for(
    configs: Configs, overrides: Sequence[str], config: Mapping[str, Any]
) -> Launcher | None:
    """None stands for Hydra's basic launcher, which runs one job after another."""
    own = [*configs.search_path, *(text for text in overrides if key_of(text).startswith("hydra"))]
    name = next((t.partition("=")[2] for t in own if key_of(t) == "hydra/launcher"), "basic")
    jobs = config["jobs"]
    if name == "basic":
        if jobs not in (None, 1):
            logger.warning(
                "jobs=%s has no effect without a launcher: add hydra/launcher=joblib", jobs
            )
        return None
    settings = hydra.compose("job", own, return_hydra_config=True).hydra.launcher
    if jobs is None:
        asked = settings.get("n_jobs", -1)
        jobs = joblib.effective_n_jobs(asked) if name in LOCAL else _CLUSTER_JOBS
    require(type(jobs) is int and jobs > 0, f"jobs must be above 0, not {jobs!r}.")
    if "timeout_min" in settings:
        own += _time_for_a_run(config, settings.timeout_min, _TIMEOUT in map(key_of, own))
    return Launcher(name, jobs, own, settings.get("cpus_per_task") or 1)


def side_by_side(
    overrides: Sequence[str], config: Mapping[str, Any], runs: list[Run]
) -> Launcher | None:
    """One job for each core, if the profile asks for that and nothing speaks against it."""
    is_left_to_us = not any(key_of(x).startswith(("hydra", "threads", "jobs")) for x in overrides)
    jobs = min(_cores(), len(runs) // _RUNS_PER_JOB)
    launcher = Launcher("joblib", jobs, ["hydra/launcher=joblib"])
    is_wanted = config["profile"].get("side_by_side") and is_left_to_us and jobs > 1
    return launcher if is_wanted and not launcher.unfindable(runs) else None


def _cores() -> int:
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return int(allowed) if allowed.isdecimal() and int(allowed) else joblib.cpu_count()


def _time_for_a_run(config: Mapping[str, Any], minutes: int, is_typed: bool) -> list[str]:
    """A job that ends before the limit of one run could never finish that run."""
    solves = 1 + config["trials"] if config["tune"] is True and type(config["trials"]) is int else 1
    seconds = _limits(config).seconds
    needed = math.ceil(solves * seconds / 60) + _START_MINUTES if seconds else math.inf
    if minutes < needed and (is_typed or not seconds):
        logger.warning(
            "a job ends after %s minutes (%s), but limits.seconds lets a run take longer. "
            "Such a run would never finish.",
            minutes,
            _TIMEOUT,
        )
    return [f"{_TIMEOUT}={needed}"] if minutes < needed < math.inf and not is_typed else []


def _limits(config: Mapping[str, Any]) -> Limits:
    require(isinstance(config["limits"], dict), "set limits.seconds or limits.memory_gb.")
    for limit in config["limits"]:
        require_choice("limit", limit, vars(Limits()))
    return Limits(**config["limits"])


def sweep_options(config: Mapping[str, Any], launcher: Launcher | None) -> Options:
    threads = config["threads"]
    if threads is None:
        threads = launcher.cores_each if launcher else _cores()
    require(config["out"], "out must name a folder.")
    out, name = str(Path(str(config["out"])).expanduser()), launcher.name if launcher else "basic"
    return Options(out, _limits(config), threads, config["force"], name)
