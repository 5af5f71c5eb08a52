import json
import shutil
import sys

import numpy as np
import pytest
from command_line import PLUGINS, table, tensorfill

from tensorfill.patterns import make_mask
from tensorfill.results import Results

TRUTH = 1000.5 + np.arange(90.0).reshape(6, 5, 3)
KNOWN = TRUTH > 1001
SWEEP = "run -m method=level,spy method.factor=1,2 dataset=ramp seed=0,1 out=out"


def masks(seed):
    mask = make_mask("random", TRUTH.shape, 0.5, seed)
    return mask & KNOWN, ~mask & KNOWN


def level_rmse(factor, seed):
    observed, hidden = masks(seed)
    return np.sqrt(np.mean((TRUTH[hidden] - factor * TRUTH[observed].mean()) ** 2))


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    tensorfill(folder, SWEEP)
    return folder / "out"


def test_scores_are_over_hidden_entries_with_known_truth(serial):
    rows = [row for row in table(serial) if row["method"] == "level"]
    assert len(rows) == 4
    for row in rows:
        seed = int(row["seed"])
        hidden = masks(seed)[1]
        assert float(row["rmse"]) == pytest.approx(level_rmse(float(row["method.factor"]), seed))
        assert float(row["zero_fill_rmse"]) == pytest.approx(np.sqrt(np.mean(TRUTH[hidden] ** 2)))
        assert float(row["missing_reached"]) == pytest.approx(hidden.sum() / 89)
        assert (row["iterations"], row["threads"]) == ("3", "1")


def test_a_worker_holds_no_hidden_value_and_gets_kind_and_seed(serial):
    spies = Results(serial).runs.query("method == 'spy'")
    assert list(spies.seed) == [0, 1]  # Once each, although method.factor is swept.
    for spy in spies.itertuples():
        observed = TRUTH[masks(spy.seed)[0]].tolist()
        assert spy.notes == {"seen": observed, "kind": "traffic", "seed": spy.seed}


def test_curve_and_preview(serial):
    results = Results(serial)
    run = results.runs.query("method == 'level' and seed == 1 and `method.factor` == 1").id.item()
    curve = results.curve(run)
    assert curve.iteration.iloc[0] == 1
    expected = [level_rmse({1: 0.25, 2: 0.5, 3: 1}[step], 1) for step in curve.iteration]
    assert list(curve.rmse) == pytest.approx(expected)
    preview = results.preview(run)
    assert list(preview.index) == [0, 3, 5]
    observed = np.where(masks(1)[0], TRUTH, np.nan)[[0, 3, 5]]
    np.testing.assert_array_equal(preview.observed, observed)


def test_nothing_is_written_outside_out(serial):
    assert [path.name for path in serial.parent.iterdir()] == ["out"]


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers_give_the_serial_scores(serial, tmp_path, launcher):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.partition('_')[0]}_launcher")
    tensorfill(tmp_path, f"{SWEEP} hydra/launcher={launcher} jobs=2")
    rows = table(tmp_path / "out")
    assert {row["launcher"] for row in rows} == {launcher}
    assert [(r["id"], r["rmse"]) for r in rows] == [(r["id"], r["rmse"]) for r in table(serial)]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.slow
def test_a_folder_without_runs_resumes_and_tells_of_mixed_threads(serial, tmp_path):
    shutil.copytree(serial, tmp_path / "out", ignore=shutil.ignore_patterns("runs"))
    command = tensorfill(tmp_path, f"{SWEEP} seed=0,1,2 threads=2")
    assert "3 solved, 6 reused" in command.out
    assert "Times are not comparable" in command.out


@pytest.mark.slow
def test_tuning_finds_the_best_candidate_and_a_preset_reaches_its_method(tmp_path):
    tensorfill(tmp_path, "run -m method=level,tnn dataset=ramp tune=true preset=paper out=out")
    record, tnn = map(json.loads, (tmp_path / "out/records.jsonl").read_text().splitlines())
    assert tnn["params"] == {"rho": 1e-4, "growth": 1.1, "max_iter": 20}
    assert not set(tnn.get("tuned", ())) & set(tnn["params"])
    assert (record["tuned"], record["label"]) == ({"factor": 1.0}, "level (tuned)")
    assert record["rmse"] == pytest.approx(level_rmse(1, 0))
    assert (len(record["tuning"]), record["iterations"]) == (4, 3)
    assert record["tuning_seconds"] > 0


@pytest.mark.slow
def test_paper_runs_a_plugin_experiment(tmp_path):
    command = tensorfill(tmp_path, "paper only=table99 methods=level extra_methods=spy")
    out = tmp_path / "results/quick"
    assert "5 solved" in command.out  # Two grids share a run, and `pixels` does not fit traffic.
    assert (out / "drawn.txt").read_text() == "level spy level spy"
    shown_all = Results(out).experiment("tiny", "variants").iloc[1]
    assert (shown_all.label, shown_all.diagnostic, shown_all.rmse) == ("Shown all", True, 1)


@pytest.mark.slow
def test_one_run_can_stand_under_several_labels(tmp_path):
    twice = "experiments.tiny.grids.variants.methods=[{name:level,label:A},{name:level,label:B}]"
    tensorfill(tmp_path, f"paper only=table99 methods=level {twice}")
    runs = Results(tmp_path / "results/quick").experiment("tiny", "variants")
    assert list(runs.label) == ["A", "B"]
    assert runs.id.nunique() == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run -m method=level,levle", "unknown method 'levle'. Did you mean 'level'?"),
        ("run -m dataset=ramp missing=0.5,1", "strictly between 0 and 1, not 1"),
        ("run -m method=level,spy method.factr=1", "parameter 'factr'. Did you mean 'factor'?"),
        ("run method=level method.factor=big", "factor of level must be float"),
        ("run mising=0.5", "unknown setting 'mising'"),
        ("run seed=0,1", "add -m"),
        ("run -m dataset=ramp preset=paper,papr", "unknown preset 'papr'"),
        ("run seed=[0", "seed=[0"),
        ("run limits.seconds=0", "limits.seconds must be"),
        ("run -m dataset=ramp missing=0.5,0.99999", "nothing is observed"),
        ("run dataset=ramp pattern=file pattern.path=mask.npy", "2×2×2"),
        ("paper methods=level only=table1,tabel2", "Did you mean 'table2'?"),
        ("paper profile=quik", "unknown profile 'quik'"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(tmp_path, arguments, cause):
    np.save(tmp_path / "mask.npy", np.ones((2, 2, 2), bool))
    command = tensorfill(tmp_path, f"{arguments} out=out", status=2)
    assert command.err.count("\n") == 1
    assert cause in command.err
    assert not (tmp_path / "out").exists()


def test_broken_and_duplicate_plugins_stop_no_other(tmp_path):
    shutil.copy(PLUGINS / "tiny.py", tmp_path)
    (tmp_path / "broken.py").write_text("def (")
    (tmp_path / "rival.py").write_text(
        "import tensorfill\n@tensorfill.register('tnn')\nclass Rival:\n    def complete(self): ..."
    )
    package = tmp_path / "site/shipped-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Name: shipped\nVersion: 1")
    (package / "entry_points.txt").write_text("[tensorfill.methods]\nshipped = shipped:Shipped")
    (package.parent / "shipped.py").write_text("class Shipped:\n    def complete(self): ...")
    command = tensorfill(tmp_path, "list methods", plugins=tmp_path, before=search_site)
    assert "broken.py: cannot be loaded: SyntaxError" in command.err
    assert "rival.py: duplicate method name 'tnn'" in command.err
    assert "factor=2.0" in command.out
    assert "  shipped " in command.out


def search_site():
    sys.path.append("site")


@pytest.mark.slow
def test_a_grids_own_search_space_is_tried_in_full(tmp_path):
    space = "+experiments.tiny.grids.main.search_space={factor:[0.9,1.01,5]}"
    tensorfill(tmp_path, f"paper only=table99 methods=level {space} out=out")
    results = Results(tmp_path / "out")
    record = results.record(results.experiment("tiny", "main").id[0])
    assert {trial["params"].get("factor") for trial in record["tuning"]} == {None, 0.9, 1.01, 5}
    assert record["tuned"] == {"factor": 1.01}
