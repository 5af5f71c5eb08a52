"""How long the methods take, alone and beside plain float64 versions. Run it on idle Linux.

    python benchmarks/speed.py [methods] [ratios] [network] [large] [growth] [accuracy]

Each timed solve has a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import baselines
import numpy as np
from operations import counted
from threadpoolctl import threadpool_info

import tensorfill
from tensorfill.api import Completer
from tensorfill.arrays import Array, Mask
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.plugins.traits import install_command, kinds
from tensorfill.registry import METHODS

PAPER_METHODS = ("latc_tubal", "tnn", "tlnm_tqr", "bdtfn")


@dataclass(frozen=True)
class Data:
    title: str
    name: str
    params: dict = field(default_factory=dict)
    item: str = "all"
    crop: slice = field(default_factory=lambda: slice(None))


def traffic(sensors: int) -> Data:
    params = {"sensors": sensors, "slots": 288, "days": 28}
    return Data(f"synthetic traffic {sensors}×288×28", "synthetic_traffic", params)


def video(frames: int) -> Data:
    params = {"height": 144, "width": 256, "frames": frames}
    return Data(f"synthetic video 144×256×{frames}", "sample_video", params)


LARGE = traffic(11160)
IMAGE = Data("BSDS image 12084", "bsds", item="12084")
BASKETBALL = Data("basketball stand-in", "basketball")
AGAINST_BASELINE = [
    ("tnn", IMAGE, {}),
    ("tnn", BASKETBALL, {}),
    ("latc_tubal", Data("PeMSD7 stand-in", "pemsd7"), {"rho": 2e-3}),
]


@dataclass(frozen=True)
class Measured:
    seconds: float
    per_iteration: float  # The median.
    iterations: int
    rmse: float
    peak_gb: float
    shape: tuple[int, ...]


def peak_gb() -> float:
    """From /proc, since `getrusage` would count the parent's peak before the fork."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e9


def set_up(method: str, data: Data, missing: float, params: dict) -> tuple[Completer, Array, Mask]:
    dataset = get_dataset(data.name, **data.params)
    completer = tensorfill.get_method(method, kind=dataset.about().kind, **params)
    truth = dataset.load(data.item)[data.crop]
    return completer, truth, make_mask("random", truth.shape, missing, seed=1000) & ~np.isnan(truth)


def solve(method: str, data: Data, missing: float, plain: bool, params: dict) -> Measured:
    completer, truth, mask = set_up(method, data, missing, params)
    ticks = [time.perf_counter()]
    if plain:
        filled, iterations = getattr(baselines, method)(truth, mask, **params)
    else:
        result = completer.solve(truth, mask, lambda *_: ticks.append(time.perf_counter()))
        filled, iterations = result.filled, result.iterations
    seconds = time.perf_counter() - ticks[0]
    step = float(np.median(np.diff(ticks[1:]))) if ticks[2:] else seconds / (iterations or 1)
    error, peak = rmse(truth, filled, ~mask), peak_gb()
    return Measured(seconds, step, iterations, error, peak, truth.shape)


def measure(
    method: str, data: Data, missing: float = 0.5, plain: bool = False, **params
) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(solve, method, data, missing, plain, params).result()


def allocated_bytes(method: str, data: Data, **params) -> int:
    """The solve's own peak. On small data, that of a process is mostly its imports."""
    completer, truth, mask = set_up(method, data, 0.5, params)
    tracemalloc.start()
    completer.solve(truth, mask)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def without_ar(method: str, params: dict) -> dict:
    return params | ({"ar_weight": 0} if method == "latc_tubal" else {})


def side_by_side(
    method: str, data: Data, missing: float, params: dict
) -> tuple[Measured, Measured]:
    ours = without_ar(method, params)
    return measure(method, data, missing, True, **params), measure(method, data, missing, **ours)


@cache
def matrix_product_rate(size: int = 3000) -> float:
    matrix, times = np.ones((size, size), np.float32), []
    other = matrix.copy()
    for _ in range(5):
        start = time.perf_counter()
        matrix @ other
        times.append(time.perf_counter() - start)
    return 2 * size**3 / min(times)


def share_of_rate(method: str, data: Data, missing: float, seconds: float, **params) -> str:
    """Of the matrix-product rate, for a solve that took `seconds`. It solves again, to count."""
    completer, truth, mask = set_up(method, data, missing, params)
    return f"{counted(lambda: completer.solve(truth, mask)) / seconds / matrix_product_rate():.0%}"


def table(*header: str) -> None:
    print()
    row(*header)
    row(*["---"] * len(header))


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def methods() -> None:
    """With 80% missing. The larger data is left out where it would take minutes."""
    clips = [Data("", "cat", {"whole": whole}) for whole in (False, True)]
    roads = [
        Data("", "synthetic_traffic", {"sensors": n, "slots": 96, "days": 21}) for n in (50, 500)
    ]
    table("Method", "Data", "Seconds on 100,000 entries", "On a million", "Peak GB")
    for method in METHODS.names():
        cls = METHODS.get(method)
        if not install_command(cls):
            is_for_video = "video" in kinds(cls) and not method.startswith(("latc", "lstc", "lrtc"))
            runs = []
            for data in clips if is_for_video else roads:
                runs += [measure(method, data, 0.8)] if not runs or runs[0].seconds < 4 else []
            times = [f"{run.seconds:.2g}" for run in runs] + [""] * (2 - len(runs))
            peak = f"{runs[1].peak_gb:.1f}" if runs[1:] else ""
            row(f"`{method}`", "video" if is_for_video else "traffic", *times, peak)


def ratios() -> None:
    rate = matrix_product_rate()
    print(f"\nFloat32 matrix products run at {rate / 1e9:.0f} GFLOP/s.")
    table("Case", "Baseline, s", "Ours, s", "Ratio", "RMSE", "Peak GB", "Share of that rate")
    for method, data, params in AGAINST_BASELINE:
        plain, ours = side_by_side(method, data, 0.5, params)
        times = [f"{run.seconds:.2f} ({run.iterations})" for run in (plain, ours)]
        memory = f"{ours.peak_gb:.2f} (baseline {plain.peak_gb:.2f})"
        share = share_of_rate(method, data, 0.5, ours.seconds, **without_ar(method, params))
        gap = f"{ours.rmse / plain.rmse - 1:+.2%}"
        row(
            f"`{method}`, {data.title}",
            *times,
            plain.seconds / ours.seconds,
            gap,
            memory,
            share,
        )


def network() -> None:
    """The paper sets BDTFN against the textbook TNN, and our tables against the accelerated one."""
    ours = ("bdtfn_plain", "bdtfn", "tubal_concave", "tctv", "tnn")
    table("Seconds (share of the product rate)", *(f"`{x}`" for x in ours), "The textbook TNN")
    for data in (IMAGE, BASKETBALL):
        times = {method: measure(method, data).seconds for method in ours}
        cells = (f"{t:.2g} ({share_of_rate(method, data, 0.5, t)})" for method, t in times.items())
        row(data.title, *cells, measure("tnn", data, plain=True).seconds)


def large() -> None:
    table("Case", "Iteration, s", "Over `latc_tubal ar_weight=0`")
    for data, methods in ((AGAINST_BASELINE[2][1], PAPER_METHODS[:1]), (LARGE, PAPER_METHODS)):
        unit = measure("latc_tubal", data, ar_weight=0, max_iter=12).per_iteration
        row(f"`latc_tubal ar_weight=0`, {data.title}", unit, 1)
        for method in methods:
            seconds = measure(method, data, max_iter=12).per_iteration
            row(f"`{method}`, {data.title}", seconds, seconds / unit)


def growth() -> None:
    table("Method", "From", "To", "Time per iteration grows by", "Memory grows by")
    for small, tenfold in ((traffic(1116), LARGE), (video(20), video(200))):
        for method in PAPER_METHODS:
            a, b = (measure(method, data, max_iter=12) for data in (small, tenfold))
            less, more = (allocated_bytes(method, data, max_iter=12) for data in (small, tenfold))
            row(
                f"`{method}`",
                small.title,
                tenfold.title,
                b.per_iteration / a.per_iteration,
                more / less,
            )


def accuracy() -> None:
    shares = (0.3, 0.7, 0.9)
    table("RMSE against the baseline's", *(f"{missing:.0%} missing" for missing in shares))
    for method, data, params in AGAINST_BASELINE:
        pairs = (side_by_side(method, data, missing, params) for missing in shares)
        row(f"`{method}`, {data.title}", *(f"{b.rmse / a.rmse - 1:+.2%}" for a, b in pairs))


if __name__ == "__main__":
    for blas in threadpool_info():
        print(blas["internal_api"], blas.get("architecture"), blas["num_threads"], "threads")
    parts = {part.__name__: part for part in (methods, ratios, network, large, growth, accuracy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
