"""`tensorfill verify`: solve a folder's runs again, and say what differs."""

import argparse
import gzip
import importlib.metadata
import math
import random
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, zip_longest
from pathlib import Path

from tensorfill.errors import TensorfillError, require
from tensorfill.harness import replay
from tensorfill.harness.bars import progress_bar
from tensorfill.harness.cases import Cases
from tensorfill.harness.limits import Limits
from tensorfill.harness.options import Options
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import Run
from tensorfill.metrics import rmse
from tensorfill.records import rows
from tensorfill.records.reading import decoded
from tensorfill.records.rows import Record
from tensorfill.records.store import COMPARISON, Store
from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting.latex import titled
from tensorfill.reporting.tables import one_line
from tensorfill.results import Results

_SAMPLE = 20
_TOLERANCE = (
    f"A score may differ by {replay.SAME_MACHINE:g} of itself where processor, threads and "
    f"libraries are those of the record, and by {replay.OTHER_MACHINE:.1%} elsewhere, or "
    f"{replay.OTHER_MACHINE_SEEDED:.0%} for a method that takes a seed."
)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "tensorfill verify",
        description="Solve a sample of a folder's runs again, and print those whose scores differ. "
        "A comparison's tables are held against its records too. "
        f"The folder is not changed. {_TOLERANCE} The exit status is 1 if any differs.",
    )
    parser.add_argument("directory", type=Path, metavar="DIR")
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument(
        "--sample",
        type=int,
        metavar="N",
        help=f"how many runs (default: {_SAMPLE}, or one for each method if those are more)",
    )
    extent.add_argument("--all", action="store_true", help="every finished run")
    parser.add_argument("--seed", type=int, default=0, help="of the sample (default: 0)")
    arguments = parser.parse_args(argv)
    require(arguments.sample is None or arguments.sample > 0, "--sample must be above 0.")
    require((folder := arguments.directory).is_dir(), f"{folder} is not a folder.")
    store = Store(folder)
    records, damaged = _in_turns(_scored(store), arguments.seed), _damaged_lines(store)
    require(records or damaged, f"{folder} holds no finished run.")
    for number in damaged:
        print(f"differs: line {number} of records.jsonl: its record is damaged")
    for command in store.plan().commands:
        print(f"made by: {one_line(command)}")
    edited = _edited_tables(folder)
    for name in edited:
        print(f"differs: tables/{name}: it is not what the records give")
    usual = max(_SAMPLE, len({record["method"] for record in records}))
    chosen = records if arguments.all else records[: arguments.sample or usual]

    differing, skipped, notes = len(damaged) + len(edited), Counter[str](), set[str]()
    with Runner(Options(str(folder), Limits(), threads=1), Cases()) as runner:
        for record in progress_bar(chosen, "verifying", delay=2):
            try:
                again = replay.solved_again(runner, record)
                found = replay.difference(record, again) or _other_fill(runner, record)
                notes.update(_changes(record, again))
            except (TensorfillError, OSError) as error:  # Its plug-in or its data is not here.
                skipped[" ".join(str(error).split())] += 1
                continue
            except (KeyError, TypeError) as error:
                found = f"its record is damaged ({type(error).__name__}: {error})"
            if found:
                differing += 1
                print(f"differs: {rows.described(record)}: {found}", flush=True)
    for note in sorted(notes):
        print(f"note: {one_line(note)}")
    for cause, count in skipped.items():
        print(f"not checked ({count}): {cause}")
    checked = len(chosen) - skipped.total()
    require(checked or damaged, f"no run of {folder} could be solved here.")
    print(f"Solved again: {checked} of {len(records)} runs. Differing: {differing}. {_TOLERANCE}")
    return int(differing > 0)


def _changes(record: Record, again: Record) -> Iterator[str]:
    """What is not as it was, whether or not it has moved a score."""
    for library, version in {} if record.get("stored") else record["versions"].items():
        if (today := again["versions"].get(library, "none")) != version:
            yield f"{record['method']} ran with {library} {version}, and here with {today}"
    own = {name: x for name, x in record["depends"].items() if name.startswith(("own:", "file:"))}
    if not own.items() <= again["depends"].items():
        yield f"the code of {record['method']}, or a file that it reads, is not the recorded one"


def _other_fill(runner: Runner, record: Record) -> str:
    if not (kept := runner.store.fills.load(record)):
        return ""
    case = runner.cases.case(Run.from_record(record))
    error = rmse(case.truth, kept["filled"], case.hidden)
    is_same = math.isclose(error, record["rmse"], rel_tol=replay.SAME_MACHINE, abs_tol=1e-12)
    return "" if is_same else f"its kept fill has an RMSE of {error:.8g}, not {record['rmse']:.8g}"


def _edited_tables(folder: Path) -> list[str]:
    """Those of a comparison that differ from a new drawing. Another version may draw otherwise."""
    if not Store(folder).plan().commands:
        return []
    results = Results(folder)
    first = results.record(results.experiment(COMPARISON).id.iloc[0])
    if first.get("versions", {}).get("tensorfill") != importlib.metadata.version("tensorfill"):
        return []
    with tempfile.TemporaryDirectory() as scratch, titled(results.latex_titles()):
        EXPERIMENTS.get(COMPARISON)().write_tables(results, Path(scratch))
        pairs = ((x, folder / "tables" / x.name) for x in sorted(Path(scratch).glob("tables/*")))
        return [new.name for new, old in pairs if old.is_file() and _text(old) != _text(new)]


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _scored(store: Store) -> list[Record]:
    """Those whose scores the folder shows, and that were solved with the seed that they name."""
    current = store.plan().current
    return [
        record
        for record in store.records().values()
        if record["status"] == "ok"
        and rows.is_current(record, current)
        and "solved_with_seed" not in record["notes"]
    ]


def _damaged_lines(store: Store) -> list[int]:
    """Those that a sweep passes over, and whose runs the folder has no other record of."""
    sound, file = store.records(), min(store.directory.glob("records.jsonl*"), default=None)
    text = file.read_bytes() if file else b""
    contents = decoded((gzip.decompress(text) if str(file).endswith(".gz") else text).splitlines())
    ids = (str(x.get("id")) if isinstance(x, dict) else "" for x in contents)
    return [number for number, run in enumerate(ids, 1) if run not in sound]


def _in_turns(records: list[Record], seed: int) -> list[Record]:
    """In a seeded order in which the methods take turns, so that a small sample has each."""
    methods = defaultdict(list)
    for record in random.Random(seed).sample(sorted(records, key=lambda x: x["id"]), len(records)):
        methods[record["method"]].append(record)
    return list(filter(None, chain.from_iterable(zip_longest(*methods.values()))))
