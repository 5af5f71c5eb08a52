"""The memory that `tensorfill fill` expects to need, against what it takes, at two sizes.

    python benchmarks/memory.py [--values N] [--method NAME] [CASE …]

Each fill runs in a new process. Memory is the rise of its peak above the loaded libraries, as Linux
reports it, and time is processor time. The script fails if a peak passes the estimate, or if the
cost of a value grows with the size.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import psutil
import scipy.io
import tifffile
from PIL import Image
from speed import peak_gb

from tensorfill import cli
from tensorfill.userdata.files import ffmpeg
from tensorfill.userdata.files.options import Options

GROWTH = 4
FFV1 = ("25", "-c:v", "ffv1")


def readings(*shape: int) -> np.ndarray:
    """A tenth are 0, which marks the gaps."""
    rng = np.random.default_rng(0)
    return rng.uniform(40, 70, shape).round(4) * (rng.random(shape) > 0.1)


def colours(*shape: int) -> np.ndarray:
    return readings(*shape, 3).astype("u1")


def series(count: int, sensors: int) -> pd.DataFrame:
    times = pd.date_range("2020-01-01", periods=count // sensors, freq="5min", name="time")
    return pd.DataFrame(readings(len(times), sensors), times).rename(columns="s{}".format)


def long(count: int) -> pd.Series:
    return series(count, 50).rename_axis(columns="sensor").stack().rename("speed")


def sparse(path: Path, count: int) -> None:
    series(count, 1).iloc[::20].to_csv(path)


# How to write so many values, and the share of --values that takes about equally long.
CASES = {
    "float32.npy": (lambda path, n: np.save(path, readings(100, 100, n // 10**4).astype("f4")), 1),
    "float64.npy": (lambda path, n: np.save(path, readings(100, 100, n // 10**4)), 1),
    "matrix.mat": (lambda path, n: scipy.io.savemat(path, {"x": readings(n // 100, 100)}), 1),
    "colour.png": (lambda path, n: Image.fromarray(colours(n // 1500, 500)).save(path), 1),
    "float32.tif": (lambda path, n: tifffile.imwrite(path, np.float32(readings(n // 500, 500))), 1),
    "colour.mkv": (lambda path, n: ffmpeg.encode(path, colours(n // 30000, 100, 100), *FFV1), 1),
    "wide.csv": (lambda path, n: series(n, 100).to_csv(path), 0.5),
    "transposed.csv": (lambda path, n: series(n, 100).T.to_csv(path), 0.5),
    "one-column.csv": (lambda path, n: series(n, 1).to_csv(path), 0.1),
    "long.csv": (lambda path, n: long(n).to_csv(path), 0.1),
    "long-absent.csv": (lambda path, n: long(n).iloc[::3].to_csv(path), 0.1),
    "absent-rows.csv": (sparse, 0.05),
}


def fill(path: Path, method: str, limit_gb: float = 1e3) -> int:
    flags = ["--method", method, "--missing-value=0", f"--max-memory-gb={limit_gb}", "--overwrite"]
    flags += ["--step=5min"] * path.name.endswith("absent-rows.csv")
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return cli.main(["fill", str(path), str(path.with_stem("filled")), *flags])


def measure(small: Path, path: Path, method: str) -> tuple[float, float, float, float]:
    """The estimate and the peak in bytes, and the seconds to fill and to refuse."""
    assert fill(small, method) == 0  # This loads the libraries.
    before, start = psutil.Process().memory_info().rss, sum(os.times()[:4])
    with mock.patch.object(Options, "afford") as afford:
        assert fill(path, method) == 0
    seconds = sum(os.times()[:4]) - start
    peak = 1e9 * peak_gb() - before
    estimate, start = max(call.args[-1] for call in afford.call_args_list), time.process_time()
    assert fill(path, method, 0.95 * estimate / 1e9) == 2
    return estimate, peak, seconds, time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE")
    parser.add_argument("--values", type=float, default=1e6, help="of the smaller size")
    parser.add_argument("--method", default="interp")
    args, failed = parser.parse_args(), []
    print(
        "| Input | Values | Estimate, MB | Peak, MB | Fill, s | Refusal, s |\n" + "|---" * 6 + "|"
    )
    for name in args.cases:
        (write, share), rows = CASES[name], []
        for count in (int(args.values * share * factor) for factor in (1, GROWTH)):
            spawn = multiprocessing.get_context("spawn")
            with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, spawn) as pool:
                write(small := Path(folder, f"small-{name}"), int(60000 * share))
                write(path := Path(folder, name), count)
                rows.append(pool.submit(measure, small, path, args.method).result())
            estimate, peak, seconds, refusal = rows[-1]
            cells = f"{estimate / 1e6:.0f} | {peak / 1e6:.0f} | {seconds:.1f} | {refusal:.2f}"
            print(f"| `{name}` | {count:,} | {cells} |", flush=True)
        is_linear = all(rows[1][at] < 1.75 * GROWTH * rows[0][at] for at in (1, 2))
        failed += [name] * (not is_linear or any(row[1] > row[0] for row in rows))
    print(f"Past the estimate, or not linear: {', '.join(failed) or 'none'}.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
