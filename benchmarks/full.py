"""The profile `full` from start to report, on small made-up files in the formats of the real ones.

    python benchmarks/full.py [OVERRIDE …]

It shows that the profile runs, and nothing about the methods. It needs BSDS500 and PeMSD7.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.io
from scale import write_files

from tensorfill.data import get_dataset
from tensorfill.files.atomic import atomic_path

FOLDER, SENSORS = Path("build/full"), 60
CLIP = FOLDER / "synthetic.mat"
SMALLER = {
    "pems": f"{{path:{FOLDER},sensors:{SENSORS},synthetic:true}}",
    "clip": f"{{path:{CLIP},frames:4}}",
    "images": "{name:bsds,items:1}",
    "ratio_repeats": 2,
    "frames": "[2,4]",
    "ranks": "[4,16]",
    "study.0.items": 1,
    "study.2": "{name:pemsd7,params:{days:2}}",
    "depth.repeats": 1,
    "depth.round": 10,
    "depth.max_iter": 20,
}

if __name__ == "__main__":
    write_files(FOLDER, SENSORS)
    video = get_dataset("sample_video", height=144, width=256, frames=40).load("all")
    with atomic_path(CLIP) as file:
        scipy.io.savemat(file, {"basketball": np.uint8(np.rint(255 * video))}, appendmat=False)
    overrides = [f"profile.{key}={value}" for key, value in SMALLER.items()]
    command = ["paper", "profile=full", f"out={FOLDER / 'results'}", *overrides, *sys.argv[1:]]
    sys.exit(subprocess.run([sys.executable, "-m", "tensorfill", *command]).returncode)
