import json

import pytest
from command_line import table, tensorfill
from made_up_runs import folder, read_table, run

from tensorfill import TensorfillError
from tensorfill.records.merging import merge
from tensorfill.results import Results

LATER = {"finished": "2026-02-02T00:00"}


def contents(path):
    return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}


@pytest.mark.slow
def test_two_machines_make_one_folder_whose_times_are_not_ranked(tmp_path):
    shared = run("tnn", 2.0, seed=0)
    folder(
        tmp_path / "a", run=[shared, run("tnn", 2.5, seed=1), run("mean", seed=2, status="pending")]
    )
    fast = {"hardware": "Loom", "seconds": 0.01}
    folder(tmp_path / "b", run=[shared, run("mine", 1.0, seed=0, **fast)])
    before = contents(tmp_path)
    done = tensorfill(tmp_path, "merge a b out=c")
    assert "Runs in c: 3. In conflict: 0." in done.out
    assert before.items() <= contents(tmp_path).items()
    assert len(contents(tmp_path)) == len(before) + len(contents(tmp_path / "c"))
    merged = Results(tmp_path / "c")
    assert list(merged.experiment("run").status) == ["ok", "ok", "pending", "ok"]
    assert merged.preview(shared["id"]) is not None
    times = {x["Method"]: x["Time (s)"] for x in read_table(tmp_path / "c", "overview_ranking_toy")}
    assert (times["mine"], times["TNN"]) == ("0.0100†", "1.00")


@pytest.mark.parametrize(
    ("changes", "kept", "cause"),
    [
        ({"rmse": 1 + 1e-9, "seconds": 5.0}, 1 + 1e-9, None),
        ({"rmse": 1.1}, 1.1, "rmse is 1.1 against 1"),
        ({"rmse": 1.1, "stored": True}, 1.0, "rmse is 1 against 1.1"),
        ({"status": "timeout", "rmse": None}, 1.0, "the status is ok against timeout"),
        ({"depends": {"code:mine": "new"}}, 1.0, "the code differs"),
        ({"depends": {"truth:toy": "new"}}, 1.0, "the data or mask differs"),
    ],
)
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_disagreement_is_told_and_no_record_is_lost(tmp_path, changes, kept, cause, order):
    first = run("mine", depends={"code:mine": "old", "truth:toy": "old"})
    folder(tmp_path / "a", run=[first])
    folder(tmp_path / "b", run=[first | LATER | changes])
    for _ in range(2):  # Merging again changes nothing.
        merged = merge([tmp_path / name for name in order], tmp_path / "c")
        assert [conflict.cause for conflict in merged.conflicts] == [cause] * bool(cause)
        assert [float(row["rmse"]) for row in table(tmp_path / "c")] == [kept]
        if cause:
            assert json.loads((tmp_path / "c/conflicts.jsonl").read_text())["cause"] == cause


def test_runs_of_two_versions_of_a_method_are_never_pooled(tmp_path):
    folder(tmp_path / "a", run=[run("mine", seed=0, depends={"code:mine": "old"})])
    folder(tmp_path / "b", run=[run("mine", seed=1, depends={"code:mine": "new"}) | LATER])
    merged = merge([tmp_path / "a", tmp_path / "b"], tmp_path / "c")
    assert merged.outdated == {(tmp_path / "a", "mine", "code"): 1}
    assert [row["status"] for row in table(tmp_path / "c")] == ["stale", "ok"]


@pytest.mark.slow
def test_a_merged_folder_resumes(tmp_path):
    sweep = "run -m method=level dataset=ramp"
    for seed in "01":
        tensorfill(tmp_path, f"{sweep} seed={seed} out={seed}")
    merge([tmp_path / "0", tmp_path / "1"], tmp_path / "c")
    assert "1 solved, 2 reused" in tensorfill(tmp_path, f"{sweep} seed=0,1,2 out=c").out


def test_a_folder_of_format_1_keeps_its_scores(tmp_path, request):
    old = request.path.parent / "format1_paper"
    merge([old, request.path.parent / "format2"], tmp_path)
    before, after = Results(old).runs, Results(tmp_path).runs
    assert list(after.set_index("id").rmse[before.id]) == list(before.rmse)


@pytest.mark.parametrize(
    ("second", "out", "cause"),
    [
        ("a", "a", "would change"),
        ("a", "a/c", "would change"),
        ("no", "c", "not a folder"),
        ("empty", "c", "no runs"),
    ],
)
def test_bad_folders_are_refused_before_anything_is_written(tmp_path, second, out, cause):
    folder(tmp_path / "a", run=[run("mine")])
    (tmp_path / "empty").mkdir()
    before = contents(tmp_path)
    with pytest.raises(TensorfillError, match=cause):
        merge([tmp_path / "a", tmp_path / second], tmp_path / out)
    assert contents(tmp_path) == before
