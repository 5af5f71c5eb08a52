"""`tensorfill paper`: run the experiments of a profile, and draw their tables and figures."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, open_dict

from tensorfill.commands import report
from tensorfill.commands._hydra import CommandLine, exit_status
from tensorfill.errors import TensorfillError, require, require_choice
from tensorfill.harness.cases import Cases
from tensorfill.harness.launchers import run_hydra
from tensorfill.harness.runs import Run, options
from tensorfill.harness.sweep import sweep
from tensorfill.planning.configs import Configs, resolved
from tensorfill.planning.grids import Planner, flattened
from tensorfill.planning.options import launcher_for, side_by_side, sweep_options
from tensorfill.planning.overrides import key_of
from tensorfill.registry import EXPERIMENTS, METRICS

_LISTS = ("only", "methods", "extra_methods")
_EXPERIMENT_KEYS = ("default", "needs", "grids")


def main(argv: list[str]) -> int:
    line = CommandLine.parse([_as_list(word) for word in argv])
    groups = _experiment_groups(line.configs)
    if line.has_other_flags:
        run_hydra(_refuse, "paper", replace(line, overrides=groups + line.overrides).for_hydra)
        return 0
    with line.configs.composing():
        config = _composed(line, groups)
        names = _selected(config)
        experiments = {name: resolved(config.experiments[name]) for name in names}
        settings = {str(key): resolved(config[key]) for key in config if key != "experiments"}
        launcher = launcher_for(line.configs, line.overrides, settings)
    require_choice("metric", settings["metric"], METRICS.names())
    planner = Planner(Cases(), line.configs.preset)
    runs = {name: _runs(sweep, settings, planner) for name, sweep in experiments.items()}
    planned = [run for entries in runs.values() for _, run in entries]
    require(planned, f"{', '.join(names)}: there is nothing to run.")
    if settings["pick"] is not None:
        require_choice("method to pick", settings["pick"], {run.method.name for run in planned})
    launcher = launcher or side_by_side(line.overrides, settings, planned)
    options = sweep_options(settings, launcher)
    records = sweep(runs, options, planner.cases, launcher, str(config.profile.name))
    report.draw(Path(options.out), settings["metric"], settings["pick"])
    return exit_status(records)


def _as_list(word: str) -> str:
    """only=table1,fig7 is a list, and no sweep."""
    key, _, value = word.partition("=")
    bare = key.lstrip("+") in _LISTS and not value.startswith("[") and value != "null"
    return f"{key.lstrip('+')}=[{value}]" if bare else word


def _refuse(config: DictConfig) -> None:
    raise TensorfillError("`paper` takes no such flag; see `tensorfill paper --help`.")


def _experiment_groups(configs: Configs) -> list[str]:
    """Overrides that put each experiment's sweep under `experiments`, where it can be changed."""
    files = configs.files("experiment")
    for name in set(EXPERIMENTS.names()) - set(files):
        own = dict(getattr(EXPERIMENTS.get(name), "sweep", {}))
        ConfigStore.instance().store(name, own, "experiment")
    names = sorted({*files, *EXPERIMENTS.names()})
    return [f"+experiment@experiments.{name}={name}" for name in names]


def _composed(line: CommandLine, groups: list[str]) -> DictConfig:
    line.configs.check_keys("paper", line.overrides, "experiments")
    for word in line.overrides:
        if key_of(word) == "profile":
            require_choice("profile", word.partition("=")[2], line.configs.files("profile"))
    config = line.configs.compose("paper", [*groups, *line.overrides])
    chosen, extra = (flattened(resolved(config[key])) for key in ("methods", "extra_methods"))
    for method in [*chosen, *extra]:  # Even those that the chosen experiments do not use.
        if not isinstance(method, dict) and method != "all":
            require_choice("method", method, options("method"))
    field = chosen if "methods" in map(key_of, line.overrides) else ["all"]
    with open_dict(config):
        for key, listed in (("methods", chosen), ("field", field)):
            config[key] = listed + [method for method in extra if method not in listed]
    return config


def _selected(config: DictConfig) -> list[str]:
    """The experiments that `only` names, or the default ones, with all that they need."""
    experiments = config.get("experiments", {})
    owners = {str(name): [name] for name in experiments}
    for name in EXPERIMENTS.names():
        for artefact in getattr(EXPERIMENTS.get(name), "artefacts", ()):
            owners.setdefault(artefact, []).append(name)
    wanted = list(config.only or (n for n in experiments if experiments[n].get("default", True)))
    chosen: list[str] = []
    for word in wanted:
        require_choice("experiment or artefact", word, owners)
        for name in owners[word]:
            if name not in chosen:
                chosen.append(name)
                wanted += experiments[name].get("needs", [])
    return chosen


def _runs(
    experiment: Mapping[str, Any], settings: Mapping[str, Any], planner: Planner
) -> list[tuple[str, Run]]:
    for key in experiment:
        require_choice("key of an experiment", key, _EXPERIMENT_KEYS)
    grids = experiment.get("grids") or {}
    return [(name, run) for name, grid in grids.items() for run in planner.grid(grid, settings)]
