import pytest

from tensorfill.harness.cases import Cases
from tensorfill.planning.configs import Configs
from tensorfill.planning.grids import Planner


def test_the_papers_preset_follows_the_unit_and_yields_to_a_typed_value():
    planner, config = Planner(Cases(), Configs().preset), {"tune": False, "trials": 8}

    def variant(kind, **params):
        return planner.method({"name": "tnn", "params": params}, kind, config | {"preset": "paper"})

    assert variant("traffic")["method"].settings["rho"] == 1e-4
    assert variant("image")["method"].settings["rho"] == pytest.approx(255e-4)
    assert variant("image")["label"] == "TNN (paper's settings)"
    assert variant("image", rho=None)["method"].settings["rho"] is None
