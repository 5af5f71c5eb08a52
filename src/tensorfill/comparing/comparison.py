"""Running a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from filelock import Timeout

from tensorfill.comparing.rivals import Rivals
from tensorfill.comparing.selection import is_corrupted, select
from tensorfill.errors import TensorfillError, require
from tensorfill.harness.cases import Cases
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Choice
from tensorfill.harness.sweep import solve_all
from tensorfill.planning.configs import Configs
from tensorfill.planning.options import options_for
from tensorfill.planning.sweeps import ALL, Entry, Sweep
from tensorfill.plugins.traits import kinds
from tensorfill.records.code import forget_code
from tensorfill.records.rows import Record
from tensorfill.records.store import COMPARISON, RIVALS
from tensorfill.registry import METRICS


class Comparison(NamedTuple):
    out: Path
    metric: str
    records: list[Record]


@contextmanager
def comparing(
    grid: Mapping[str, Any],
    rivals: Sequence[Entry],
    configs: Configs,
    overrides: Sequence[str],
    given: Mapping[str, Any],
) -> Iterator[Comparison]:
    """Solve the grid's one method, and put its rivals' runs beside it. The block has the folder."""
    overrides = [*overrides, f"experiment@experiments.leaderboard={configs.leaderboard(overrides)}"]
    config = configs.settings("compare", overrides, given)
    quick = cache(lambda: configs.settings("compare", [*overrides, "profile=quick"], given))
    require(type(config["stored"]) is bool, f"stored is true or false, not {config['stored']!r}.")
    asked, cases = Sweep.of(grid, config, configs), Cases()
    config["metric"] = config["metric"] or ("rmse_all" if is_corrupted(asked) else "rmse")
    metric, method = config["metric"], asked.methods[0]
    suited = kinds(METRICS.get(metric))
    forget_code()
    Choice.checked("method", method["name"], method["params"])  # Before any data is fetched.
    own, profile = select(asked, cases, config, quick)
    own = [(source, run) for source, run in own if cases.about(run.dataset).kind in suited]
    require(own, f"{metric} has no meaning on this data.")
    config["out"] = config["out"] or f"results/compare_{method['name']}"
    options = options_for(config, [run for _, run in own])
    with Runner(options, cases) as runner:
        field = Rivals(replace(asked, methods=rivals or [{"name": ALL}]), config, runner)
        others = [(source + RIVALS, rival) for source, run in own for rival in field.of(run)]
    require(others, f"{method['name']} has no rival on this data.")
    with ExitStack() as held:
        try:
            held.enter_context(runner.store.lock(COMPARISON, wait=False))
        except Timeout:
            message = f"another comparison is at work in {options.out}. Wait, or give out=DIR."
            raise TensorfillError(message) from None
        field.announce()
        records = solve_all({COMPARISON: [*own, *others]}, options, cases, profile, field.scores)
        yield Comparison(Path(options.out), metric, records)
