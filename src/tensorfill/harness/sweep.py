"""A whole sweep: check it, write down its plan, solve what is left, and sum it up."""

import os
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from tensorfill.errors import require
from tensorfill.harness import recording
from tensorfill.harness.bars import progress_bar
from tensorfill.harness.cases import Cases
from tensorfill.harness.launchers import Launcher
from tensorfill.harness.replay import Replay
from tensorfill.harness.runner import Options, Runner
from tensorfill.harness.runs import Run, described
from tensorfill.harness.scoring import added_metrics
from tensorfill.records import rows
from tensorfill.records.bulk import in_bulk, only_new_garbage
from tensorfill.records.code import code_digests, forget_code
from tensorfill.records.rows import Record
from tensorfill.records.store import AD_HOC, Plan
from tensorfill.records.upgrades import superseded
from tensorfill.records.used_files import file_digests

Experiments = Mapping[str, Sequence[tuple[str, Run]]]  # Each one's runs, with their grid's name.
_LONGEST_SUMMARY = 40


def sweep(
    experiments: Experiments,
    settings: Options,
    cases: Cases,
    launcher: Launcher | None = None,
    profile: str | None = None,
    known: Mapping[str, Record] | None = None,
    with_scores: bool = False,
) -> list[Record]:
    """Return a record for each run asked for. One that could not be reached is pending.

    The runs whose scores are `known`, by id, are not solved.
    """
    known = known or {}
    require(hasattr(os, "fork"), "sweeps need fork(), so on Windows run them under WSL.")
    forget_code()
    runs = _distinct(run for entries in experiments.values() for _, run in entries)
    with Runner(settings, cases) as runner:
        memo = runner.store.memo("cases")
        cases.memo |= {} if settings.force else memo | cases.memo
        for run in progress_bar(runs, "checking", delay=2):
            cases.facts(run)
        kinds = {cases.about(run.dataset).kind for run in runs}
        metrics = {f"metric:{name}" for kind in kinds for name in added_metrics(kind)}
        if launcher:
            launcher.check(runs)
        began = time.monotonic()
        stored = runner.store.records()
        reading = time.monotonic() - began
        stored |= (renewed := _renewed(Replay(runner), runs, stored, settings))
        with in_bulk(), runner.store.planning() as plan:
            _ask(plan, experiments)
            plan.current |= _today([*plan.current, *metrics], experiments, cases, stored)
            plan.pending |= {x.id: recording.pending(x, cases) for x in runs if x.id not in stored}
            plan.profile = profile or plan.profile
        runner.store.note("cases", memo | cases.memo)
        adopted = [recording.adopted(run, cases, known[run.id]) for run in runs if run.id in known]
        if changed := [*renewed.values(), *_declared_anew(runs, cases, stored), *adopted]:
            runner.store.export(changed)
        left = runner.left((run for run in runs if run.id not in known), stored)
        try:
            with only_new_garbage():
                if launcher and left:
                    launcher.launch(left, runner)
                else:
                    _work(left, runner, reading)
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
    print(summary(results, settings, with_scores))
    return results


@in_bulk()
def _distinct(runs: Iterable[Run]) -> list[Run]:
    """Each run once, with all that is wished of it, and next to those that share its data."""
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


def _ask(plan: Plan, experiments: Experiments) -> None:
    for name, entries in experiments.items():
        asked = [[grid, run.label, run.id] for grid, run in entries]
        if name == AD_HOC:  # Its runs add up, each under its latest label.
            by_run = {entry[2]: entry for entry in (*plan.experiments.get(name, []), *asked)}
            asked = list(by_run.values())
        plan.experiments[name] = [list(entry) for entry in dict.fromkeys(map(tuple, asked))]


def _renewed(
    replay: Replay, runs: list[Run], stored: dict[str, Record], settings: Options
) -> dict[str, Record]:
    asked = {run.id for run in runs}
    kept = (x for run, x in stored.items() if not (settings.force and run in asked))
    wanted = () if "slurm" in settings.launcher else asked  # No long solve on a login node.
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


def _work(runs: list[Run], runner: Runner, reading: float) -> None:
    """An export takes about as long as `reading` the folder did."""
    next_export = time.monotonic() + 100 * reading

    def then(run: Run) -> None:
        nonlocal next_export
        bar.set_postfix_str(f"{run.method.name} on {run.dataset.name}", refresh=False)
        bar.update()
        if (now := time.monotonic()) > next_export:  # At most a hundredth of the time.
            runner.store.export()
            next_export = now + 100 * (time.monotonic() - now)

    with progress_bar(None, "solving", total=len(runs)) as bar:
        while runs := runner.work(runs, then):
            runner.wait_for(runs[:1])


def summary(results: Sequence[Record], settings: Options, with_scores: bool) -> str:
    own = [record for record in results if not record.get("stored")]
    good = [record for record in own if record["status"] == "ok"]
    bad = [record for record in own if record["status"] != "ok"]
    lines = _scores(good) if with_scores else []
    for record in bad[:_LONGEST_SUMMARY]:
        cause = " ".join(record.get("message", "its job ended early").split())
        lines.append(f"{record['status']}: {rows.described(record)}: {cause}")
    warned = {(r["method"], str(r["notes"]["warning"])) for r in good if "warning" in r["notes"]}
    lines += [f"warning: {method}: {text}" for method, text in sorted(warned)]
    faults = Counter(record["message"] for record in good if record.get("message"))
    lines += [f"error in {count} finished runs: {text}" for text, count in faults.most_common(5)]
    machines = {f"{record['threads']} threads on {record['hardware']}" for record in good}
    if len(machines) > 1:
        lines.append(f"Times are not comparable: they come from {' and '.join(sorted(machines))}.")
    counts = Counter("solved" if r["sweep"] == settings.sweep else "reused" for r in good)
    lost = sum(record["status"] == "pending" for record in bad)
    tally = f"{counts['solved']} solved, {counts['reused']} reused, {len(bad) - lost} failed"
    tally += f", {lost} not run" * bool(lost)
    lines += ["The same command does the runs that are left."] * bool(lost)
    tally += f", {len(results) - len(own)} stored" * (len(own) < len(results))
    total = f"{len(results)} run{'s' * (len(results) != 1)}"
    return "\n".join([*lines, f"{total}: {tally}. See {settings.out}/runs.csv"])


def _scores(good: Sequence[Record]) -> list[str]:
    """Means over items and seeds, if they fit on a screen."""
    groups: dict[tuple[str, ...], list[Record]] = defaultdict(list)
    for record in good:
        if len(groups) > _LONGEST_SUMMARY:
            break
        data = described(record["data_label"], record["dataset_params"])
        pattern = described(record["pattern"], record["pattern_params"])
        groups[data, pattern, f"{record['missing']:g}", record["label"]].append(record)
    if not 0 < len(groups) <= _LONGEST_SUMMARY:
        return []
    table: list[tuple[str, ...]] = [
        ("data", "pattern", "missing", "method", "runs", "mean RMSE", "mean seconds")
    ]
    for names, group in groups.items():
        rmse, seconds = (fmean(record[key] for record in group) for key in ("rmse", "seconds"))
        table.append((*names, str(len(group)), f"{rmse:.4g}", f"{seconds:.3g}"))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
