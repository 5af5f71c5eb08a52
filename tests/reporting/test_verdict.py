import numpy as np
import pytest
from made_up_runs import folder, run

from tensorfill.registry import DATASETS, METHODS
from tensorfill.reporting.bibliography import Bibliography
from tensorfill.reporting.verdict import Verdict
from tensorfill.results import Results


def verdict(path, masks=8, **rivals):
    """Each rival is a factor on the method's error, or a factor for each of its masks."""
    rng = np.random.default_rng(0)
    errors = rng.uniform(1, 9, masks)
    runs = [run("mine", error, seed=seed, psnr=-error) for seed, error in enumerate(errors)]
    for name, factors in rivals.items():
        factors = factors * rng.normal(1, 0.004, masks) if np.isscalar(factors) else factors
        for seed, error in enumerate(errors[: len(factors)] * factors):
            runs.append(run(name, error, grid="main rivals", seed=seed, psnr=-error))
    return Verdict(folder(path, compare=runs))


def test_each_rival_is_met_on_the_masks_that_both_ran(tmp_path):
    found = verdict(tmp_path, good=0.5, twin=1.0, poor=2.0, slow=[0.1, 0.5], wild=[9, 0.5] * 4)
    assert {duel.rival: (duel.masks, duel.outcome) for duel in found.duels} == {
        "slow": (2, "behind, not significantly"),
        "good": (8, "loses"),
        "twin": (8, "ties"),
        "poor": (8, "wins"),
        "wild": (8, "ahead, not significantly"),
    }
    assert found.duels[0].distance == pytest.approx(20**0.5)
    assert found.rank in (2, 3) and len(found.ranking().rows) == 5
    assert "It loses to good." in found.sentences()
    counts = [cell.text for cell in found.by_gaps().cells[0][3:7]]
    assert counts == ["2", "1", "2", "slow"]


def test_a_metric_where_higher_is_better_gives_the_same_sides(tmp_path):
    verdict(tmp_path, good=0.5, poor=2.0)
    found = Verdict(Results(tmp_path, "psnr"))
    assert [(duel.rival, duel.outcome) for duel in found.duels] == [
        *(("good", "loses"), ("poor", "wins"))
    ]


def test_whatever_is_not_our_own_has_an_entry_in_the_bibliography():
    bibliography = Bibliography()
    uncited = {
        name
        for group, registry in (("method", METHODS), ("dataset", DATASETS))
        for name in registry.names()
        if registry.get(name).__module__.startswith(registry.group)
        and not bibliography.cite(group, name)
    }
    own = {"auto", "interp", "kriging", "mean", "file", "synthetic_cube", "synthetic_traffic"}
    assert uncited == own | {"patches", "state_space", "tubal_shrinkage", "waves"}
    assert "keywords" not in bibliography.text()
