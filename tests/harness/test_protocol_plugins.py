"""Users' metrics, patterns and protocols, and tensors of more than three axes, in real sweeps."""

import json

import numpy as np
import pytest
from command_line import table, tensorfill
from made_up_runs import read_table

from tensorfill.results import Results

PLUGIN = """
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import tensorfill

TRUTH = 1.0 + np.arange(120.0).reshape(4, 5, 6)


@tensorfill.register_dataset("brings")
@dataclass(frozen=True)
class Brings(tensorfill.Dataset):
    parts: str = "mask readings scored"

    def about(self):
        return tensorfill.About("Brings")

    def load(self, item):
        return TRUTH

    def degrade(self, truth, rng):
        return truth + truth.mean() * ("readings" in self.parts)  # Beside readings it would leak.

    def given(self, item):
        if self.parts == "short":
            return tensorfill.Given(TRUTH[1:] > 9)
        parts = {"mask": TRUTH <= 100, "readings": TRUTH + 1000, "scored": TRUTH > 110}
        return tensorfill.Given(**{name: parts[name] for name in self.parts.split()})


@tensorfill.register("three")
@dataclass(frozen=True)
class Three:
    kind: str = "generic"

    def complete(self, tensor, mask):
        tensorfill.note(shape=tensor.shape, kind=self.kind, top=tensor.max())
        tensorfill.report_iteration(lambda: tensor + 1)
        tensorfill.report_iteration()
        return tensor


@tensorfill.register("every")
@dataclass(frozen=True)
class Every(Three):
    any_order: ClassVar[bool] = True
    kinds: ClassVar[tuple] = ("video", "cube")


@tensorfill.register_pattern("top")
@dataclass(frozen=True)
class Top:
    fault: str = ""

    def draw(self, shape, missing, rng):
        mask = np.arange(shape[0]) >= missing * shape[0]
        return {"": mask, "shape": mask[1:], "floats": mask * 0.5}[self.fault]
"""
METRIC = """
import tensorfill


@tensorfill.register_metric("{name}")
class Mine:
    title, higher_is_better = "My metric", True

    def measure(self, truth, estimate, where):
        {body}
"""


@pytest.fixture
def run(tmp_path):
    (plugins := tmp_path / "plugins").mkdir()
    (plugins / "mine.py").write_text(PLUGIN)

    def run(arguments, status=0, metric=None, name="level"):
        if metric:
            (plugins / "metric.py").write_text(METRIC.format(name=name, body=metric))
        command = tensorfill(tmp_path, f"run -m {arguments} out=out", status, plugins=plugins)
        command.rows = table(tmp_path / "out") if status == 0 else None
        return command

    return run


def notes(row):
    return json.loads(row["notes"])


@pytest.mark.slow
def test_only_a_method_that_declares_it_gets_every_axis(run, tmp_path):
    data = "dataset=sample_video dataset.colour=true dataset.frames=5"
    data += " dataset.height=12 dataset.width=14"
    three, every = run(f"method=three,every {data} pattern=frames").rows
    assert (notes(three)["shape"], three["folded"]) == ([12, 14, 15], "True")
    assert (notes(every)["shape"], every["folded"]) == ([12, 14, 3, 5], "False")
    assert three["rmse"] == every["rmse"] and three["mssim"] and not three["sam"]
    results = Results(tmp_path / "out")
    assert results.preview(three["id"]).filled.shape == (12, 14, 3)
    assert results.curve(three["id"]).rmse[0] == results.curve(every["id"]).rmse[0]


@pytest.mark.slow
def test_a_method_that_lists_no_kinds_is_told_only_the_released_ones(run):
    three, every = run("method=three,every dataset=synthetic_cube dataset.size=12").rows
    assert (notes(three)["kind"], notes(every)["kind"]) == ("video", "cube")
    assert float(three["sam"]) > 0 and float(three["ergas"]) > 0


def test_a_glob_leaves_out_the_methods_that_do_not_suit_the_data(run):
    rows = run("method=glob([three,every,glskf,hlrtf]) dataset=brings").rows
    assert [row["method"] for row in rows] == ["three"]


def test_a_data_set_brings_its_mask_its_input_and_its_scored_entries(run):
    command = run("method=three dataset=brings missing=0.3,0.6")
    (row,) = command.rows
    assert "brings its own mask" in command.err
    assert (row["pattern"], row["missing"], row["scored"]) == ("own", "0.167", "10")
    assert (notes(row)["top"], float(row["mae"]), row["mpsnr"]) == (1100, 115.5, "")


@pytest.mark.slow
@pytest.mark.parametrize(("parts", "top", "scored"), [("mask", 120, 60), ("readings", 1120, 60)])
def test_a_typed_pattern_is_drawn_instead(run, parts, top, scored):
    (row,) = run(f"method=three dataset=brings dataset.parts={parts} pattern=top").rows
    assert (notes(row)["top"], int(row["scored"]), float(row["mae"])) == (top, scored, 30.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dataset.parts=short", "the mask of data set brings has shape (3, 5, 6), not (4, 5, 6)"),
        ("dataset.parts=scored pattern=own", "brings no mask of its own"),
        ("pattern=top pattern.fault=shape", "pattern top returned shape (3,)"),
        ("pattern=top pattern.fault=floats", "must return True and False"),
        ("pattern=top pattern.fault=raises", "pattern top: KeyError"),
    ],
)
def test_a_fault_is_named_before_any_run(run, tmp_path, arguments, message):
    assert message in run(f"method=three dataset=brings {arguments}", status=2).err
    assert not (tmp_path / "out" / "runs").exists()


@pytest.mark.slow
def test_a_users_metric_gets_a_column_and_ranks_even_when_it_is_not_loaded(run, tmp_path):
    sweep = "method=three,mean dataset=brings pattern=random seed=0,1"
    assert "level" not in run(sweep).rows[0]
    command = run(sweep, metric="return -estimate[where].mean()")
    assert {row["method"] for row in command.rows if float(row["level"]) < 0} == {"mean"}
    assert "4 reused" in run(sweep).out
    assert "has a value of sam" in tensorfill(tmp_path, "report out --metric sam", status=2).err
    tensorfill(tmp_path, "report out --metric level")
    ranking = read_table(tmp_path / "out", "overview_ranking_brings")
    assert [row["Method"] for row in ranking] == ["three", "Mean"]
    assert ranking[0]["My metric minus the best"] == "0.00"

    rows = run(
        "method=three dataset=brings pattern=random", metric="return np.nan if 0 else 7"
    ).rows
    assert sorted(row["level"] for row in rows) == ["", "", "", "7.0"]  # No old value is left.
    assert all(row["rmse"] for row in rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("return estimate", "not one real number"),
        ("truth[:] = 0", "read-only"),
    ],
)
def test_a_metric_that_fails_costs_no_run(run, body, message):
    command = run("method=three dataset=brings seed=0,1", metric=body)
    assert "metric level failed" in command.out and message in command.out
    for row in command.rows:
        assert (row["status"], row["mae"], row["level"]) == ("ok", "115.5", "")
        assert message in row["message"]


def test_a_metric_cannot_take_a_columns_name(run):
    assert "a column's name" in run("dataset=brings", 2, metric="return 1", name="seconds").err


@pytest.mark.slow
def test_a_colour_video_file_keeps_its_four_axes(run, tmp_path):
    np.save(tmp_path / "clip.npy", np.random.default_rng(0).random((4, 5, 3, 6)))
    (row,) = run("method=every dataset=file dataset.path=clip.npy dataset.kind=video").rows
    assert notes(row)["shape"] == [4, 5, 3, 6]
