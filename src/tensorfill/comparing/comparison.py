"""Running a comparison."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from tensorfill.comparing.rivals import ALL, Rivals
from tensorfill.comparing.selection import select
from tensorfill.errors import require, require_choice
from tensorfill.harness.cases import Cases
from tensorfill.harness.runner import Runner
from tensorfill.harness.sweep import sweep
from tensorfill.planning.configs import Configs
from tensorfill.planning.grids import Planner
from tensorfill.planning.options import sweep_options
from tensorfill.planning.overrides import key_of
from tensorfill.planning.requests import Entry, Request, settings_of
from tensorfill.plugins.traits import kinds
from tensorfill.records.code import forget_code
from tensorfill.records.rows import Record
from tensorfill.records.store import COMPARISON, RIVALS
from tensorfill.registry import METRICS


class Comparison(NamedTuple):
    out: Path
    metric: str
    records: list[Record]


def compare(
    request: Request,
    rivals: Sequence[Entry],
    configs: Configs,
    overrides: Sequence[str],
    given: Mapping[str, Any],
) -> Comparison:
    """Solve the request's one method, and put its rivals' runs beside it."""
    for word in overrides:
        if key_of(word) == "profile":
            require_choice("profile", word.partition("=")[2], configs.files("profile"))
    config, launcher = settings_of(configs, "compare", overrides, given)
    quick = cache(lambda: settings_of(configs, "compare", [*overrides, "profile=quick"], given)[0])
    require(type(config["stored"]) is bool, f"stored is true or false, not {config['stored']!r}.")
    metric, method = config["metric"], request.methods[0]
    suited = kinds(METRICS.get(metric))
    options = sweep_options(
        config | {"out": config["out"] or f"results/compare_{method['name']}"}, launcher
    )
    forget_code()
    planner = Planner(Cases(), configs.preset)
    planner.choice("method", method["name"], method["params"])  # Before any data is fetched.
    own, profile = select(request, planner, config, quick)
    own = [(source, run) for source, run in own if planner.cases.about(run.dataset).kind in suited]
    require(own, f"{metric} has no meaning on this data.")
    with Runner(options, planner.cases) as runner:
        field = Rivals(rivals or [{"name": ALL}], planner, config, runner)
        others = [(source + RIVALS, rival) for source, run in own for rival in field.of(run)]
    require(others, f"{method['name']} has no rival on this data.")
    field.announce()
    runs = {COMPARISON: [*own, *others]}
    records = sweep(runs, options, planner.cases, launcher, profile, field.scores)
    return Comparison(Path(options.out), metric, records)
