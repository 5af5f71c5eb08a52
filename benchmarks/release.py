"""Speed targets against earlier releases: `python benchmarks/release.py [PART ...]`, when idle.

network  `bdtfn_plain`, on an image and a video.
plus     BDTFN+ against version 0.1, on three clips.
tubal    `latc_tubal` on 200×288×7.
rivals   `latc`, `bcpf`, `btmf`, `fctn` and `glskf` on the suite's tuning tensors, with one thread.
start    A sweep of one instant run, from start to exit.
large    The RMSE of `latc_tubal` at 11160×288×28, against the textbook solver's.

It needs the real data and the git history. The exit status is 1 if a target is missed.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import baselines
import numpy as np
from auto_targets import meets
from speed import BASKETBALL, IMAGE, Data, row, set_up, table

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.plugins.traits import kinds
from tensorfill.registry import DATASETS, METHODS

FIRST, LATEST = "1490eda", "34af7a4"
CARPHONE = Data("carphone", "carphone")
WEEK = Data("PeMSD7 stand-in, 200×288×7", "pemsd7", {"days": 7}, crop=np.s_[:200])
SOLVE = """
import json, sys, time, numpy as np, tensorfill
truth, mask = np.load("truth.npy"), np.load("mask.npy")
method = tensorfill.get_method(sys.argv[1], kind=sys.argv[2])
started = time.perf_counter()
filled = getattr(method, "solve", method.run)(np.where(mask, truth, 0), mask).filled
seconds = time.perf_counter() - started
print(json.dumps([seconds, np.nanmean((filled - truth)[~mask] ** 2, dtype=float) ** 0.5]))
"""


def unpack_release(folder: Path, release: str) -> None:
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", release], cwd=root, check=True, capture_output=True)
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    for part in ("conf", "datasets", "experiments", "methods"):
        shutil.move(folder / part, folder / "src/tensorfill")
    subprocess.run([sys.executable, "-m", "compileall", "-q", "src"], cwd=folder, check=True)


def python(folder: Path, is_release: bool, *arguments: str, **env: str) -> str:
    env = os.environ | env | ({"PYTHONPATH": str(folder / "src")} if is_release else {})
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=folder, env=env, text=True)


def compare(
    folder: Path, cases: list[tuple[str, Data]], target: float, repeats: int = 3, **env: str
) -> list[bool]:
    """The best of some solves by each version in turn, with half of the entries missing."""
    table("Case", "Release, s", "Now", "Times as fast", "RMSE")
    times, errors = {}, []
    for method, data in cases:
        completer, truth, mask = set_up(method, data, 0.5, {})
        np.save(folder / "truth.npy", truth)
        np.save(folder / "mask.npy", mask)
        runs = [
            json.loads(python(folder, is_release, "-c", SOLVE, method, completer.kind, **env))
            for is_release in (True, False) * repeats
        ]
        (before, old), (now, new) = min(runs[::2]), min(runs[1::2])
        times.setdefault(method, []).append(now / before)
        errors.append(new / old)
        row(f"`{method}`, {data.title}", before, now, before / now, f"{new / old - 1:+.2%}")
    means = {method: geometric_mean(ratios) for method, ratios in times.items()}
    print(*(f"`{method}` is {1 / mean:.2f} times as fast." for method, mean in means.items()))
    return [
        meets("Time over the release's", geometric_mean(means.values()), 1 / target),
        meets("Largest RMSE over the release's", max(errors), 1.01),
    ]


def network(folder: Path) -> list[bool]:
    return compare(folder, [("bdtfn_plain", data) for data in (IMAGE, CARPHONE)], 2)


def plus(folder: Path) -> list[bool]:
    clips = CARPHONE, BASKETBALL, Data("cat", "cat", {"whole": True})
    return compare(folder, [("bdtfn", clip) for clip in clips], 1.5, repeats=2)


def tubal(folder: Path) -> list[bool]:
    return compare(folder, [("latc_tubal", WEEK)], 1.5)


def rivals(folder: Path) -> list[bool]:
    suite = (name for name in DATASETS.names() if hasattr(DATASETS.get(name), "recipe"))
    abouts = {name: get_dataset(name).about() for name in suite}
    cases = [
        (method, Data(name, name))
        for method in ("latc", "bcpf", "btmf", "fctn", "glskf")
        for name, about in abouts.items()
        if about.tuning
        and about.kind in kinds(METHODS.get(method))
        and get_dataset(name).load("all").size > 50_000
    ]
    return compare(folder, cases, 1.5, repeats=2, OMP_NUM_THREADS="1")


def start(folder: Path) -> list[bool]:
    sweep, times = "-m tensorfill run -m method=mean dataset=sample_images item=astronaut", []
    for number, is_release in enumerate((True, False) * 5):
        started = time.perf_counter()
        python(folder, is_release, *sweep.split(), f"out=out{number}")
        times.append(time.perf_counter() - started)
    before, now = min(times[::2]), min(times[1::2])
    table("Release, s", "Now", "Times as fast")
    row(before, now, before / now)
    return [meets("Time over the release's", now / before, 1 / 2)]


def large(folder: Path) -> list[bool]:
    """PeMSD7's readings, repeated with noise, after ten iterations."""
    truth = np.resize(get_dataset("pemsd7", days=28).load("all"), (11160, 288, 28))
    truth += np.random.default_rng(0).standard_normal(truth.shape, np.float32)
    mask, schedule = make_mask("random", truth.shape, 0.5), {"rho": 1e-4, "tol": 0, "max_iter": 10}
    plain = rmse(truth, baselines.latc_tubal(truth, mask, **schedule)[0], ~mask)
    filled = tensorfill.get_method("latc_tubal", ar_weight=0, **schedule).solve(truth, mask).filled
    return [meets("RMSE over the textbook solver's", rmse(truth, filled, ~mask) / plain, 1.01)]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (network, plus, tubal, rivals, start, large)}
    if not set(chosen := sys.argv[1:] or parts) <= set(parts):
        sys.exit(__doc__)
    met = []
    for name in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            unpack_release(Path(scratch), FIRST if name == "plus" else LATEST)
            met += parts[name](Path(scratch))
    sys.exit(not all(met))
