import os
import resource
import signal

import psutil
import pytest
from command_line import ROOT, Command, eventually, table, tensorfill

from tensorfill.results import Results

GATED = "run -m method=gated dataset=ramp seed=0,1,2,3 out=out"
FAULTS = {
    "raises": "error",
    "exits": "crashed",
    "vanishes": "crashed",
    "orphans": "crashed",
    "dies": "crashed",
    "hangs": "timeout",
    "swells": "out_of_memory",
    "nans": "invalid",
    "shape": "invalid",
    "none": "invalid",
    "not": "ok",
}


def calls(folder):
    return [int(seed) for seed in (folder / "calls").read_text().split()]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def start_at_the_gate(folder):
    (folder / "gate").touch()
    command = Command(folder, GATED)
    eventually((folder / "pids").exists)
    return command


def test_a_fault_costs_only_its_own_run_and_is_retried(tmp_path):
    sweep = "run -m method=faulty dataset=ramp limits.seconds=3 limits.memory_gb=0.3 out=out"
    command = tensorfill(tmp_path, f"{sweep} method.how={','.join(FAULTS)}", status=1)
    assert "1 solved, 0 reused, 10 failed" in command.out
    rows = {row["method.how"]: row for row in table(tmp_path / "out")}
    assert {how: row["status"] for how, row in rows.items()} == FAULTS
    assert [how for how, row in rows.items() if row["rmse"]] == ["not"]
    before = Results(tmp_path / "out")
    for how in ("raises", "hangs"):
        assert 'File "tiny.py"' in before.record(rows[how]["id"])["traceback"]
    assert str(ROOT) not in (tmp_path / "out/records.jsonl").read_text()

    command = tensorfill(tmp_path, f"{sweep} method.how=swells,not limits.memory_gb=2")
    assert "1 solved, 1 reused, 0 failed" in command.out


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_sweep_leaves_no_worker_and_goes_on(tmp_path, stop, status):
    command = start_at_the_gate(tmp_path)
    os.killpg(command.process.pid, stop)
    assert command.wait().status == status
    assert "Traceback" not in command.err
    eventually(lambda: all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()))
    assert list(Results(tmp_path / "out").runs.status) == ["ok", "ok", "pending", "pending"]

    (tmp_path / "gate").unlink()
    tensorfill(tmp_path, GATED)
    assert calls(tmp_path) == [0, 1, 2, 2, 3]


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_loses_no_finished_run(tmp_path):
    command = start_at_the_gate(tmp_path)
    # From here on, every write is cut short, as on a full disk.
    psutil.Process(command.process.pid).rlimit(resource.RLIMIT_FSIZE, (300, 300))
    (tmp_path / "gate").unlink()
    assert command.wait().status == 2
    assert "File too large" in command.err
    assert list(Results(tmp_path / "out").runs.status) == ["ok", "ok", "pending", "pending"]
    assert not list(tmp_path.rglob(".partial*"))


@pytest.mark.slow
def test_two_sweeps_share_a_folder_and_solve_nothing_twice(tmp_path):
    first = start_at_the_gate(tmp_path)
    second = Command(tmp_path, f"{GATED} seed=1,2,4")
    eventually(lambda: 4 in calls(tmp_path))
    (tmp_path / "gate").unlink()
    assert (first.wait().status, second.wait().status) == (0, 0)
    assert sorted(calls(tmp_path)) == [0, 1, 2, 3, 4]
    assert sorted(row["seed"] for row in table(tmp_path / "out")) == list("01234")


INNER = """
import tensorfill
from ._shared import VALUE

@tensorfill.register("inner")
class Inner:
    def complete(self, tensor, mask):
        return tensor + VALUE
"""
OUTER = """
import tensorfill

@tensorfill.register("outer")
class Outer:
    def complete(self, tensor, mask):
        return tensorfill.complete(tensor, mask, "inner")
"""


@pytest.mark.slow
def test_changed_code_reruns_what_depends_on_it(tmp_path):
    for name, text in {"inner": INNER, "outer": OUTER, "_shared": "VALUE = 1"}.items():
        (tmp_path / f"{name}.py").write_text(text)
    data = "dataset=synthetic_traffic dataset.sensors=3 dataset.slots=4 dataset.days=2 out=out"
    sweep = f"run -m method=inner,outer,mean {data}"
    tensorfill(tmp_path, f"{sweep} seed=0,1", plugins=tmp_path)

    (tmp_path / "_shared.py").write_text("VALUE = 20")
    assert "2 solved, 1 reused" in tensorfill(tmp_path, sweep, plugins=tmp_path).out
    stale = [row for row in table(tmp_path / "out") if row["status"] == "stale"]
    assert [(row["method"], row["seed"], row["rmse"]) for row in stale] == [
        ("inner", "1", ""),
        ("outer", "1", ""),
    ]

    (tmp_path / "_shared.py").write_text('"""A docstring."""\n\nVALUE = (20)  # And a comment.')
    assert "0 solved, 3 reused" in tensorfill(tmp_path, sweep, plugins=tmp_path).out
    assert "3 solved" in tensorfill(tmp_path, f"{sweep} force=true", plugins=tmp_path).out
