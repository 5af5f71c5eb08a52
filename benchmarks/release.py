"""Speed against release 1490eda: `python benchmarks/release.py [PART ...]`, on an idle machine.

solvers  `tctv`, `bdtfn` and `latc_tubal`: the best of three solves each, in turn.
large    `latc_tubal` at 11160×288×28, once each.
profiles Where the time goes, at that size and for `bdtfn` on 20 and 200 frames.
pair     Two `tensorfill fill` commands side by side, against one after the other.
paper    The whole of `tensorfill paper`.

It needs the real data and the git history. `auto_release.py` does the same for `auto`.
"""

import cProfile
import json
import os
import pstats
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from speed import LARGE, Data, matrix_product_rate, row, set_up, share_of_rate, table, video
from threadpoolctl import threadpool_limits

RELEASE = "1490eda"
IMAGE, VIDEO = Data("BSDS image 12084", "bsds", item="12084"), Data("carphone", "carphone")
BASKETBALL = Data("basketball stand-in", "basketball")
SOLVERS = [
    ("tctv", IMAGE, 0.9),
    ("tctv", BASKETBALL, 0.9),
    ("bdtfn", BASKETBALL, 0.5),
    ("bdtfn", VIDEO, 0.5),
    ("latc_tubal", Data("PeMSD7 stand-in", "pemsd7"), 0.5),
]
# The peak is from /proc, since `getrusage` would count that of the parent before the fork.
SOLVE = """
import json, re, sys, time, numpy as np, tensorfill
truth, mask = np.load("truth.npy"), np.load("mask.npy")
method = tensorfill.get_method(sys.argv[1], kind=sys.argv[2])
started = time.perf_counter()
result = getattr(method, "solve", method.run)(truth, mask)
seconds = time.perf_counter() - started
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e9
error = np.mean((result.filled - truth)[~mask] ** 2, dtype=float) ** 0.5
print(json.dumps([seconds, result.iterations, error, peak]))
"""


def unpack_release(folder: Path) -> None:
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", RELEASE], cwd=root, check=True, capture_output=True)
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    for part in ("conf", "datasets", "experiments", "methods"):
        shutil.move(folder / part, folder / "src/tensorfill")


def start(folder: Path, *arguments: str, release: bool = False) -> subprocess.Popen:
    env = os.environ | ({"PYTHONPATH": str(folder / "src")} if release else {})
    command = [sys.executable, *arguments]
    return subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True)


def output(process: subprocess.Popen) -> str:
    text = process.communicate()[0]
    if process.returncode:
        sys.exit(f"{process.args} failed.")
    return text


def compare(folder: Path, cases: list[tuple[str, Data, float]], repeats: int) -> None:
    header = ("Release, s (iterations)", "Now", "Times as fast", "RMSE", "Peak GB (release)")
    table("Case", *header, "Share of the product rate")
    for method, data, missing in cases:
        completer, truth, mask = set_up(method, data, missing, {})
        np.save(folder / "truth.npy", truth)
        np.save(folder / "mask.npy", mask)
        command = ("-c", SOLVE, method, completer.kind)
        runs = [
            json.loads(output(start(folder, *command, release=release)))
            for release in (True, False) * repeats
        ]
        old, new = min(runs[::2]), min(runs[1::2])
        row(
            f"`{method}`, {data.title}, {missing:.0%} missing",
            *(f"{seconds:.3g} ({iterations})" for seconds, iterations, *_ in (old, new)),
            old[0] / new[0],
            f"{new[2] / old[2] - 1:+.2%}",
            f"{new[3]:.3g} ({old[3]:.3g})",
            share_of_rate(method, data, missing, new[0]),
        )


def solvers(folder: Path) -> None:
    compare(folder, SOLVERS, repeats=3)


def large(folder: Path) -> None:
    compare(folder, [("latc_tubal", LARGE, 0.5)], repeats=1)


def profiles(folder: Path) -> None:
    """Twelve iterations on one thread."""
    of_bdtfn = ("facewise", "_by_blocks", "centred_sigmoid", "eigh")
    for method, data, steps in (
        ("latc_tubal", LARGE, ("_threshold", "autoregress", "_by_blocks")),
        ("bdtfn", video(20), of_bdtfn),
        ("bdtfn", video(200), of_bdtfn),
    ):
        completer, truth, mask = set_up(method, data, 0.5, {"max_iter": 12})
        with threadpool_limits(1), cProfile.Profile() as profile:
            completer.solve(truth, mask)
        stats = pstats.Stats(profile).get_stats_profile()
        table(f"`{method}`, {data.title}", "Seconds", "Share")
        for step in steps:
            seconds = stats.func_profiles[step].cumtime
            row(step, seconds, f"{seconds / stats.total_tt:.0%}")


def timed(folder: Path, *commands: tuple[str, ...], release: bool = False) -> float:
    """The seconds that some `tensorfill` commands take, all started at once."""
    started = time.perf_counter()
    for process in [start(folder, "-m", "tensorfill", *c, release=release) for c in commands]:
        output(process)
    return time.perf_counter() - started


def pair(folder: Path) -> None:
    _, truth, mask = set_up("mean", IMAGE, 0.5, {})
    np.save(folder / "gaps.npy", np.where(mask, truth, np.nan))
    table("Method", "In turn, s", "Side by side, s", "Ratio")
    for method in ("auto", "tctv", "bdtfn", "latc_tubal"):
        a, b, c, d = (("fill", "gaps.npy", f"{method}{k}.npy", "--method", method) for k in "abcd")
        in_turn, together = timed(folder, a) + timed(folder, b), timed(folder, c, d)
        row(f"`{method}`", in_turn, together, together / in_turn)


def paper(folder: Path) -> None:
    old = timed(folder, ("paper", "out=old"), release=True)
    new = timed(folder, ("paper", "out=new"))
    table("Release, s", "Now", "Ratio")
    row(old, new, new / old)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (solvers, large, profiles, pair, paper)}
    if not set(chosen := sys.argv[1:] or parts) <= set(parts):
        sys.exit(__doc__)
    print(f"Float32 matrix products run at {matrix_product_rate() / 1e9:.0f} GFLOP/s.")
    with tempfile.TemporaryDirectory() as scratch:
        unpack_release(Path(scratch))
        for name in chosen:
            parts[name](Path(scratch))
