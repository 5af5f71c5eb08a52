"""`tensorfill paper`: run the experiments of a profile, and draw their tables and figures."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, open_dict

from tensorfill.commands import report
from tensorfill.commands._hydra import CommandLine, exit_status, run_hydra
from tensorfill.errors import TensorfillError, require, require_choice
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Run, options
from tensorfill.harness.sweep import solve_all
from tensorfill.planning.configs import Config, Configs, plain_config, resolved
from tensorfill.planning.options import options_for
from tensorfill.planning.overrides import key_of
from tensorfill.planning.sweeps import ALL, Sweep, at_hand, expand, flattened
from tensorfill.registry import EXPERIMENTS, METRICS

_LISTS = ("only", "methods", "extra_methods")
_EXPERIMENT_KEYS = ("default", "needs", "optional_data", "grids")


def main(argv: list[str]) -> int:
    line = CommandLine.parse([_as_list(word) for word in argv])
    groups = _experiment_groups(line)
    if line.has_other_flags:
        run_hydra(_refuse, "paper", replace(line, overrides=groups + line.overrides).for_hydra)
        return 0
    with line.configs.composing():
        config = _composed(line, groups)
        names = _selected(config)
        experiments = {name: resolved(config.experiments[name]) for name in names}
        settings = plain_config(config, without="experiments")
    require_choice("metric", settings["metric"], METRICS.names())
    cases = Cases()
    runs = {name: _runs(x, settings, line.configs, cases) for name, x in experiments.items()}
    planned = [run for entries in runs.values() for _, run in entries]
    require(planned, f"{', '.join(names)}: there is nothing to run.")
    if settings["pick"] is not None:
        require_choice("method to pick", settings["pick"], {run.method.name for run in planned})
    options = options_for(settings, planned)
    records = solve_all(runs, options, cases, str(config.profile.name))
    report.draw(Path(options.out), settings["metric"], settings["pick"])
    return exit_status(records)


def _as_list(word: str) -> str:
    """only=table1,fig7 is a list, and no sweep."""
    key, _, value = word.partition("=")
    bare = key.lstrip("+") in _LISTS and not value.startswith("[") and value != "null"
    return f"{key.lstrip('+')}=[{value}]" if bare else word


def _refuse(config: DictConfig) -> None:
    raise TensorfillError("`paper` takes no such flag; see `tensorfill paper --help`.")


def _experiment_groups(line: CommandLine) -> list[str]:
    """Overrides that put each experiment's sweep under `experiments`, where it can be changed."""
    files = line.configs.files("experiment")
    for name in set(EXPERIMENTS.names()) - set(files):
        own = dict(getattr(EXPERIMENTS.get(name), "sweep", {}))
        ConfigStore.instance().store(name, own, "experiment")
    names = sorted({*files, *EXPERIMENTS.names()})
    chosen = {name: name for name in names} | {
        "leaderboard": line.configs.leaderboard(line.overrides)
    }
    return [f"+experiment@experiments.{name}={file}" for name, file in chosen.items()]


def _composed(line: CommandLine, groups: list[str]) -> DictConfig:
    line.configs.check_keys("paper", line.overrides, "experiments")
    config = line.configs.compose("paper", [*groups, *line.overrides])
    chosen, extra = (flattened(resolved(config[key])) for key in ("methods", "extra_methods"))
    for method in [*chosen, *extra]:  # Even those that the chosen experiments do not use.
        if not isinstance(method, dict) and method != ALL:
            require_choice("method", method, options("method"))
    field = chosen if "methods" in map(key_of, line.overrides) else [ALL]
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
    experiment: Mapping[str, Any], settings: Config, configs: Configs, cases: Cases
) -> list[tuple[str, Run]]:
    for key in experiment:
        require_choice("key of an experiment", key, _EXPERIMENT_KEYS)
    sweeps = {x: Sweep.of(y, settings, configs) for x, y in (experiment.get("grids") or {}).items()}
    if experiment.get("optional_data"):
        return at_hand(sweeps.items(), cases)
    return [(name, run) for name, sweep in sweeps.items() for run in expand(sweep, cases)]
