"""What a sweep adds to a plain solve: intervals, and a table's columns standardised."""

import numpy as np
import pandas as pd
import pytest
from command_line import table
from command_line import tensorfill as command

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.harness.cases import Cases
from tensorfill.harness.limits import Limits
from tensorfill.harness.options import Options
from tensorfill.harness.recording import processor_in
from tensorfill.harness.runner import Runner
from tensorfill.patterns import make_mask
from tensorfill.planning.sweeps import Sweep, expand
from tensorfill.results import Results


@pytest.mark.slow
def test_a_table_in_unlike_units_is_scored_as_it_is_filled_with_its_intervals(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.normal([10, 1000, 0], [1, 30, 0.01], (240, 3))
    times = pd.date_range("2024-01-01", periods=240, freq="h", name="time")
    pd.DataFrame(values, times, ["a", "b", "c"]).to_csv(tmp_path / "t.csv")
    params = {"path": str(tmp_path / "t.csv"), "kind": "generic"}
    words = [f"dataset.{name}={value}" for name, value in params.items()]
    command(tmp_path, ["run", "method=mean", "dataset=file", *words, "out=o", "interval=0.8"])
    (row,) = table(tmp_path / "o")
    runner = Runner(Options(str(tmp_path / "o"), Limits(), 1), Cases())
    grid = {"datasets": {"name": "file", "params": params}, "methods": "mean"}
    for level in (None, 0.8, 0.9):
        (run,) = expand(Sweep(**grid, interval=level), runner.cases)
        assert run.id == row["id"]
        assert runner.is_done(run, runner.store.record(run.id)) == (level != 0.9)

    dataset = get_dataset("file", **params)
    truth, axis = dataset.load("all"), dataset.about().unlike_axis
    mask = make_mask("random", truth.shape, 0.5)
    assert float(row["rmse"]) == pytest.approx(30 / 3**0.5, rel=0.2)  # One mean for all gives 470.
    method = tensorfill.Completer("mean", tensorfill.get_method("mean").method, unlike_axis=axis)
    lower, upper = method.solve(truth, mask).interval(0.8)
    outside = np.maximum(lower - truth, truth - upper).clip(0)[~mask]
    assert float(row["coverage"]) == pytest.approx(np.mean(outside == 0))
    score = np.mean((upper - lower)[~mask] + 10 * outside)
    assert float(row["interval_score"]) == pytest.approx(score)
    preview = Results(tmp_path / "o").preview(row["id"])
    assert (preview.lower < preview.filled)[np.isnan(preview.observed)].all()


def test_a_band_is_asked_of_every_method_on_the_first_mask_alone():
    grid = {"datasets": "synthetic_traffic", "missing": [0.3, 0.7], "repeats": 2, "band": 0.9}
    runs = expand(Sweep(**grid, methods=["mean", "interp"]), Cases())
    assert [run.interval for run in runs] == [0.9, 0.9, *[None] * 6]
    with pytest.raises(tensorfill.TensorfillError, match="between 0 and 1"):
        next(expand(Sweep(**grid, methods="mean", interval=90), Cases()))


def test_processors_of_one_name_are_told_apart():
    cpuinfo = (
        "processor\t: 0\ncpu family\t: 6\nmodel\t\t: 85\nmodel name\t: Xeon @ 2GHz\npower:\n\n"
    )
    assert processor_in(2 * cpuinfo) == "Xeon @ 2GHz (family 6, model 85)"
    assert processor_in("model name\t: ARMv7\n") == "ARMv7"
