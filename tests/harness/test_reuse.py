"""A stored score is reused only while it is the score that a fresh run would give."""

import random
import shutil

import numpy as np
import pytest
from command_line import PLUGINS, ROOT, table, tensorfill
from made_up_runs import read_table
from wrappers import levels, method, write

from tensorfill.reporting.runs import runs_of
from tensorfill.reporting.scores import shared_runs
from tensorfill.results import Results

READ = """\
import glob, subprocess
sys.path.insert(0, os.path.join(HERE, "repo"))
from solver import LEVEL
level = LEVEL + AT_IMPORT + np.loadtxt(os.path.join(HERE, "weights.txt"))
level += len(glob.glob(os.path.join(HERE, "parts", "*")))
level += float(subprocess.check_output(["cat", os.path.join(HERE, "by_program.txt")]))
with open(os.path.join(HERE, "log.txt"), "a") as log:
    print("a line", file=log)
try:
    level += float(open("optional.txt").read())
except FileNotFoundError:
    pass"""
REPOSITORY = {
    "plug/mine.py": method("mine", READ, 'AT_IMPORT = np.loadtxt(HERE + "/early.txt")'),
    "plug/repo/solver.py": "LEVEL = 0",
    **dict.fromkeys(("plug/weights.txt", "plug/early.txt", "plug/by_program.txt"), "0"),
    "plug/parts/a": "",
}


@pytest.mark.slow
def test_every_file_that_a_run_used_counts_and_no_other(tmp_path):
    write(tmp_path, REPOSITORY)
    assert levels(tmp_path, "mine")[0] == {"mine": 1}
    edits = {"plug/repo/solver.py": "LEVEL = 1", "plug/parts/b": "", "optional.txt": "1"}
    edits |= dict.fromkeys(("plug/weights.txt", "plug/early.txt", "plug/by_program.txt"), "1")
    for level, (name, text) in enumerate(edits.items(), 2):
        write(tmp_path, {name: text})
        assert levels(tmp_path, "mine")[0] == {"mine": level}, name

    harmless = {"plug/repo/unused.py": "X = 1", "plug/repo/solver.py": "LEVEL = 1  # Why."}
    write(tmp_path, harmless)
    (tmp_path / "plug").rename(tmp_path / "moved")
    assert "1 reused" in levels(tmp_path, "mine", plugins="moved")[1]
    assert str(tmp_path) not in (tmp_path / "out/records.jsonl").read_text()


def test_the_settings_file_of_pypots_is_no_part_of_a_key(tmp_path):
    files = ["home/.pypots/config.ini", "home/.cache/weights.txt"]
    body = f"level = sum(float(open(file).read()) for file in {[str(tmp_path / f) for f in files]})"
    write(tmp_path, {"plug/mine.py": method("mine", body)} | dict.fromkeys(files, "1"))
    assert levels(tmp_path, "mine", HOME=str(tmp_path / "home"))[0] == {"mine": 2}
    records = (tmp_path / "out/records.jsonl").read_text()
    assert "weights.txt" in records and "config.ini" not in records


INDIRECT = {  # How a method comes by its level, and the file that raises it from 1 to 2.
    "exists": ('level = 1 + os.path.exists(HERE + "/w0")', "plug/w0"),
    "optional": (
        "try:\n    from fast import LEVEL as level\nexcept ImportError:\n    level = 1",
        "plug/fast.py",
    ),
    "child": (
        "import subprocess\nlevel = float(subprocess.check_output([sys.executable, '-c', "
        "'import lib; print(lib.LEVEL)'], env={'PYTHONPATH': HERE + '/repo'}))",
        "plug/repo/lib.py",
    ),
    "shell": (
        "import subprocess\n"
        "level = float(subprocess.check_output('cd plug/repo && cut -c9 w1', shell=True))",
        "plug/repo/w1",
    ),
    "linked": ('level = float(open(HERE + "/link/../w2").read()[8:])', "real/w2"),
    "saved_back": (
        'text = open(HERE + "/w3").read()\nopen(HERE + "/w3", "w").write(text)\n'
        "level = float(text[8:])",
        "plug/w3",
    ),
}


def test_files_that_are_used_in_roundabout_ways_count(tmp_path):
    files = [file for _, file in INDIRECT.values()]
    write(tmp_path, {f"plug/{name}.py": method(name, how[0]) for name, how in INDIRECT.items()})
    write(tmp_path, dict.fromkeys(files[2:], "LEVEL = 1") | {"real/code/.keep": ""})
    (tmp_path / "plug/link").symlink_to(tmp_path / "real/code")
    assert levels(tmp_path, ",".join(INDIRECT))[0] == dict.fromkeys(INDIRECT, 1)
    assert "6 reused" in levels(tmp_path, ",".join(INDIRECT))[1]
    write(tmp_path, dict.fromkeys(files, "LEVEL = 2"))
    assert levels(tmp_path, ",".join(INDIRECT))[0] == dict.fromkeys(INDIRECT, 2)


def test_a_file_that_a_library_reads_unseen_counts(tmp_path):
    h5py = pytest.importorskip("h5py")
    body = 'import h5py\nlevel = h5py.File(os.path.join(HERE, "weights", "net.h5"))["level"][()]'
    write(tmp_path, {"plug/mine.py": method("mine", body), "plug/weights/net.h5": ""})
    for level in (1, 2):
        with h5py.File(tmp_path / "plug/weights/net.h5", "w") as file:
            file["level"] = level
        assert levels(tmp_path, "mine")[0] == {"mine": level}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.long)])
def test_after_any_edit_resume_or_respelling_a_folder_scores_as_a_fresh_one(tmp_path, seed):
    rng = random.Random(seed)
    write(tmp_path, REPOSITORY | {"sub/.keep": ""})

    def new_data():
        np.save(tmp_path / "x.npy", np.random.default_rng(rng.randrange(99)).random((5, 4, 3)))

    def sweep(out, path="x.npy", missing="0.1,0.3"):
        arguments = f"run -m method=mine,mean dataset=file dataset.path={path} missing={missing}"
        tensorfill(tmp_path, f"{arguments} out={out}", plugins="plug")
        runs = Results(tmp_path / out).runs.query("status == 'ok'")
        return set(runs[["method", "case", "missing", "rmse"]].itertuples(index=False))

    changes = [
        new_data,
        lambda: write(tmp_path, {"plug/repo/solver.py": f"LEVEL = {rng.randrange(10)}"}),
        lambda: write(tmp_path, {"plug/weights.txt": f"{rng.random()}"}),
        lambda: write(tmp_path, {"plug/early.txt": f"{rng.random()}"}),
        lambda: shutil.rmtree(tmp_path / "out/runs"),
    ]
    new_data()
    sweep("out")
    for step, change in enumerate(rng.sample(changes, 3)):
        change()
        path = rng.choice(["x.npy", "./x.npy", "sub/../x.npy", str(tmp_path / "x.npy")])
        missing = rng.choice(["0.1,0.3", "range(0.1,0.4,0.2)", "0.30000000000000004,1e-1"])
        assert sweep("out", path, missing) == sweep(f"fresh{step}")


@pytest.mark.slow
def test_one_file_and_mask_count_once_whatever_their_names(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((6, 5, 4)).cumsum(1))
    np.save(tmp_path / "mask.npy", np.random.default_rng(1).random((6, 5, 4)) > 0.5)
    shutil.copy(tmp_path / "x.npy", tmp_path / "copy.npy")
    sweep = "run -m dataset=file pattern=file out=out"
    tensorfill(tmp_path, f"{sweep} method=mean dataset.path=x.npy,./x.npy pattern.path=mask.npy")
    tensorfill(
        tmp_path, f"{sweep} method=interp dataset.path=copy.npy pattern.path=./mask.npy seed=0,1"
    )
    tensorfill(tmp_path, "report out")
    assert len({row["case"] for row in table(tmp_path / "out")}) == 1
    (ranking,) = tmp_path.glob("out/tables/overview_ranking_*.csv")
    rows = read_table(tmp_path / "out", ranking.stem)
    assert [row["Rank"] for row in rows] == ["1", "2"]


def test_the_releases_runs_keep_their_scores_and_pair_with_new_ones(tmp_path):
    """Its `range` stored missing=0.30000000000000004."""
    stored = ROOT / "tests/records/format1_paper"
    out = shutil.copytree(stored, tmp_path / "out")
    data = "dataset=sample_video dataset.frames=4 dataset.height=8 dataset.width=8"
    tensorfill(tmp_path, f"run -m method=tnn {data} missing=0.1,0.3 out=out")
    tensorfill(tmp_path, f"run method=mean {data} missing=0.3 out=out")
    after = {row["id"]: row["rmse"] for row in table(out)}
    assert all(after[row["id"]] == row["rmse"] != "" for row in table(stored))
    runs = runs_of(Results(out), "run")
    assert runs.groupby("missing").trial.nunique().to_dict() == {0.1: 1, 0.3: 1}
    assert sorted(shared_runs(runs).method) == 2 * ["interp"] + 2 * ["mean"] + 2 * ["tnn"]


@pytest.mark.slow
def test_the_releases_runs_go_stale_with_their_data_or_their_plugin(tmp_path):
    out = shutil.copytree(ROOT / "tests/records/format1", tmp_path / "out")

    def status_after(arguments, **options):
        tensorfill(tmp_path, f"run dataset=ramp seed=9 out=out {arguments}", **options)
        return Results(out).runs.status[0]

    assert status_after("method=mean") == "ok"
    edited = shutil.copytree(PLUGINS, tmp_path / "edited") / "tiny.py"
    edited.write_text(edited.read_text().replace("1000.5", "2000.5"))
    assert status_after("method=mean", plugins=edited) == "stale"
    assert status_after("method=mean") == "ok"
    assert status_after("method=level") == "stale"
