from dataclasses import replace

import pytest

from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, Run
from tensorfill.planning.configs import Configs
from tensorfill.planning.grids import Planner
from tensorfill.planning.options import side_by_side


def test_the_papers_preset_follows_the_unit_and_yields_to_a_typed_value():
    planner, config = Planner(Cases(), Configs().preset), {"tune": False, "trials": 8}

    def variant(kind, **params):
        return planner.method({"name": "tnn", "params": params}, kind, config | {"preset": "paper"})

    assert variant("traffic")["method"].settings["rho"] == 1e-4
    assert variant("image")["method"].settings["rho"] == pytest.approx(255e-4)
    assert variant("image")["label"] == "TNN (paper's settings)"
    assert variant("image", rho=None)["method"].settings["rho"] is None


@pytest.mark.parametrize(
    ("overrides", "wanted", "count", "jobs"),
    [
        ([], True, 400, 4),
        ([], True, 100, 2),
        ([], True, 20, None),
        ([], False, 400, None),
        (["threads=2"], True, 400, None),
        (["hydra/launcher=basic"], True, 400, None),
    ],
)
def test_runs_go_side_by_side_only_where_that_pays_and_is_left_to_us(
    monkeypatch, overrides, wanted, count, jobs
):
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    names = {"method": "tnn", "dataset": "sample_images", "pattern": "random"}
    method, data, pattern = (Choice.checked(group, name, {}) for group, name in names.items())
    runs = [Run(method, data, "all", pattern, 0.5, seed) for seed in range(count)]
    config = {"profile": {"side_by_side": wanted}}
    assert getattr(side_by_side(overrides, config, runs), "jobs", None) == jobs
    in_no_file = replace(runs[0], method=Choice("method", "typed_in_a_notebook"))
    assert side_by_side(overrides, config, [*runs, in_no_file]) is None
