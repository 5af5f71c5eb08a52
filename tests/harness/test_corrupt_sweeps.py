"""Corruption as an axis of a sweep."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import tensorfill
from made_up_runs import read_table

from tensorfill.results import Results

PLUGINS = """\
from dataclasses import dataclass
from typing import ClassVar
import numpy as np
import tensorfill

@tensorfill.register_dataset("flat")
@dataclass(frozen=True)
class Flat(tensorfill.Dataset):
    noise: float = 0.0
    def about(self): return tensorfill.About("Flat", "image", origin="synthetic")
    def load(self, item): return np.full((12, 12, 3), 0.5)
    def degrade(self, truth, rng): return truth + self.noise

@tensorfill.register_corruption("drift")
@dataclass(frozen=True)
class Drift:
    by: float = 0.25
    def corrupt(self, tensor, mask, rng): return tensor + self.by

@tensorfill.register("keeps")
@dataclass(frozen=True)
class Keeps:
    level: float = 0.51
    search_space: ClassVar[dict] = {"level": (0.0, 0.3, 0.5)}
    def complete(self, tensor, mask):
        tensorfill.note(total=float(tensor.sum()))
        return np.full(tensor.shape, self.level)

@tensorfill.register("cleans")
@dataclass(frozen=True)
class Cleans(Keeps):
    denoises: ClassVar[bool] = True
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)

    def run(arguments, status=0):
        line = f"run -m dataset=flat out=out {arguments}"
        command = tensorfill(tmp_path, line, status, plugins="mine.py")
        return (Results(tmp_path / "out").runs if not status else None), command

    return run


def test_only_a_method_that_denoises_is_scored_on_its_own_readings(run, tmp_path):
    arguments = "method=keeps,cleans corruption=drift corruption.by=0.1,0.25 missing=0,0.5"
    runs, command = run(arguments)
    keeps, cleans = (runs[runs.method == name] for name in ("keeps", "cleans"))
    hidden = keeps.missing_reached
    expected = np.sqrt(hidden * 0.01**2 + (1 - hidden) * keeps["corruption.by"] ** 2)
    assert keeps.rmse_all.tolist() == pytest.approx(expected.tolist())
    assert [*cleans.rmse_all, *cleans.rmse] == pytest.approx([0.01] * 8)
    assert cleans.mpsnr.tolist() == pytest.approx([40] * 4)
    assert runs.case.nunique() == 4 and cleans.denoised.all() and not keeps.denoised.any()
    assert "do not declare `denoises`: keeps" in command.out
    assert "0 solved, 8 reused" in run(arguments)[1].out

    tensorfill(tmp_path, "report out")
    row = read_table(tmp_path / "out", "overview_noise_flat_synthetic")[1]
    assert row["random + drift (by=0.25), 50% missing: hidden"] == "0.0100"
    assert row["random + drift (by=0.1), 0% missing: all"] == "0.0100"


def test_the_noise_of_a_data_set_counts_and_exact_readings_stay(run):
    runs, _ = run("method=cleans dataset.noise=0,0.2")
    assert runs.denoised.tolist() == [False, True]
    assert runs.rmse_all.tolist() == pytest.approx([0.01 * runs.missing_reached[0] ** 0.5, 0.01])


@pytest.mark.slow
def test_every_method_gets_the_same_readings_under_any_launcher(run):
    runs, _ = run(
        "method=keeps,cleans corruption=none,drift+impulse seed=0,1 hydra/launcher=joblib"
    )
    totals = runs.notes.str["total"].groupby(runs.case).unique()
    assert totals.map(len).eq(1).all() and totals.str[0].nunique() == 4


def test_tuning_judges_corrupt_readings_by_the_absolute_error(run, tmp_path):
    """A third of the readings lie far above the rest, so the squared error would choose 0.51."""
    runs, _ = run(
        "method=keeps corruption=outliers corruption.rate=0.6 corruption.size=9 tune=true"
    )
    record = Results(tmp_path / "out").record(runs.id[0])
    assert all(trial.keys() == {"params", "mae"} for trial in record["tuning"])
    assert record["tuned"] == {"level": 0.5}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing=0", "It may be 0 with a corruption"),
        ("corruption=impulse corruption.rate=0.1,2", "from 0 to 1, not 2"),
        ("corruption.rate=0.1", "needs corruption=NAME"),
        ("corruption=stripes dataset=synthetic_traffic", "does not fit"),
        ("corruption=impulse missing=0 interval=0.9", "intervals are for gaps"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(run, tmp_path, arguments, message):
    assert message in run(arguments, status=2)[1].err
    assert not (tmp_path / "out/runs.csv").exists()


def test_an_older_record_gets_its_error_over_all_entries(run, tmp_path):
    now, _ = run("method=keeps dataset=synthetic_traffic dataset.sensors=5")
    shutil.rmtree(tmp_path / "out/runs")
    record = json.loads((file := Path(tmp_path / "out/records.jsonl")).read_text())
    added = ["corruption", "corruption_params", "denoised", "rmse_all", "mae_all"]
    file.write_text(json.dumps({key: x for key, x in record.items() if key not in added}) + "\n")
    pd.testing.assert_frame_equal(Results(tmp_path / "out").runs[added], now[added])
