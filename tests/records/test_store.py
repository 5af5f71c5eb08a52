"""A large folder is spared work, but never at the cost of a wrong row."""

import fcntl
import shutil
import threading
from pathlib import Path
from unittest.mock import patch

import pytest
from made_up_runs import folder, run

from tensorfill.records import rows, store
from tensorfill.records.store import Store

CODE = {"depends": {"code:mine": "old"}}


@pytest.fixture
def out(tmp_path):
    folder(tmp_path / "out", run=[run("mine", seed=seed, **CODE) for seed in range(3)])
    Store(tmp_path / "out").export()
    return tmp_path / "out"


def test_one_more_run_costs_one_file_and_one_row(out):
    Store(out).save(added := run("mine", seed=9))
    with (
        patch.object(Path, "open", autospec=True, side_effect=Path.open) as read,
        patch.object(rows, "row", wraps=rows.row) as row,
    ):
        Store(out).export()
    opened = [call.args[0] for call in read.mock_calls]
    assert [path.stem for path in opened if path.parent.name == "runs"] == [added["id"]]
    assert row.call_count == 1


def edit_the_code(out):
    with Store(out).planning() as plan:
        plan.current["code:mine"] = "new"


CHANGES = {
    "a new run": lambda out: Store(out).save(run("mine", 7.0, seed=9)),
    "a run solved again": lambda out: Store(out).save(run("mine", 7.0, seed=1, **CODE)),
    "a new column": lambda out: Store(out).save(run("mine", params={"rank": 2})),
    "stale runs": edit_the_code,
}
MISHAPS = {
    "an edited table": lambda out: (out / "runs.csv").write_text("a\nb\nc\nd\n"),
    "lost records": lambda out: (out / "records.jsonl").write_text(""),
    "a damaged memo": lambda out: (out / "runs/memos/gathered").write_text("[1"),
}


@pytest.mark.parametrize("event", [*CHANGES, *MISHAPS])
def test_an_export_equals_one_from_scratch(out, event):
    def exported():
        Store(out).export()
        return [(out / name).read_text() for name in ("runs.csv", "records.jsonl")]

    before = exported()
    (CHANGES | MISHAPS)[event](out)
    after = exported()
    shutil.rmtree(out / "runs/memos")
    assert after == exported()
    assert (after == before) == (event in MISHAPS)


def test_a_wait_for_a_lock_is_explained_and_ends_when_its_file_is_deleted(out, caplog):
    delete = threading.Timer(0.2, (out / "runs/locks/x").unlink)
    with patch.object(store, "_QUIET_SECONDS", 0.01), (out / "runs/locks/x").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        delete.start()
        with Store(out).lock("x"):
            assert "locks/x. If its machine has died, delete that file" in caplog.text
