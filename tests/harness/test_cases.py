"""A case is built again unless all that makes it is known to be unchanged."""

import json
from unittest.mock import patch

import numpy as np
import pytest

from tensorfill.harness import cases
from tensorfill.harness.runs import Choice, Run
from tensorfill.registry import PATTERNS


class Mine:
    def draw(self, shape, missing, rng):
        return rng.rand(*shape) > missing


@pytest.mark.parametrize("change", [None, "data", "code", "mask file", "own pattern"])
def test_a_remembered_case_serves_only_while_its_recipe_holds(tmp_path, monkeypatch, change):
    def write(name, values):
        np.save(tmp_path / name, values.reshape(4, 3, 2))
        return {"path": str(tmp_path / name)}

    data, mask = write("x.npy", np.arange(24.0)), write("m.npy", np.arange(24) > 5)
    pattern = {"mask file": ("file", mask), "own pattern": ("mine", {})}.get(change, ("random", {}))
    dataset, first, second = Choice("dataset", "file", data), cases.Cases(), cases.Cases()
    method, item = Choice("method", "mean"), first.items(dataset)[0]
    run = Run(method, dataset, item, Choice("pattern", *pattern), 0.5, 0)
    with PATTERNS.temporarily("mine", Mine):
        facts = first.facts(run)
        second.memo = json.loads(json.dumps(first.memo))
        if change == "data":
            write("x.npy", np.arange(24.0) + 1)
        if change == "code":
            monkeypatch.setattr(cases, "shipped_digest", lambda *_: "edited")
        with patch.object(cases, "make_mask", wraps=cases.make_mask) as drawn:
            assert (second.facts(run) == facts) == (change != "data")
    assert drawn.called == bool(change)
