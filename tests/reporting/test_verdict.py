import re

import numpy as np
import pytest
from made_up_runs import folder, run

from tensorfill.registry import DATASETS, METHODS
from tensorfill.reporting import manuscript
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
    assert {pair.rival: (pair.scope.sample, pair.outcome) for pair in found.pairs} == {
        "slow": ("2 masks", "undecided"),
        "good": ("8 masks", "loses"),
        "twin": ("8 masks", "equivalent"),
        "poor": ("8 masks", "wins"),
        "wild": ("8 masks", "undecided"),
    }
    assert found.pairs[0].distance == pytest.approx(20**0.5)
    assert found.rank in (2, 3) and len(found.ranking().rows) == 5
    assert [row[4].text for row in found.by_rival().cells] == [x.outcome for x in found.pairs]
    assert (
        "On Toy, it wins against poor. It is equivalent to twin. It is undecided against slow and "
        "wild. It loses to good."
    ) in found.sentences()
    assert [cell.text for cell in found.by_gaps().cells[0][3:5]] == [f"{found.rank} of 5", "good"]


@pytest.mark.parametrize(("sources", "sentences"), [(4, 4), (5, 1)])
def test_only_five_sources_speak_of_such_data_in_general(tmp_path, sources, sentences):
    runs = [
        run(name, error * (1 + seed * n / 999), grid=grid, seed=seed, dataset=x, data_label=x)
        for n, x in enumerate("ABCDE"[:sources])
        for name, error, grid in (("mine", 1, "main"), ("old", 2 + n / 99, "main rivals"))
        for seed in range(3)
    ]
    found = [x for x in Verdict(folder(tmp_path, compare=runs)).sentences() if "it wins" in x]
    assert len(found) == sentences
    assert found[0].startswith("On such data in general" if sources == 5 else "On A,")


def test_a_metric_where_higher_is_better_gives_the_same_sides(tmp_path):
    verdict(tmp_path, good=0.5, poor=2.0)
    found = Verdict(Results(tmp_path, "psnr"))
    assert [(pair.rival, pair.outcome) for pair in found.pairs] == [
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
    own = {
        "auto",
        "auto_published",
        "interp",
        "kriging",
        "mean",
        "screened",
        "file",
        "synthetic_cube",
        "synthetic_traffic",
    }
    assert uncited == own | {
        "cp_kriging",
        "patches",
        "state_space",
        "tubal_concave",
        "tubal_shrinkage",
        "waves",
    }
    assert "keywords" not in bibliography.text()


def test_the_methods_own_failure_is_text_in_latex(tmp_path):
    runs = [run("mine"), run("mine", status="out_of_memory", seed=1)]
    runs += [run("old", grid="main rivals", seed=seed) for seed in (0, 1)]
    manuscript.write(Verdict(folder(tmp_path, compare=runs)), tmp_path, ["tables/compare_main"], [])
    section, appendix = (
        (tmp_path / f"compare_{x}.tex").read_text() for x in ("results", "appendix")
    )
    assert r"mine failed on 1 of its 2 masks (out\_of\_memory)." in section
    assert "takes the worst score" in section and "On average" not in section
    assert r"mine: failed: out\_of\_memory (1 of 2)." in appendix


@pytest.mark.parametrize(("masks", "is_tested"), [(4, False), (5, True)])
def test_the_section_reports_a_test_only_from_five_masks_on(tmp_path, masks, is_tested):
    manuscript.write(verdict(tmp_path, masks, poor=2.0), tmp_path, [], [])
    text = " ".join((tmp_path / "compare_results.tex").read_text().split())
    assert ("find it better than poor" in text) == is_tested
    assert re.search(r"RMSE is (49\.\d|50\.\d)\\% below that of poor", text)
