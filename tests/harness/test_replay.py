"""An edit of shipped code costs the runs whose scores it moves, and no others."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import ROOT, table, tensorfill
from wrappers import method, write

from tensorfill.harness import probes, replay
from tensorfill.records.store import Store

DATA = "dataset=sample_video dataset.frames=4 dataset.height=12 dataset.width=12 threads=1 out=out"
SWEEP = f"run -m method=tnn,mean,mine method.transform=dct missing=0.3,0.5 {DATA}"
MINE = method("mine", "level = 0.25")
SLOW, EVERY = pytest.mark.slow, "tnn mean mine"


class Checkout:
    """A copy of the package to edit, and a folder that it has swept."""

    def __init__(self, folder):
        self.folder = folder

    def edit(self, file, old, new):
        text = (path := self.folder / "tensorfill" / file).read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new), encoding="utf-8")

    def run(self, arguments, status=0):
        environment = {"TENSORFILL_PLUGINS": "mine.py", "PYTHONPATH": str(self.folder)}
        done = subprocess.run(
            [sys.executable, "-m", "tensorfill", *arguments.split()],
            cwd=self.folder,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    def rows(self):
        return {row["id"]: row for row in table(self.folder / "out")}

    def changed_by(self, arguments):
        """The methods whose rows are no longer as they were."""
        before = self.rows()
        self.run(arguments)
        after = self.rows()
        return {row["method"] for run, row in before.items() if row.items() - after[run].items()}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    shutil.copytree(ROOT / "src/tensorfill", folder / "tensorfill")
    for name in ("conf", "datasets", "experiments", "methods"):
        shutil.copytree(ROOT / name, folder / "tensorfill" / name)
    write(folder, {"mine.py": MINE})
    assert "6 solved" in Checkout(folder).run(SWEEP)
    return folder


@pytest.fixture
def checkout(swept, tmp_path):
    return Checkout(shutil.copytree(swept, tmp_path / "checkout"))


@pytest.mark.slow
def test_a_rename_costs_nothing_even_for_the_runs_that_are_not_asked_for(checkout):
    checkout.edit("algebra/thresholding.py", "_HEADROOM", "_MARGIN")
    checkout.edit("harness/worker.py", "_failure", "_fault")
    assert checkout.changed_by(f"run method=mean missing=0.3 {DATA}") == set()
    assert {row["status"] for row in checkout.rows().values()} == {"ok"}


@pytest.mark.parametrize(
    ("file", "old", "new", "moved"),
    [
        (
            "contract.py",
            "return checked_result(result, ",
            "return checked_result(result * 1.001, ",
            EVERY,
        ),
        *(
            pytest.param(*bug, marks=SLOW)
            for bug in [
                (
                    "algebra/transforms.py",
                    'dct(np.eye(size), axis=0, norm="ortho")',
                    'dct(np.eye(size), 3, axis=0, norm="ortho")',
                    "tnn",
                ),
                ("datasets/videos.py", "0.7 * frame", "0.71 * frame", EVERY),
                (
                    "patterns.py",
                    "rng.rand(*shape[1:]) > missing",
                    "rng.rand(*shape[1:]) > missing + 0.02",
                    EVERY,
                ),
                (
                    "harness/isolation.py",
                    "erased(case.degraded[block],",
                    "erased(case.degraded[block] * 1.001,",
                    EVERY,
                ),
                (
                    "harness/worker.py",
                    "}, completion.filled)",
                    "}, completion.filled + 1e-3)",
                    EVERY,
                ),
                (
                    "methods/tnn.py",
                    "0.8 * problem.noise_level",
                    "0.81 * problem.noise_level",
                    "tnn",
                ),
                (
                    "metrics.py",
                    '"ssim": ssim(truth, estimate)',
                    '"ssim": ssim(truth, estimate, 1.1)',
                    EVERY,
                ),
                (
                    "harness/recording.py",
                    "cases.case(run), filled,",
                    "cases.case(run), filled * 1.001,",
                    EVERY,
                ),
            ]
        ),
    ],
)
def test_a_small_bug_at_any_stage_costs_the_methods_that_it_moves(checkout, file, old, new, moved):
    before = checkout.rows()
    checkout.edit(file, old, new)
    assert checkout.changed_by(SWEEP) == set(moved.split())
    for run, row in checkout.rows().items():
        scores = [(row[name], before[run][name]) for name in ("rmse", "mae", "ssim")]
        assert row["status"] == "ok"
        assert any(new != old for new, old in scores) == (row["method"] in moved)


@SLOW
def test_a_users_own_file_is_never_replayed(checkout):
    write(checkout.folder, {"mine.py": MINE + "\nUNUSED = 1\n"})
    checkout.edit("harness/worker.py", "_failure", "_fault")
    assert checkout.changed_by(SWEEP) == {"mine"}


@SLOW
def test_slow_runs_are_judged_by_a_small_probe(checkout):
    checkout.edit("harness/replay.py", "_QUICK_SECONDS = 0.5", "_QUICK_SECONDS = 0")
    checkout.run(SWEEP)
    kept = Store(checkout.folder / "out").probes().values()
    assert sorted(probe["method"] for probe in kept) == ["mean", "tnn"]
    # Without their data, only a probe can speak for the stored runs.
    checkout.edit("datasets/videos.py", 'register_dataset("sample_video")', 'register_dataset("x")')
    other = "run method=interp dataset=synthetic_cube dataset.size=8 out=out"
    checkout.edit("algebra/thresholding.py", "_HEADROOM", "_MARGIN")
    assert checkout.changed_by(other) == {"mine"}
    checkout.edit("methods/tnn.py", "0.8 * problem.noise_level", "0.81 * problem.noise_level")
    assert checkout.changed_by(other) == {"tnn"}
    stale = {row["method"] for row in checkout.rows().values() if row["status"] == "stale"}
    assert stale == {"tnn", "mine"}


def test_a_probe_has_the_order_and_the_long_tubes_of_its_run():
    for shape, is_long in (([300, 200, 5], False), ([9, 9, 400], True), ([50, 50, 3, 40], True)):
        params, item = probes.problem_of({"shape": shape, "kind": "video", "pattern": "fibres"})
        probe = probes.Probe(**params)
        truth = probe.load(item)
        assert truth.ndim == len(shape) and truth.size < 13_000
        assert (truth[0, 0].size > 96) == is_long and probe.given(item).mask.shape == truth.shape


@SLOW
def test_a_record_that_was_refuted_is_not_saved_by_a_later_one(checkout):
    """A blend's own code stays the same when the rival that it calls changes."""
    blend = "run -m method=tnn_blended dataset=synthetic_traffic dataset.sensors=60 out=out"
    checkout.run(f"{blend} missing=0.3,0.5")
    checkout.edit("methods/tnn.py", "0.8 * problem.noise_level", "0.7 * problem.noise_level")
    checkout.run(f"{blend} missing=0.3")
    checkout.edit("harness/worker.py", "_failure", "_fault")
    checkout.run(f"run method=mean missing=0.3 {DATA}")
    blends = [row for row in checkout.rows().values() if row["method"] == "tnn_blended"]
    assert [row["status"] for row in blends] == ["ok", "stale"]


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@SLOW
def test_verify_finds_a_wrong_score_and_changes_nothing(tmp_path):
    tensorfill(tmp_path, f"run -m method=interp,mean missing=0.3,0.5 {DATA}")
    assert "Solved again: 4 of 4 runs. Differing: 0." in tensorfill(tmp_path, "verify out").out
    shutil.rmtree(tmp_path / "out/runs")
    first, *rest = (path := tmp_path / "out/records.jsonl").read_text().splitlines(keepends=True)
    record = json.loads(first)
    path.write_text("".join([json.dumps(record | {"rmse": 0.9999 * record["rmse"]}) + "\n", *rest]))
    before = files_of(tmp_path)
    printed = tensorfill(tmp_path, "verify out --all", status=1).out
    assert "differs: interp on sample_video item=all pattern=random missing=0.3" in printed
    assert "Differing: 1." in printed and files_of(tmp_path) == before
    path.write_text(json.dumps(record | {"threads": "two"}) + "\n")
    assert "its record is damaged" in tensorfill(tmp_path, "verify out", status=1).out
    path.write_text("".join([first, *rest]))
    assert "Solved again: 1 of 4" in tensorfill(tmp_path, "verify out --sample 1 --seed 1").out


@SLOW
def test_verify_says_what_it_could_not_check(tmp_path):
    shutil.copytree(ROOT / "tests/records/format2", tmp_path / "out")
    done = tensorfill(tmp_path, "verify out", status=2, plugins="")
    assert "not checked (1)" in done.out and "no run of out could be solved here" in done.err
    assert "is not a folder" in tensorfill(tmp_path, "verify nowhere", status=2).err


@pytest.mark.parametrize(
    ("changes", "differs"),
    [
        ({"rmse": 1 + 1e-7}, False),
        ({"rmse": 1 + 1e-5}, True),
        ({"iterations": 4}, True),
        ({"rmse": 1 + 1e-5, "iterations": 4, "hardware": "Abacus"}, False),
        ({"rmse": 1 + 1e-5, "versions": {"numpy": "3"}}, False),
        ({"rmse": 1 + 1e-5, "versions": {"numpy": "2", "tensorfill": "9"}}, True),
        ({"rmse": 1.1, "hardware": "Abacus"}, True),
        ({"notes": {"expected_rmse": 2.1}}, True),
        ({"rmse": 1.02, "hardware": "Abacus"}, True),
        ({"rmse": 1.02, "hardware": "Abacus", "settings": {"method": {"seed": 0}}}, False),
        ({"rmse": 1.02, "settings": {"method": {"seed": 0}}}, True),
        ({"mae": None}, True),
        ({"case": "other"}, True),
        ({"case": "other", "hardware": "Abacus"}, False),
        ({"mask_hash": "other", "hardware": "Abacus"}, True),
        ({"status": "error", "message": "no"}, True),
    ],
)
def test_the_tolerance_is_tight_only_on_the_same_machine(changes, differs):
    stored = {"format": 2, "status": "ok", "case": "c", "hardware": "Slide rule", "threads": 1}
    stored |= {"rmse": 1.0, "mae": 0.5, "iterations": 3, "zero_fill_rmse": 9.0}
    stored |= {
        "method": "auto",
        "notes": {"expected_rmse": 2.0},
        "versions": {"numpy": "2", "tensorfill": "1"},
    }
    stored |= {"settings": changes.get("settings", {"method": {}})}
    assert bool(replay.difference(stored, stored | changes)) == differs


@SLOW
def test_a_bug_in_the_python_interface_costs_the_methods_that_call_others_through_it(checkout):
    sweep = f"run -m method=auto,mean {DATA}"
    checkout.run(sweep)
    call = "return traits.solver(method, self.denoise)(tensor, mask)"
    checkout.edit("api.py", call, f"{call} * 1.001")
    assert checkout.changed_by(sweep) == {"auto"}
