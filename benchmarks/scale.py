"""Tables 1 and 2 at the paper's sizes, on synthetic traffic in the real PeMS formats.

    python benchmarks/scale.py [OVERRIDE …]

It prints the peak memory of all the sweep's processes together, loading and scoring included.
"""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from tensorfill.data import get_dataset
from tensorfill.files.atomic import atomic_path

FOLDER = Path("build/synthetic-pems")
WEEK = 7 * 288


def write_files(folder: Path = FOLDER, sensors: int = 11160) -> None:
    """Eight weekly files for `pems8w`, and the first four weeks as the CSV for `pems4w`."""
    tensor = get_dataset("synthetic_traffic", sensors=sensors, slots=288, days=56).load("all")
    series = tensor.swapaxes(1, 2).reshape(len(tensor), -1)
    for week in range(8):
        with atomic_path(folder / f"pems-w{week + 1}.npz") as file:
            np.savez(file, series[:, week * WEEK : (week + 1) * WEEK])
    with atomic_path(folder / "pems-4w.csv") as file:
        np.savetxt(file, series[:, : 4 * WEEK], "%.1f", ",")


def peak_memory_gb(command: list[str]) -> float:
    """Run a command. Pages that its processes share count once for each, so this errs high."""
    process, peak = psutil.Popen(command), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1e9


if __name__ == "__main__":
    if not (FOLDER / "pems-4w.csv").exists():
        write_files()
    paper = [sys.executable, "-m", "tensorfill", "paper", "profile=scale", f"profile.path={FOLDER}"]
    # The smaller size goes alone first, for its own peak. The second sweep reuses its runs.
    smaller = f"profile.traffic=[{{name:pems4w,params:{{synthetic:true,path:{FOLDER}}}}}]"
    for days, overrides in ((28, [smaller]), (56, [])):
        peak = peak_memory_gb([*paper, *overrides, *sys.argv[1:]])
        print(f"11160×288×{days}: {peak:.1f} GB at the peak", flush=True)
