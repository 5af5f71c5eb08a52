from dataclasses import dataclass, field, replace

import pytest

import tensorfill
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, Run
from tensorfill.planning.configs import Configs
from tensorfill.planning.options import options_for
from tensorfill.planning.sweeps import Sweep, entries, expand
from tensorfill.registry import METHODS


def test_the_papers_preset_follows_the_unit_and_yields_to_a_typed_value():
    def variant(kind, **params):
        return Sweep(preset="paper").variant({"name": "tnn", "params": params}, kind)

    assert variant("traffic")["method"].settings["rho"] == 1e-4
    assert variant("image")["method"].settings["rho"] == pytest.approx(255e-4)
    assert variant("image")["label"] == "TNN (paper's settings)"
    assert variant("image", rho=None)["method"].settings["rho"] is None


@pytest.mark.parametrize(
    ("overrides", "wanted", "count", "jobs"),
    [
        ([], True, 400, 4),
        ([], True, 100, 2),
        ([], True, 20, 1),
        ([], False, 400, 1),
        (["threads=2"], True, 400, 1),
        (["hydra/launcher=basic"], True, 400, 1),
    ],
)
def test_runs_go_side_by_side_only_where_that_pays_and_is_left_to_us(
    monkeypatch, overrides, wanted, count, jobs
):
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    names = {"method": "tnn", "dataset": "sample_images", "pattern": "random"}
    method, data, pattern = (Choice.checked(group, name, {}) for group, name in names.items())
    runs = [Run(method, data, "all", pattern, 0.5, seed) for seed in range(count)]
    config = Configs().settings("paper", overrides, {"profile": {"side_by_side": wanted}})
    assert options_for(config, runs).launcher.jobs == jobs
    in_no_file = replace(runs[0], method=Choice("method", "typed_in_a_notebook"))
    assert options_for(config, [*runs, in_no_file]).launcher.name == "basic"


@pytest.mark.parametrize(
    "keys",
    [
        {"seed": range(10**8)},
        {"seed": range(10**30)},
        {"repeats": 10**8},
        {"seed": range(2000), "missing": [n / 1000 for n in range(1, 999)]},
        {"method_sweep": {"max_iter": range(1, 2000), "tol": range(1, 2000)}},
    ],
)
def test_a_huge_sweep_is_refused_before_it_is_expanded(keys):
    with pytest.raises(tensorfill.TensorfillError, match="at most 1,000,000 runs"):
        next(expand(Sweep(methods="tnn", datasets="synthetic_traffic", **keys), Cases()))


def test_a_swept_parameter_may_be_part_of_a_dict_or_a_list():
    @dataclass
    class Nested:
        net: dict = field(default_factory=lambda: {"widths": [4, 8], "rate": 0.1})

        def complete(self, tensor, mask):
            return tensor

    with METHODS.temporarily("nested", Nested):
        found = entries("method", ["nested", "mean"], {"net.widths.1": [2, 3], "net.rate": [1]})
        with pytest.raises(tensorfill.TensorfillError, match="widths"):
            entries("method", "nested", {"net.width": [1]})
    nets = [{"net": {"widths": [4, n], "rate": 1}} for n in (2, 3)]
    assert [entry["params"] for entry in found] == [*nets, {}]
