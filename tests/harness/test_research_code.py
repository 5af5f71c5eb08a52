"""Habits of research code that must never give a wrong number, or cost a right one."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import psutil
import pytest
from command_line import ROOT, Command, eventually, table, tensorfill
from PIL import Image
from wrappers import DATA, levels, method, write

from tensorfill.results import Results

LEVEL = """\
from dataclasses import dataclass
import numpy as np, tensorfill
from helper import SHIFT

@tensorfill.register("level")
@dataclass
class Level:
    value: float = 1.0

    def complete(self, tensor, mask):
        return np.full(tensor.shape, self.value + SHIFT)
"""
PROTOCOL = """\
import numpy as np, tensorfill
from factor import FACTOR

@tensorfill.register_metric("worst")
class Worst:
    def measure(self, truth, estimate, where):
        return FACTOR * np.min(np.abs(estimate - truth)[where])
"""
ZEROS = """\
import numpy as np, tensorfill

@tensorfill.register_dataset("zeros")
class Zeros(tensorfill.Dataset):
    def about(self):
        return tensorfill.About("Zeros")

    def load(self, item):
        return np.zeros((5, 4, 3))

@tensorfill.register("neighbour")
class Neighbour:
    def complete(self, tensor, mask):
        return tensor + 1
"""
NOTEBOOK = """\
import subprocess, sys, time
from pathlib import Path
import tensorfill

def ask():
    try:
        outcome = tensorfill.sweep({"name": "level", "params": {"value": 1.0}}, "zeros", out="out")
        print("RMSE", outcome.runs.rmse[0], file=sys.stderr)
    except tensorfill.TensorfillError as error:
        print("restart" if "restart" in str(error) else error, file=sys.stderr)

def edit(name, old, new):
    time.sleep(0.02)
    (file := Path("plug", name)).write_text(file.read_text().replace(old, new))

ask()
edit("helper.py", "0", "2"), ask()
edit("worst.py", "\\nclass", "  # Why.\\nclass"), edit("zeros.py", "+ 1", "+ 2"), ask()
for name, old, new in (
    ("worst.py", "np.min", "np.max"), ("factor.py", "1", "5"), ("zeros.py", "np.zeros", "np.ones"),
):
    edit(name, old, new), ask(), edit(name, new, old)
edit("level.py", "1.0", "7.0"), ask()
command = [sys.executable, "-m", "tensorfill", "run", "method=level", "dataset=zeros", "out=out"]
subprocess.run(command, check=True, capture_output=True), ask()
"""


@pytest.mark.slow
def test_an_edit_under_a_running_interpreter_is_used_or_refused(tmp_path):
    files = {"level": LEVEL, "helper": "SHIFT = 0", "worst": PROTOCOL, "factor": "FACTOR = 1"}
    write(tmp_path, {f"plug/{name}.py": text for name, text in (files | {"zeros": ZEROS}).items()})
    environment = os.environ | {"TENSORFILL_PLUGINS": "plug"}
    command = [sys.executable, "-c", NOTEBOOK]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stderr.splitlines() == ["RMSE 1.0", "RMSE 3.0", "RMSE 3.0", *["restart"] * 5]
    (row,) = table(tmp_path / "out")
    assert (float(row["rmse"]), float(row["worst"])) == (9, 9)


CELLS = """\
import sys, tensorfill, numpy as np, factor
open("factor.py", "w").write("def value():\\n    return 25.0")

@tensorfill.register_metric("mine")
class Mine:
    def measure(self, truth, estimate, where):
        return factor.value()

print(tensorfill.sweep("mean", np.ones((5, 4, 3)), out="out").runs.mine[0], file=sys.stderr)
"""


@pytest.mark.slow
def test_a_metrics_helper_counts_as_it_was_imported(tmp_path):
    write(tmp_path, {"factor.py": "def value():\n    return 1.0"})
    command = [sys.executable, "-c", CELLS]
    for value, solved in ((1.0, 1), (25.0, 0), (25.0, 0)):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.stderr == f"{value}\n" and f"{solved} solved" in done.stdout


@pytest.mark.slow
def test_a_valid_score_outlasts_a_failure_to_renew_it_or_add_to_it(tmp_path):
    body = 'level = 3\nassert mask.sum() == int(os.environ.get("FAIL", mask.sum()))'
    write(tmp_path, {"plug/mine.py": method("mine", body)})
    assert levels(tmp_path, "mine")[0] == {"mine": 3}
    (record,) = Results(tmp_path / "out").runs.to_dict("records")
    for file in (tmp_path / "out/runs").glob("*.json"):  # As in a folder that was published.
        file.unlink()
    observed = str(60 - record["scored"])  # With this many, only the intervals' trials fail.
    for more, fail in (("curve=true", "0"), ("interval=0.9", observed), ("force=true", "0")):
        scores, printed = levels(tmp_path, "mine", more, FAIL=fail)
        assert scores == {"mine": 3} and "AssertionError" in printed, more
        assert "its earlier score is kept" in printed and "0 solved, 1 reused" in printed
    assert "warning" not in levels(tmp_path, "mine")[1]

    write(tmp_path, {"plug/mine.py": method("mine", body.replace("3", "4"))})
    assert levels(tmp_path, "mine", FAIL="0", status=1)[0] == {}  # A stale one does not.


SHARING = {
    "saves_back": 'level = np.load(A) if os.path.exists(A := "a.npy") else 1\nnp.save(A, level)',
    "saves_once": 'os.path.exists("b.npy") or np.save("b.npy", 1)\nlevel = np.load("b.npy")',
    "logs": 'level = os.path.exists("log") or 1\nprint(level, file=open("log", "a"))',
    "rereads": 'np.save("c.npy", 1)\nlevel = np.load("c.npy")',
    "pretrained": 'level = np.load("weights.npy")',
}


@pytest.mark.slow
def test_a_run_that_read_what_another_wrote_is_flagged(tmp_path):
    write(tmp_path, {f"plug/{name}.py": method(name, body) for name, body in SHARING.items()})
    np.save(tmp_path / "weights.npy", 1)
    assert "another run" not in levels(tmp_path, ",".join(SHARING))[1]
    (tmp_path / "out").rename(tmp_path / "first")
    printed = levels(tmp_path, ",".join(SHARING), "seed=1")[1]
    warned = [line.split()[1:4] for line in printed.splitlines() if "another run wrote" in line]
    assert warned == [["saves_back", "read", "a.npy,"], ["saves_once", "read", "b.npy,"]]
    tensorfill(tmp_path, "report out", plugins="plug")
    (ranking,) = tmp_path.glob("out/tables/overview_ranking_*.md")
    assert "may have seen hidden values: saves_back, saves_once." in ranking.read_text()


LAZY = """\
import time
class Lazy:
    def __array__(self, dtype=None, copy=None):
        time.sleep(0.6)
        return tensor
return Lazy()"""


@pytest.mark.slow
def test_the_clock_and_the_limit_cover_a_lazy_result(tmp_path):
    write(tmp_path, {"plug/lazy.py": method("lazy", LAZY)})
    levels(tmp_path, "lazy", "limits.seconds=0.2", status=1)
    assert table(tmp_path / "out")[0]["status"] == "timeout"
    levels(tmp_path, "lazy")
    assert float(table(tmp_path / "out")[0]["seconds"]) >= 0.6


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's subreaper")
def test_a_plugin_sees_no_arguments_and_leaves_no_process(tmp_path):
    top = "import argparse, subprocess\nargparse.ArgumentParser().parse_args()"
    body = """\
level = len(sys.argv)
subprocess.run("setsid sleep 600 & echo $! > pid", shell=True)"""
    write(tmp_path, {"plug/mine.py": method("mine", body, top)})
    assert levels(tmp_path, "mine", before=_with_arguments)[0] == {"mine": 1}
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def _with_arguments():
    sys.argv = ["tensorfill", "run"]


@pytest.mark.slow
def test_a_second_comparison_in_one_folder_is_refused(tmp_path):
    body = 'level = len(open("began", "w").name)\nwhile not os.path.exists("go"): time.sleep(0.02)'
    write(tmp_path, {"plug/mine.py": method("mine", body, "import time")})
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((5, 4, 3)))
    compare = f"compare mine {DATA} rivals=mean missing=0.5"
    first = Command(tmp_path, compare, plugins="plug")
    eventually((tmp_path / "began").exists)
    second = Command(tmp_path, f"{compare} seed=1", plugins="plug").wait()
    (tmp_path / "go").touch()
    assert (first.wait().status, second.status) == (0, 2)
    assert "another comparison is at work" in second.err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any bytes")
def test_a_name_that_is_no_utf8_runs_and_is_reported(tmp_path):
    name, values = os.fsdecode(b"caf\xe9.npy"), np.random.default_rng(0).random((5, 4, 3))
    values[0, 0, 0] = np.nan
    np.save(tmp_path / name, values)
    sweep = f"run -m method=mean,interp dataset=file dataset.path={name} dataset.unit=😀 out=out"
    assert "2 solved" in tensorfill(tmp_path, sweep).out
    assert "2 reused" in tensorfill(tmp_path, sweep).out
    assert table(tmp_path / "out")[0]["unit"] == "😀"
    tensorfill(tmp_path, "report out", render=True)
    tensorfill(tmp_path, f"fill {name} filled.npy --method mean --picture p.png")


@pytest.mark.slow
def test_a_mask_file_is_reported_by_the_share_that_it_hides(tmp_path):
    hole = np.zeros((5, 4), "u1")
    hole[1, 1:3] = 255
    Image.fromarray(hole).save(tmp_path / "hole.png")
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((5, 4, 3)))
    pattern = "pattern=file pattern.path=hole.png pattern.invert=false,true"
    sweep = f"run -m method=mean {DATA} {pattern}"
    done = tensorfill(tmp_path, sweep)
    assert [line.split()[-5] for line in done.out.splitlines()[1:3]] == ["0.9", "0.1"]
    assert done.err.count("hides 90%. White or nonzero means observed") == 1


@pytest.mark.slow
def test_a_record_that_lacks_any_field_costs_its_own_run_at_most(tmp_path):
    sweep = "run -m method=mean dataset=ramp preview=false out=out"
    tensorfill(tmp_path, sweep)
    fields = list(json.loads((tmp_path / "out/records.jsonl").read_text()))
    sweep += f" seed=range({2 * len(fields) + 1})"
    tensorfill(tmp_path, sweep)
    before = table(tmp_path / "out")
    lines = (tmp_path / "out/records.jsonl").read_text().splitlines()
    records = [json.loads(line) for line in lines]
    for number, field in enumerate(fields):
        del records[2 * number][field]
        records[2 * number + 1][field] = None
    (tmp_path / "out/records.jsonl").write_text("".join(f"{json.dumps(x)}\n" for x in records))
    for file in (tmp_path / "out/runs").glob("*.json"):
        file.unlink()
    tensorfill(tmp_path, "report out")
    assert " 0 reused" not in tensorfill(tmp_path, sweep).out
    assert [row["rmse"] for row in table(tmp_path / "out")] == [row["rmse"] for row in before]
    tensorfill(tmp_path, "report out")


@pytest.mark.parametrize("damage", [{"pending": {"x": {}}}, {"experiments": None}, {"more": 1}])
def test_a_damaged_plan_costs_no_record(tmp_path, damage):
    out = shutil.copytree(ROOT / "tests/records/format2", tmp_path / "out")
    before = set(Results(out).runs.id)
    plan = json.loads((out / "plan.json").read_text())
    (out / "plan.json").write_text(json.dumps(plan | damage))
    assert set(Results(out).runs.id) == before
