"""A whole sweep: check it, write down its plan, solve what is left, and sum it up."""

import os
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from tensorfill.errors import TensorfillError, require
from tensorfill.harness import recording
from tensorfill.harness.bars import progress_bar
from tensorfill.harness.cases import Cases
from tensorfill.harness.executor import execute, unfindable
from tensorfill.harness.isolation import Workers
from tensorfill.harness.options import BASIC, SLURM, Options
from tensorfill.harness.replay import Replay
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Run
from tensorfill.harness.scoring import added_metrics
from tensorfill.harness.summary import summary
from tensorfill.records.bulk import in_bulk, only_new_garbage
from tensorfill.records.code import code_digests, forget_code
from tensorfill.records.edits import require_unedited
from tensorfill.records.rows import Record
from tensorfill.records.store import AD_HOC, Plan
from tensorfill.records.upgrades import superseded
from tensorfill.records.used_files import file_digests
from tensorfill.registry import CORRUPTIONS, DATASETS, METRICS, PATTERNS

Experiments = Mapping[str, Sequence[tuple[str, Run]]]  # Each one's runs, with their grid's name.


def ad_hoc(runs: Sequence[Run]) -> Experiments:
    """Runs that belong to no experiment."""
    require(runs, "there is nothing to run: none of these methods suits this data.")
    return {AD_HOC: [("main", run) for run in runs]}


def solve_all(
    experiments: Experiments,
    options: Options,
    cases: Cases,
    profile: str | None = None,
    known: Mapping[str, Record] | None = None,
    with_scores: bool = False,
    workers: Workers | None = None,
) -> list[Record]:
    """Return a record for each run asked for. One that could not be reached is pending.

    The runs whose scores are `known`, by id, are not solved.
    """
    known = known or {}
    require(hasattr(os, "fork"), "sweeps need fork(), so on Windows run them under WSL.")
    forget_code()
    runs = _distinct(run for entries in experiments.values() for _, run in entries)
    _check_plugins(runs, options)
    with Runner(options, cases, workers) as runner:
        memo = runner.store.memo("cases")
        cases.memo |= {} if options.force else memo | cases.memo
        for run in progress_bar(runs, "checking", delay=2):
            cases.facts(run)
        kinds = {cases.about(run.dataset).kind for run in runs}
        metrics = {f"metric:{name}" for kind in kinds for name in added_metrics(kind)}
        began = time.monotonic()
        stored = runner.store.records()
        reading = time.monotonic() - began
        stored |= (renewed := _renewed(Replay(runner), runs, stored, options))
        with in_bulk(), runner.store.planning() as plan:
            _ask(plan, experiments)
            plan.current |= _today([*plan.current, *metrics], experiments, cases, stored)
            plan.pending |= {x.id: recording.pending(x, cases) for x in runs if x.id not in stored}
            plan.profile = profile or plan.profile
        runner.store.note("cases", memo | cases.memo)
        adopted = [recording.adopted(run, cases, known[run.id]) for run in runs if run.id in known]
        rescored = {x["id"]: x for x in runner.rescored([] if options.force else runs, stored)}
        stored |= rescored
        changed = [*(renewed | rescored).values(), *_declared_anew(runs, cases, stored), *adopted]
        if changed:
            runner.store.export(changed)
        left = runner.left((run for run in runs if run.id not in known), stored)
        try:
            with only_new_garbage():
                execute(left, runner, reading)
        except BaseException:
            with suppress(OSError):  # On a full disk, the first error is the one to tell.
                runner.store.export()
            raise
        stored |= {run.id: record for run in left if (record := runner.store.record(run.id))}
        with runner.store.planning() as plan:  # A file may have been edited on the way.
            plan.current |= _files_today(stored, {run.method.name for run in runs})
        stored = runner.store.export()
        lost = {run.id: recording.pending(run, cases) for run in runner.left(left, stored)}
        results = [lost.get(run.id) or stored[run.id] for run in runs]
        Replay(runner).add_probes(results)
    print(summary(results, options, with_scores))
    return results


@in_bulk()
def _distinct(runs: Iterable[Run]) -> list[Run]:
    """Each run once, with its curve, preview and intervals, beside those that share its data."""
    strength = (False, None, True).index
    grouped: Any = defaultdict(lambda: defaultdict(dict))
    for run in runs:
        case = grouped[run.data][run.case]
        if (first := case.setdefault(run.id, run)) is run:
            continue
        levels = {first.interval, run.interval} - {None}
        require(len(levels) < 2, "a run holds intervals of one level. Give each its own `out`.")
        case[run.id] = replace(
            first,
            curve=max(first.curve, run.curve, key=strength),
            preview=max(first.preview, run.preview, key=strength),
            interval=first.interval or run.interval,
        )
    return [run for data in grouped.values() for case in data.values() for run in case.values()]


def _check_plugins(runs: list[Run], options: Options) -> None:
    """A method is loaded anew for each run, but data, masks and scores are made in this process."""
    used = {(x.dataset.name, DATASETS) for x in runs} | {(x.pattern.name, PATTERNS) for x in runs}
    used |= {(name, CORRUPTIONS) for run in runs for name in run.corruption.parts}
    for name, registry in (*used, *((name, METRICS) for name in METRICS.names())):
        require_unedited(name, registry)
    for name in unfindable(runs) if options.launcher.name != BASIC else ():
        raise TensorfillError(
            f"the jobs of {options.launcher.name} cannot find {name}, which was registered in "
            "this interpreter. Put it in a file, and name that in TENSORFILL_PLUGINS."
        )


def _ask(plan: Plan, experiments: Experiments) -> None:
    for name, entries in experiments.items():
        asked = [[grid, run.label, run.id] for grid, run in entries]
        if name == AD_HOC:  # Its runs add up, each under its latest label.
            by_run = {entry[2]: entry for entry in (*plan.experiments.get(name, []), *asked)}
            asked = list(by_run.values())
        plan.experiments[name] = [list(entry) for entry in dict.fromkeys(map(tuple, asked))]


def _renewed(
    replay: Replay, runs: list[Run], stored: dict[str, Record], options: Options
) -> dict[str, Record]:
    asked = {run.id for run in runs}
    kept = (x for run, x in stored.items() if not (options.force and run in asked))
    wanted = () if options.launcher.name == SLURM else asked  # No long solve on a login node.
    return {record["id"]: record for record in replay.renewed(kept, wanted)}


def _declared_anew(runs: list[Run], cases: Cases, stored: dict[str, Record]) -> Iterator[Record]:
    today: dict[tuple[str, str], Record] = {}
    for run in (run for run in runs if run.id in stored):
        if (key := (run.dataset.id, run.method.name)) not in today:
            today[key] = recording.declarations(run, cases)
        if not today[key].items() <= stored[run.id].items():
            yield stored[run.id] | today[key]


def _today(
    names: list[str], experiments: Experiments, cases: Cases, stored: dict[str, Record]
) -> dict[str, str]:
    """The digests of the code among `names`, and of all that the runs and records depend on."""
    runs = [run for entries in experiments.values() for _, run in entries]
    methods = {run.method.name for run in runs}
    truths = {
        data: (cases.facts(run).truth_hash, cases.about(run.dataset).kind)
        for data, run in {run.data: run for run in runs}.items()
    }
    found, wanted = recording.depends(runs, cases), set(names)
    for record in stored.values():
        if record["format"] == 1:
            found |= superseded(record, methods, truths)
        else:
            wanted.update(record["depends"])
    return found | code_digests(wanted) | _files_today(stored, methods)


def _files_today(stored: dict[str, Record], methods: set[str]) -> dict[str, str]:
    """What another method read in its current folder is not for this sweep's folder to judge."""
    return file_digests(
        name
        for record in stored.values()
        for name in record["depends"]
        if name.startswith(("file:", "here:") if record["method"] in methods else "file:")
    )
