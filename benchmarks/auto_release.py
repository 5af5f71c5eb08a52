"""`auto` against the records and the release: `python benchmarks/auto_release.py [PART ...]`.

sensors  The protocols of `published`, against fixed figures to beat.
pixels   Images, cubes and video at 10% observed, against the release's `auto`. That takes
         minutes on `news`, which `--without news` leaves out.
budget   The error and time at several budgets.

It needs the real data and the git history. Both versions solve each case in turn, in processes of
their own. The exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from auto_targets import meets
from release import FIRST, unpack_release

from tensorfill import metrics
from tensorfill.data import Given, get_dataset
from tensorfill.patterns import make_mask

RECORDS = [  # Data, pattern, missing, seed, and the figure to beat: MAE on AQI-36, or else RMSE.
    ("aqi36", "own", 0, 0, 10.51),
    ("birmingham", "readings", 0.4, 1000, 18.20),
    ("birmingham", "days", 0.4, 1000, 57.05),
    ("hangzhou", "random", 0.3, 1000, 24.95),
    ("hangzhou", "random", 0.9, 1000, 34.44),
    ("hangzhou", "days", 0.3, 1000, 47.38),
    ("hangzhou", "blockouts", 0.3, 1000, 28.64),
    ("seattle", "readings", 0.5, 6, 3.830),
    ("highd", "own", 0, 0, 1.772),
]
PIXELS = [
    "classic",
    "glskf_airplane",
    "balloons",
    "news",
    "basketball",
    "carphone",
    "jasper",
    "pet",
]
SOLVE = """
import sys, time, numpy as np, tensorfill
case, budget = np.load(sys.argv[1]), float(sys.argv[2])
shown, mask, kind = case["shown"], case["mask"], str(case["kind"])
if is_release := not hasattr(tensorfill.Completer, "solve"):
    shown, mask = (x.reshape(*x.shape[:2], -1) for x in (shown, mask))
    kind = "generic" if kind in ("cube", "volume") else kind
    solve = tensorfill.get_method("auto", kind=kind).run
else:
    solve = tensorfill.get_method("auto", kind=kind, budget=budget).solve
started = time.perf_counter()
result = solve(shown, mask)
seconds = time.perf_counter() - started
bounds = [] if is_release else result.interval(0.9)
np.savez(sys.argv[3], arrays=[result.filled, *bounds], seconds=seconds)
"""


class Case(NamedTuple):
    name: str
    kind: str
    truth: np.ndarray
    shown: np.ndarray
    mask: np.ndarray
    scored: np.ndarray


class Outcome(NamedTuple):
    rmse: float
    mae: float
    seconds: float
    intervals: str


def cases(data: str, pattern: str, missing: float, seed: int) -> list[Case]:
    dataset, found = get_dataset(data), []
    for item in dataset.items():
        truth = dataset.load(item)
        given = dataset.given(item) if pattern == "own" else Given()
        shown = truth if given.readings is None else given.readings
        mask = make_mask(pattern, truth.shape, missing, seed) if given.mask is None else given.mask
        mask = mask & ~np.isnan(shown)
        scored = ~(mask | np.isnan(truth)) & (True if given.scored is None else given.scored)
        name = f"{data} {item if len(dataset.items()) > 1 else ''} {pattern} {missing or ''}"
        shown, kind = np.where(mask, shown, 0), dataset.about().kind
        found.append(Case(" ".join(name.split()), kind, truth, shown, mask, scored))
    return found


def solved(case: Case, folder: Path, release: bool = False, budget: float = 1) -> Outcome:
    np.savez(folder / "case.npz", shown=case.shown, mask=case.mask, kind=case.kind)
    path = {"PYTHONPATH": str(folder / "src")} if release else {}
    command = [sys.executable, "-c", SOLVE, "case.npz", str(budget), "result.npz"]
    subprocess.run(command, cwd=folder, env=os.environ | path, check=True)
    with np.load(folder / "result.npz") as result:
        filled, *bounds = result["arrays"].reshape(-1, *case.truth.shape)
        seconds = float(result["seconds"])
    errors, intervals = np.abs(filled - case.truth)[case.scored], ""
    if bounds:
        width = np.quantile(errors, 0.9)
        even, ours = (
            metrics.interval_score(case.truth, *pair, case.scored, 0.9)
            for pair in ((filled - width, filled + width), bounds)
        )
        intervals = f"{metrics.coverage(case.truth, *bounds, case.scored):10.1%}{ours / even:7.2f}"
    return Outcome(float(np.sqrt(np.mean(errors**2))), float(errors.mean()), seconds, intervals)


def sensors(folder: Path) -> list[bool]:
    ratios, times = [], []
    print(
        f"{'case':32}{'error':>9}{'release':>9}{'/record':>9}{'time':>7}{'covered':>10}{'score':>7}"
    )
    for *protocol, record in RECORDS:
        (case,) = cases(*protocol)
        ours, old = solved(case, folder), solved(case, folder, release=True)
        error, before = (x.mae if protocol[0] == "aqi36" else x.rmse for x in (ours, old))
        ratios.append(error / record)
        times.append(ours.seconds / old.seconds)
        row = f"{error:9.4g}{before:9.4g}{ratios[-1]:9.3f}{times[-1]:7.2f}{ours.intervals}"
        print(f"{case.name:32}{row}", flush=True)
    return [
        meets("Geometric mean over the records", np.exp(np.log(ratios).mean()), 0.93),
        meets("Largest ratio", max(ratios), 1.02),
        meets("Largest time over the release's", max(times), 1),
    ]


def pixels(folder: Path, without: list[str]) -> list[bool]:
    losses, times = [], []
    print(f"{'case':32}{'gain, dB':>9}{'time':>7}{'covered':>10}{'score':>7}")
    for data in (data for data in PIXELS if data not in without):
        for case in cases(data, "own" if data == "glskf_airplane" else "random", 0.9, 0):
            ours, old = solved(case, folder), solved(case, folder, release=True)
            losses.append(20 * np.log10(ours.rmse / old.rmse))
            times.append(ours.seconds / old.seconds)
            print(f"{case.name:32}{-losses[-1]:9.2f}{times[-1]:7.2f}{ours.intervals}", flush=True)
    return [
        meets("Mean loss in dB", np.mean(losses), -0.5),
        meets("Largest loss", max(losses), 0.1),
        meets("Largest time over the release's", max(times), 1),
    ]


def budget(folder: Path) -> list[bool]:
    some = [RECORDS[4][:4], ("pemsd7", "random", 0.7, 0), ("classic", "random", 0.9, 0)]
    met = []
    for case in (cases(*protocol)[0] for protocol in some):
        low, usual, high = (solved(case, folder, budget=each) for each in (0.25, 1, 4))
        print(f"{case.name}, against the usual budget:")
        met += [
            meets("  0.25: time", low.seconds / usual.seconds, 1),
            meets("  0.25: the usual RMSE over this one", usual.rmse / low.rmse, 1),
            meets("  4: the usual time over this one", usual.seconds / high.seconds, 1),
            meets("  4: RMSE", high.rmse / usual.rmse, 1),
        ]
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__.replace("%", "%%"))
    parser.add_argument("parts", nargs="*", default=["sensors", "pixels", "budget"])
    parser.add_argument("--without", nargs="+", choices=PIXELS, default=[])
    chosen, without = (arguments := parser.parse_args()).parts, arguments.without
    parts = {"sensors": sensors, "pixels": partial(pixels, without=without), "budget": budget}
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as scratch:
        unpack_release(Path(scratch), FIRST)
        results = [met for part in chosen for met in parts[part](Path(scratch))]
    sys.exit(not all(results))
