"""What holds for a whole sweep: its folder, limits, threads and launcher."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import hydra
import joblib

from tensorfill.errors import require, require_choice
from tensorfill.harness.isolation import Limits
from tensorfill.harness.launchers import LOCAL, Launcher
from tensorfill.harness.runner import Options
from tensorfill.planning.configs import Configs, key_of

_CLUSTER_JOBS = 16


def launcher_for(configs: Configs, overrides: Sequence[str], jobs: Any) -> Launcher | None:
    """None stands for Hydra's basic launcher, which runs one job after another."""
    own = [*configs.search_path, *(text for text in overrides if key_of(text).startswith("hydra"))]
    name = next((t.partition("=")[2] for t in own if key_of(t) == "hydra/launcher"), "basic")
    if name == "basic":
        return None
    settings = hydra.compose("job", own, return_hydra_config=True).hydra.launcher
    if jobs is None:
        asked = settings.get("n_jobs", -1)
        jobs = joblib.effective_n_jobs(asked) if name in LOCAL else _CLUSTER_JOBS
    require(type(jobs) is int and jobs > 0, f"jobs must be above 0, not {jobs!r}.")
    return Launcher(name, jobs, own, settings.get("cpus_per_task") or 1)


def sweep_options(config: Mapping[str, Any], launcher: Launcher | None) -> Options:
    threads = config["threads"]
    if threads is None:
        allowed = os.environ.get("OMP_NUM_THREADS", "")
        cores = int(allowed) if allowed.isdecimal() and int(allowed) else joblib.cpu_count()
        threads = launcher.cores_each if launcher else cores
    require(config["out"], "out must name a folder.")
    require(isinstance(config["limits"], dict), "set limits.seconds or limits.memory_gb.")
    for limit in config["limits"]:
        require_choice("limit", limit, vars(Limits()))
    out, name = str(Path(str(config["out"])).expanduser()), launcher.name if launcher else "basic"
    return Options(out, Limits(**config["limits"]), threads, config["force"], name)
