"""The time of `tensorfill compare` for an instant method. It needs the Hangzhou data."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from overhead import IDLE

TARGET_SECONDS, TARGET_RIVALS = 30, 12


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "idle.py").write_text(IDLE)
        command = ["compare", "idle", "dataset=hangzhou", f"out={folder}/out"]
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "tensorfill", *command],
            env=os.environ | {"TENSORFILL_PLUGINS": folder},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        seconds = time.perf_counter() - started
        with Path(folder, "out/runs.csv").open(encoding="utf-8") as file:
            rivals = {row["method"] for row in csv.DictReader(file) if row["stored"]}
    print(f"{seconds:.1f} s (target {TARGET_SECONDS}), {len(rivals)} rivals ({TARGET_RIVALS})")
    return int(seconds > TARGET_SECONDS or len(rivals) < TARGET_RIVALS)


if __name__ == "__main__":
    sys.exit(main())
