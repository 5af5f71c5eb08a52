"""Hydra's settings are obeyed or refused."""

from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from command_line import table, tensorfill

from tensorfill.harness.cases import Cases
from tensorfill.planning.command_lines import sweeps
from tensorfill.planning.configs import Configs, store_groups
from tensorfill.planning.options import options_for
from tensorfill.planning.overrides import checked
from tensorfill.planning.sweeps import expand
from tensorfill.records.digests import snapped


def composed(*words):
    store_groups()
    with Configs().composing():
        return list(sweeps(Configs(), [checked(word, True) for word in words], True))


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("range(0.1,0.8,0.2)", [0.1, 0.3, 0.5, 0.7]),
        ("range(0.7,1.0,0.1)", [0.7, 0.8, 0.9]),
        ("range(0.3,-0.1,-0.1)", [0.3, 0.2, 0.1, 0.0]),
        ("range(1e-5,4e-5,1e-5)", [1e-5, 2e-5, 3e-5]),
    ],
)
def test_a_range_gives_the_values_as_they_would_be_typed(sweep, values):
    ((_, asked),) = composed(f"method.tol={sweep}")
    assert [entry["params"]["tol"] for entry in asked.methods] == values


def test_only_rounding_is_taken_off_a_float():
    assert snapped({"a": [0.1 + 0.2, 1 / 3, 0.300001, 3]}) == {"a": [0.3, 1 / 3, 0.300001, 3]}


@pytest.mark.parametrize("unit", ["µg/m³", "a=b", "m (s)", "°C", "低"])
def test_text_that_hydra_cannot_read_is_quoted_for_it(unit):
    ((_, sweep),) = composed("dataset=file", "dataset.path=x.npy", f"dataset.unit={unit}")
    assert sweep.datasets[0]["params"]["unit"] == unit


def test_a_long_list_of_awkward_paths_is_a_sweep(tmp_path):
    paths = [str(tmp_path / f"year=2020/Zürich {n}.npy") for n in range(40)]
    ((_, sweep),) = composed("dataset=file", f"dataset.path={','.join(paths)}")
    assert [entry["params"]["path"] for entry in sweep.datasets] == paths


def test_hydra_composes_no_more_for_many_jobs_than_for_one():
    with patch.object(Configs, "compose", autospec=True, side_effect=Configs.compose) as compose:
        found = composed("seed=0,1", "method=tnn,mean", "method.max_iter=3,4", "out=${seed}")
    assert compose.call_count == 2  # One of them checks the keys.
    methods = [*(("tnn", {"max_iter": n}) for n in (3, 4)), ("mean", {})]
    asked = [((x["name"], x["params"]), job["out"]) for job, sweep in found for x in sweep.methods]
    assert asked == list(product(methods, (0, 1)))


def test_a_parameter_may_refer_to_a_swept_setting():
    found = composed("seed=3,4", "method.max_iter=${seed}")
    assert [(x.seed, x.methods[0]["params"]) for _, x in found] == [
        (n, {"max_iter": n}) for n in (3, 4)
    ]


def test_the_clock_gives_one_folder_to_a_whole_sweep():
    assert len({job["out"] for job, _ in composed("out=o/${now:%H-%M-%S-%f}", "seed=0,1,2")}) == 1


@pytest.mark.slow
def test_each_run_lands_in_the_folder_that_its_settings_name(tmp_path):
    tensorfill(
        tmp_path,
        "run -m method=level dataset=ramp missing=0.3,0.5 out=o/m${missing} hydra.job.chdir=false",
    )
    for ratio in ("0.3", "0.5"):
        assert [row["missing"] for row in table(tmp_path / f"o/m{ratio}")] == [ratio]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("run hydra.run.dir=elsewhere", "Use out=DIR"),
        ("paper hydra.sweep.dir=elsewhere", "Use out=DIR"),
        ("run -m hydra.sweep.subdir=x", "Use out=DIR"),
        ("run hydra.job.chdir=true", "no effect"),
        ("run -m out=a,b", "out cannot be swept"),
        ("run ~method.rho", "cannot be deleted"),
        ("run -m missing=sort(range(0.2,0.7,0.2),reverse=true)", "negative step"),
        ("run +hydra.sweeper.params.missing=0.1", "Sweep with -m"),
        ("run item=[µ]", "quote it"),
        ("run -m seed=range(100000000)", "at most 1,000,000 runs"),
        ("run -m seed=range(2000) method.max_iter=range(1,2000)", "at most 1,000,000 runs"),
        ("compare mean missing=range(0,1,1e-9)", "at most 1,000,000 runs"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(tmp_path, arguments, advice):
    assert advice in tensorfill(tmp_path, arguments, status=2).err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("typed", "minutes", "warns"),
    [
        ([], 245, False),
        (["tune=true"], 2165, False),
        (["interval=0.9"], 1205, False),
        (["hydra.launcher.timeout_min=30"], 30, True),
    ],
)
def test_a_slurm_job_outlasts_one_run_or_says_that_it_does_not(typed, minutes, warns, caplog):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    words = ["hydra/launcher=submitit_slurm", *typed]
    ((config, sweep),) = composed(*words)
    launcher = options_for(config, list(expand(sweep, Cases()))).launcher
    assert launcher.settings["timeout_min"] == minutes
    assert ("never finish" in caplog.text) == warns


@pytest.mark.slow
def test_the_peak_is_recorded_can_be_set_and_is_doubted(tmp_path):
    picture = np.random.default_rng(0).integers(256, size=(9, 8, 3))
    np.save(tmp_path / "bits8.npy", picture.astype("u1"))
    np.save(tmp_path / "bits12.npy", 16 * picture.astype("u2"))
    sweep = "run -m method=mean dataset=file dataset.kind=image out=out dataset.path=bits12.npy"
    assert tensorfill(tmp_path, f"{sweep},bits8.npy").err.count("give dataset.peak") == 1
    assert tensorfill(tmp_path, f"{sweep} dataset.peak=4080").err == ""
    assumed, eight, given = table(tmp_path / "out")
    assert [float(row["peak"]) for row in (assumed, eight, given)] == [65535, 255, 4080]
    assert float(given["psnr"]) == pytest.approx(float(eight["psnr"]))
