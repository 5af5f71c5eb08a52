"""Each run names its source, and what its method saw of that."""

import numpy as np
import pytest
from command_line import table, tensorfill
from wrappers import method, write

from tensorfill.data import get_dataset
from tensorfill.plugins.leakage import SHIPPED
from tensorfill.records.upgrades import upgraded
from tensorfill.registry import DATASETS, METHODS

CROP = """\
import numpy as np
import tensorfill

@tensorfill.register_dataset("crop")
class Crop(tensorfill.Dataset):
    def about(self):
        return tensorfill.About("Crop", source={source!r})

    def load(self, item):
        return np.arange(60.0).reshape(5, 4, 3)
"""


def shipped(registry):
    return [x for x in registry.names() if registry.get(x).__module__.startswith(registry.group)]


@pytest.mark.slow
def test_a_declaration_reaches_the_records_and_a_new_one_solves_nothing(tmp_path):
    declaring = method("mine", "level = 0") + '    tuned_on = ("hangzhou",)\n    is_system = True\n'
    write(tmp_path, {"plug/mine.py": declaring, "plug/other.py": method("other", "level = 1")})
    for source, expected, tally in (
        ("", ["none", "undeclared", "none"], "3 solved"),
        ("hangzhou", ["scores", "undeclared", "scores"], "3 reused"),
    ):
        write(tmp_path, {"plug/crop.py": CROP.format(source=source)})
        sweep = "run -m method=mine,other,tnn dataset=crop out=out"
        assert tally in tensorfill(tmp_path, sweep, plugins=tmp_path / "plug").out
        rows = table(tmp_path / "out")
        assert {row["source"] for row in rows} == {source or "crop"}
        assert [row["method_leakage"] for row in rows] == expected
        assert [row["method_is_system"] for row in rows] == ["True", "False", "False"]


def test_every_shipped_method_declares_its_leakage_by_sources_that_exist():
    assert sorted(SHIPPED) == shipped(METHODS)
    assert {source for seen in SHIPPED.values() for source in seen} <= set(DATASETS.names())


@pytest.mark.parametrize("name", shipped(DATASETS))
def test_an_earlier_record_gets_the_source_that_its_data_set_declares(tmp_path, name):
    np.save(tmp_path / "x.npy", np.arange(60.0).reshape(5, 4, 3))
    params = {"path": str(tmp_path / "x.npy")} if name == "file" else {}
    record = upgraded({"method": "tnn", "dataset": name, "dataset_params": params})
    assert record["source"] == (get_dataset(name, **params).about().source or name)
