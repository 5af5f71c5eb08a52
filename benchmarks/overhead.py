"""The harness's overhead per run: `python benchmarks/overhead.py`.

It times a sweep of 1 run and one of 21, takes off the time spent solving, and divides the
difference by 20. Checking, masks, the worker, curves, scores, previews and records are all in it.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 0.3
EXTRA_RUNS = 20
CASES = {
    "image 128×128×3": "dataset=sample_images item=astronaut",
    "image 300×451×3": "dataset=sample_images item=chelsea dataset.size=null",
    "video 144×256×40": "dataset=sample_video dataset.height=144 dataset.width=256",
    "traffic 228×288×34": "dataset=synthetic_traffic dataset.sensors=228 dataset.slots=288 "
    "dataset.days=34",
}
IDLE = """
import tensorfill

@tensorfill.register("idle")
class Idle:
    def complete(self, tensor, mask):
        for _ in range(100):
            tensorfill.report_iteration(lambda: tensor)
        return tensor
"""


def seconds_beside_solving(case: str, runs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "idle.py").write_text(IDLE)
        sweep = f"-m tensorfill run -m method=idle {case} seed=range({runs}) out=out"
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, *sweep.split()],
            cwd=folder,
            env=os.environ | {"TENSORFILL_PLUGINS": folder},
            check=True,
            capture_output=True,
        )
        elapsed = time.perf_counter() - started
        with Path(folder, "out/runs.csv").open(encoding="utf-8") as file:
            return elapsed - sum(float(row["seconds"]) for row in csv.DictReader(file))


def main() -> int:
    print(f"{'data':<20}{'start-up, s':>12}{'per run, s':>12}   target {TARGET} s")
    worst = 0.0
    for name, case in CASES.items():
        one, many = (seconds_beside_solving(case, runs) for runs in (1, 1 + EXTRA_RUNS))
        each = (many - one) / EXTRA_RUNS
        worst = max(worst, each)
        print(f"{name:<20}{one - each:>12.1f}{each:>12.3f}")
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
