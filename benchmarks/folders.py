"""Resuming and reporting on large results folders: `python benchmarks/folders.py`.

Ten methods are really run on one mask. Their records are then copied to every other run that the
command asks for, with that run's own key and a score that varies a little. On each folder it times
the command with nothing left to do, the command with five runs of `mean` left, and the report.
"""

import argparse
import contextlib
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from tensorfill.commands import run as run_command
from tensorfill.harness import recording
from tensorfill.records.digests import digest
from tensorfill.records.store import Store

METHODS = "mean,interp,tnn,halrtc,lrtc_tnn,cp,tucker,tlnm_tqr,lstc_tubal,latc_tubal"
SWEEP = f"-m method={METHODS} method.max_iter=10 dataset=sample_images dataset.size=64"
GAPS = "pattern=random,pixels missing=0.1,0.3,0.5,0.7,0.9"
SHAPES = {  # With the number of runs for each seed.
    "5 images a job": ("", 500),
    "1 image a job": ("item=astronaut", 100),
}
LEFT = 5
TARGETS = {"resume": 15, f"{LEFT} left": 15, "report": 60}  # Seconds, for 50,000 runs.


def timed(arguments: str, expected: str) -> tuple[float, float]:
    """The wall-clock and CPU seconds of a command."""
    began, before = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "tensorfill", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode or expected not in done.stdout:
        sys.exit(f"tensorfill {arguments} did not say {expected!r}:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - began, sum(os.times()[2:4]) - before


def build(sweep: str, store: Store, real: Store) -> None:
    """Store every run of the sweep but the last few of `mean`."""
    with patch.object(run_command, "solve_all", return_value=[]) as planned:
        run_command.main(sweep.split())
    experiments, options, cases = planned.call_args.args
    runs = [run for entries in experiments.values() for _, run in entries]
    left = {run.id for run in [run for run in runs if run.method.name == "mean"][-LEFT:]}
    solved, rng = real.records(), random.Random(0)
    models = {record["method"]: record for record in solved.values()}
    store.runs.mkdir(parents=True)
    for run in (run for run in runs if run.id not in left):
        model = models[run.method.name]
        code = {k: v for k, v in model["depends"].items() if not k.startswith(("truth:", "case:"))}
        depends = dict(sorted((code | cases.facts(run).depends).items()))
        record = model | recording.pending(run, cases) | {"status": "ok", "depends": depends}
        record |= {name: model[name] * rng.lognormvariate(0, 0.1) for name in ("rmse", "seconds")}
        record["key"] = digest(run.id, depends)
        text = json.dumps(record, separators=(",", ":")) + "\n"
        (store.runs / f"{run.id}.json").write_text(text)  # Store.save would wait for the disk.
    for preview in real.runs.glob("*.npz"):
        (store.runs / preview.name).write_bytes(preview.read_bytes())
    with contextlib.redirect_stdout(None):  # It solves nothing, but writes all the other files.
        run_command.solve_all(
            {"run": [("main", x) for x in runs if x.id not in left]}, options, cases
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[5_000, 50_000], metavar="RUNS")
    sizes, missed = parser.parse_args().sizes, False
    print("Wall-clock seconds, with CPU seconds in brackets.")
    print(f"{'':<16}{'runs':>8}{'jobs':>8}", *(f"{name:>15}" for name in TARGETS))
    with tempfile.TemporaryDirectory() as home:
        real = Store(Path(home, "real"))
        timed(f"run {SWEEP} item=astronaut out={real.directory}", "10 solved")
        for shape, (items, each) in SHAPES.items():
            for seeds in (max(1, size // each) for size in sizes):
                with tempfile.TemporaryDirectory() as out:
                    sweep = f"{SWEEP} {items} {GAPS} seed=range({seeds}) out={out}"
                    build(sweep, Store(Path(out)), real)
                    few = timed(f"run {sweep}", f" {LEFT} solved")
                    times = [timed(f"run {sweep}", " 0 solved"), few]
                    if not items:  # The report knows nothing of jobs.
                        times.append(timed(f"report {out}", "Wrote"))
                cells = (f"{f'{wall:.1f} ({cpu:.1f})':>15}" for wall, cpu in times)
                print(f"{shape:<16}{seeds * each:>8}{seeds * 100:>8}", *cells, flush=True)
                missed |= any(t[0] > most for t, most in zip(times, TARGETS.values(), strict=False))
    print(f"{'target':<16}{50_000:>8}{'':>8}", *(f"{most:>15}" for most in TARGETS.values()))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
