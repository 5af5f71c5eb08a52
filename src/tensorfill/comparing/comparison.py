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
from tensorfill.comparing.variants import Variants
from tensorfill.errors import TensorfillError, require
from tensorfill.harness.cases import Cases
from tensorfill.harness.options import Options
from tensorfill.harness.recording import anonymous
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Choice, Run, plain
from tensorfill.harness.sweep import solve_all
from tensorfill.planning.configs import Configs
from tensorfill.planning.options import options_for
from tensorfill.planning.sweeps import ALL, Entry, Sweep
from tensorfill.plugins.traits import install_command, kinds
from tensorfill.records.code import forget_code
from tensorfill.records.fills import Fills
from tensorfill.records.rows import Record
from tensorfill.records.store import COMPARISON, RIVALS
from tensorfill.records.views import View, metric_names
from tensorfill.registry import METHODS, METRICS


class Request(NamedTuple):
    grid: Mapping[str, Any]  # Of the cases.
    variants: Variants
    rivals: Sequence[Entry]
    command: str


class Comparison(NamedTuple):
    out: Path
    records: list[Record]


@contextmanager
def comparing(
    request: Request, configs: Configs, overrides: Sequence[str], given: Mapping[str, Any]
) -> Iterator[Comparison]:
    """Solve the method, and put its rivals' runs beside it. The block has the folder."""
    overrides = [*overrides, f"experiment@experiments.leaderboard={configs.leaderboard(overrides)}"]
    config = configs.settings("compare", overrides, given)
    quick = cache(lambda: configs.settings("compare", [*overrides, "profile=quick"], given))
    require(type(config["stored"]) is bool, f"stored is true or false, not {config['stored']!r}.")
    method, rivals, cases = request.variants.own, request.rivals or [{"name": ALL}], Cases()
    asked = Sweep.of({**request.grid, "methods": [method]}, config, configs)
    usual = "rmse_all" if is_corrupted(asked) else "rmse"
    config["metric"] = metric_names(config["metric"] or usual)
    require(isinstance(config["show"], dict), "give show.KEY=VALUE, such as show.band=12.")
    view = View.of(config["show"])
    forget_code()
    Choice.checked("method", method["name"], method["params"])  # Before any data is fetched.
    suited = {name: kinds(METRICS.get(name)) for name in config["metric"]}
    own, profile = select(asked, cases, config, quick)
    own = [(x, replace(run, curve=asked.curve)) for x, run in _with_meaning(own, suited, cases)]
    studies = [
        (source + role, variant)
        for source, run in own
        for role, variant in request.variants.beside(run, asked, cases.about(run.dataset).kind)
    ]
    config["out"] = config["out"] or f"results/compare_{method['name']}"
    options = options_for(config, [run for _, run in own])
    with Runner(options, cases) as runner:
        field = Rivals(replace(asked, methods=rivals), config, runner)
        others = [(source + RIVALS, rival) for source, run in own for rival in field.of(run)]
    require(others, f"{method['name']} has no rival on this data.")
    present = {run.method.name for _, run in others}
    view.check([_case(run) for _, run in own], present)
    # By default, every rival that was named is shown.
    named = [
        View.rivals if x["name"] == ALL else x["name"]
        for x in rivals
        if x["name"] in (ALL, *present)
    ]
    with ExitStack() as held:
        try:
            held.enter_context(runner.store.lock(COMPARISON, wait=False))
        except Timeout:
            message = f"another comparison is at work in {options.out}. Wait, or give out=DIR."
            raise TensorfillError(message) from None
        field.announce()
        planned = {COMPARISON: [*own, *others, *studies]}
        records = solve_all(planned, options, cases, profile, field.scores)
        with runner.store.planning() as plan:
            plan.view = plain({"metric": config["metric"], "rivals": named, **config["show"]})
            plan.commands = [anonymous(request.command)]
        _for_figures([*own, *others], options, cases)
        yield Comparison(Path(options.out), records)


def _case(run: Run) -> dict[str, Any]:
    names = {"dataset": run.dataset.name, "pattern": run.pattern.name}
    return names | {"item": run.item, "missing": run.missing}


def _with_meaning(
    runs: list[tuple[str, Run]], suited: Mapping[str, Sequence[str]], cases: Cases
) -> list[tuple[str, Run]]:
    """Those on a kind of data that the first metric suits."""
    runs = [x for x in runs if cases.about(x[1].dataset).kind in next(iter(suited.values()))]
    present = {cases.about(run.dataset).kind for _, run in runs}
    for name, own in suited.items():
        advice = (
            f"It is for {', '.join(own)}. Say what your own data is, as in dataset.kind={own[0]}."
        )
        require(present & set(own), f"{name} has no meaning on this data. {advice}")
    return runs


def _for_figures(runs: list[tuple[str, Run]], options: Options, cases: Cases) -> None:
    # Imported here, so that the sweep does not carry the plotting libraries in its memory.
    from tensorfill.comparing.pictures import solve_shown
    from tensorfill.results import Results

    solvable = {run.id: run for _, run in runs if not install_command(METHODS.get(run.method.name))}
    solve_shown(Results(options.out), solvable, options, cases)
    results = Results(options.out)
    own = results.experiment(COMPARISON).query("status == 'ok' and stored != True").id.unique()
    kept = sum(results.has_fill(run) for run in own)
    size = Fills(Path(options.out)).size() / 1e6
    limit = f"fills_gb={options.fills_gb}"
    print(f"Fills kept: {kept} of {len(own)}, in {size:.3g} MB. The limit is {limit}.")
