"""Joining results folders, as from several machines."""

import json
import math
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tensorfill.errors import require
from tensorfill.files.atomic import atomic_path, write_text
from tensorfill.records import rows
from tensorfill.records.rows import Record
from tensorfill.records.store import AD_HOC, Plan, Store
from tensorfill.records.upgrades import dependencies

CONFLICTS = "conflicts.jsonl"
_ROUNDING = 1e-6


class Copy(NamedTuple):
    """One folder's record of a run."""

    record: Record
    store: Store


class Conflict(NamedTuple):
    kept: Copy
    other: Copy
    cause: str


@dataclass(frozen=True)
class Merged:
    runs: int
    conflicts: list[Conflict]
    outdated: Counter[tuple[Path, str, str]]  # Runs that are now stale: folder, method and cause.


def merge(folders: Sequence[Path], out: Path) -> Merged:
    """What `out` holds already is kept, as one more input."""
    require(out.is_dir() or not out.exists(), f"out={out} is a file, not a folder.")
    for folder in folders:
        require(folder.is_dir(), f"{folder} is not a folder.")
        require(
            not out.resolve().is_relative_to(folder.resolve()),
            f"out={out} would change the input {folder}. Name a folder outside it.",
        )
    target, copies = Store(out), defaultdict(list)
    stores = [target, *map(Store, folders)]
    plans = {store: store.plan() for store in stores}
    for store in stores:
        records = store.records()
        require(
            records or plans[store].pending or store is target, f"{store.directory} holds no runs."
        )
        for run, record in records.items():
            copies[run].append(Copy(record, store))
    current = _current([copy for same in copies.values() for copy in same], plans)

    def merit(copy: Copy) -> tuple[bool, bool, bool, str]:
        record = copy.record
        is_ok, is_own = record["status"] == "ok", not record.get("stored")
        return rows.is_current(record, current), is_ok, is_own, record["finished"]

    kept = [max(same, key=merit) for same in copies.values()]
    conflicts = [
        Conflict(best, other, cause)
        for best, same in zip(kept, copies.values(), strict=True)
        for other in same
        if (cause := "; ".join(_disagreements(best.record, other.record)))
    ]
    outdated = Counter(
        (store.directory, record["method"], _changed(record, current))
        for record, store in kept
        if rows.is_current(record, plans[store].current) and not rows.is_current(record, current)
    )
    _keep(conflicts, out / CONFLICTS)
    for record, store in kept:
        for path in (store.preview_path(record), *store.fills.paths(record)):
            if store is not target and path.is_file():
                with atomic_path(out / path.relative_to(store.directory)) as partial:
                    shutil.copyfile(path, partial)
    with target.planning() as plan:
        _join(plan, list(plans.values()))
        plan.current = current
    target.add_probes({name: x for store in stores for name, x in store.probes().items()})
    target.export([record for record, store in kept if store is not target])
    return Merged(len(kept), conflicts, outdated)


def _current(copies: list[Copy], plans: dict[Store, Plan]) -> dict[str, str]:
    """Each piece of code or data is as the folder knows it that used it last."""
    current = {name: value for plan in plans.values() for name, value in plan.current.items()}
    for record, store in sorted(copies, key=lambda copy: copy.record["finished"]):
        metrics = {f"metric:{name}": x["code"] for name, x in record.get("metrics", {}).items()}
        for name, value in (dependencies(record) | metrics).items():
            current[name] = plans[store].current.get(name, value)
    return current


def _join(plan: Plan, plans: list[Plan]) -> None:
    profiles = (name for each in plans for name in (each.profile or "").split(" + ") if name)
    plan.profile = " + ".join(dict.fromkeys(profiles)) or None
    for each in plans:
        plan.pending |= each.pending
        plan.observed |= each.observed
        plan.view = plan.view or each.view
        plan.commands = list(dict.fromkeys([*plan.commands, *each.commands]))
        for name, entries in each.experiments.items():
            joined = [*plan.experiments.get(name, []), *entries]
            distinct = {(x[2],) if name == AD_HOC else tuple(x): x for x in joined}
            plan.experiments[name] = list(distinct.values())


def _disagreements(kept: Record, other: Record) -> Iterator[str]:
    if kept["status"] != other["status"]:
        yield f"the status is {kept['status']} against {other['status']}"
    if changed := _changed(other, dependencies(kept)):
        yield f"the {changed} differs"
    first, second = rows.scores(kept), rows.scores(other)
    for name in (name for name in first if name in second):
        if not math.isclose(first[name], second[name], rel_tol=_ROUNDING):
            yield f"{name} is {first[name]:.7g} against {second[name]:.7g}"
            break


def _changed(record: Record, digests: dict[str, str]) -> str:
    names = [name for name, old in dependencies(record).items() if digests.get(name, old) != old]
    is_data = {name.startswith(rows.OF_DATA) for name in names}
    return " and ".join(sorted("data or mask" if each else "code" for each in is_data))


def _keep(conflicts: list[Conflict], path: Path) -> None:
    """No record is lost."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
    for conflict in conflicts:
        record, store = conflict.other
        entry = {"from": store.directory.resolve().name, "cause": conflict.cause, "record": record}
        lines.append(json.dumps(entry))
    if lines:
        write_text(path, "".join(f"{line}\n" for line in dict.fromkeys(lines)))
