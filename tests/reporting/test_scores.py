"""The rule of every ranking, on runs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tensorfill.reporting.scores import Scores

FIXED = {"diagnostic": False, "trials": 0, "origin": "real", "status": "ok"}


def table(errors, **columns):
    """`errors` gives each method's RMSE on the masks, whose places are in `columns`."""
    masks = pd.DataFrame({"source": "s", "item": "all", "gaps": "random", "missing": 0.5} | columns)
    masks = masks.assign(trial=masks.index, data=masks.source, data_label=masks.source, **FIXED)
    runs = [masks.assign(label=name, method=name, rmse=own) for name, own in errors.items()]
    runs = pd.concat(runs, ignore_index=True)
    return runs.assign(params=[{}] * len(runs), psnr=-runs.rmse)


def seeds(count):
    return {"seed": range(count)}


def outcome(runs, metric="rmse"):
    (pair,) = Scores(runs, metric).pairs("new")
    return pair.outcome


def simulated(trials, sources, masks, lead, between, within):
    """The outcomes for newcomers whose log error differs from a rival's by source and by mask."""
    rng, source = np.random.default_rng(0), np.repeat(np.arange(sources), masks)
    runs = table({"old": 1.0, "new": 1.0}, source=source.astype(str))
    for _ in range(trials):
        ratios = lead + rng.normal(0, between, sources)[source] + rng.normal(0, within, len(source))
        yield outcome(runs.assign(rmse=np.r_[np.ones(len(source)), np.exp(ratios)]))


@pytest.mark.slow
@pytest.mark.parametrize("masks", [pytest.param(3, marks=pytest.mark.long), 30])
def test_an_equal_newcomer_seldom_wins_or_loses_however_many_masks_it_gets(masks):
    found = list(simulated(300, 6, masks, lead=0, between=0.1, within=0.03))
    assert (found.count("wins") + found.count("loses")) / 300 <= 0.065


def test_a_real_lead_of_a_tenth_over_ten_sources_is_found():
    found = list(simulated(60, 10, 3, lead=np.log(0.9), between=0.05, within=0.03))
    assert found.count("wins") >= 57


def test_ahead_on_four_sources_and_behind_on_two_is_undecided_with_any_number_of_seeds():
    ratios = np.repeat([0.9, 0.9, 0.9, 0.9, 1.1, 1.1], 200)
    runs = table({"old": 1.0, "new": ratios}, source=np.repeat(list("abcdef"), 200))
    (pair,) = Scores(runs).pairs("new")
    reference = stats.ttest_1samp(np.log(ratios[::200]), 0).confidence_interval()
    assert pair.outcome == "undecided"
    assert pair.interval == pytest.approx(np.exp(reference))


@pytest.mark.parametrize(
    ("sources", "items", "scopes"),
    [
        ("abcde", "x", [("such data in general", "5 sources")]),
        ("ab", "vwxyz", [("a", "5 tensors"), ("b", "5 tensors")]),
        ("a", "xy", [("a, x", "2 masks"), ("a, y", "2 masks")]),
    ],
)
def test_the_claim_sets_the_unit(sources, items, scopes):
    source, item = zip(*[(a, b) for a in sources for b in items for _ in range(2)], strict=True)
    scores = Scores(table({"old": 2.0, "new": 1.0}, source=source, item=item))
    assert [(x.scope.name, x.scope.sample) for x in scores.pairs("new")] == scopes
    assert (scores.standings[0].interval is None) == (len(scopes) > 1)


def test_the_mean_goes_over_seeds_then_ratios_patterns_tensors_and_sources():
    places = {
        "source": list("aaaaab"),
        "item": list("xxxxyx"),
        "gaps": list("pppqpp"),
        "missing": [0.3, 0.3, 0.7, 0.3, 0.3, 0.3],
    }
    logs = np.array([0.1, 0.3, 0.6, 1.0, 1.5, -2.0])
    expected = (((((0.1 + 0.3) / 2 + 0.6) / 2 + 1.0) / 2 + 1.5) / 2 - 2.0) / 2
    first, _ = Scores(table({"interp": 1.0, "new": np.exp(logs)}, **places)).standings
    assert (first.name, first.score) == ("new", pytest.approx(np.exp(expected)))
    assert first.win_rate == pytest.approx(0.5)


def test_a_new_entrant_moves_nobodys_score_and_a_ratio_is_clipped():
    errors = {"interp": [1, 4.0], "a": [0, 8.0], "b": [1e9, 2.0]}
    for more in ({}, {"new": [1e-3, 1e-3]}):
        scores = Scores(table(errors | more, **seeds(2)))
        found = {x.name: x.score for x in scores.standings if x.name != "new"}
        assert found == pytest.approx({"a": 0.02**0.5, "interp": 1, "b": 50**0.5})
        assert scores.title() == "RMSE / interp's"


def test_without_the_baseline_the_lowest_error_serves_and_the_note_says_so():
    scores = Scores(table({"a": [1, 8.0], "b": [4, 2.0]}, **seeds(2)))
    assert [x.score for x in scores.standings] == pytest.approx([2, 2])
    assert scores.title() == "RMSE / lowest" and "interp was not run" in scores.explained()


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        ([1, 1, 1], "equivalent"),
        ([1.01, 1.011, 1.012], "equivalent"),
        ([1.03, 1.031, 1.032], "loses"),
        ([0.9, 1, 1.1], "undecided"),
        ([0.01], "undecided"),
    ],
)
def test_the_four_outcomes(ratios, expected):
    assert outcome(table({"old": 1.0, "new": ratios}, **seeds(len(ratios)))) == expected


def test_exact_results_are_equivalent_and_the_unit_of_a_difference_does_not_matter():
    assert outcome(table({"old": 0.0, "new": 0.0}, **seeds(2))) == "equivalent"
    for unit in (1, 1e-9):
        errors = {"old": unit * np.array([2, 3.1, 3.9]), "new": unit * np.array([1, 2, 3.0])}
        assert outcome(table(errors, **seeds(3)), "psnr") == "wins"


def test_a_comparison_corrects_for_the_newcomers_pairs_alone():
    logs = np.array([-0.3, -0.2, -0.25, -0.1, -0.15, -0.05])
    others = {name: 5.0 + np.arange(6) * (-1) ** n / 2 for n, name in enumerate("abcdefgh")}
    others = {name: np.roll(errors, n) for n, (name, errors) in enumerate(others.items())}
    scores = Scores(table({"old": 1.0, "new": np.exp(logs)} | others, **seeds(6)))
    assert 0.05 / 28 < stats.ttest_1samp(logs, 0).pvalue < 0.05
    found = [
        next(x.outcome for x in pairs if (x.name, x.rival) == ("new", "old"))
        for pairs in (scores.pairs("new"), scores.pairs())
    ]
    assert found == ["wins", "undecided"]


@pytest.mark.parametrize("seed", range(10))
def test_failing_never_helps_and_the_outcomes_of_a_pair_mirror(seed):
    rng = np.random.default_rng(seed)
    errors = {name: rng.lognormal(n, size=8) for n, name in enumerate(("interp", "a", "b", "c"))}
    runs = table(errors, source=rng.choice(list("pqrstu"), 8))
    errors_of_worst = runs.groupby("trial").rmse.transform("max")
    fails = (runs.label == "a") & (runs.rmse < errors_of_worst) & (runs.trial % 2 == 0)
    failed = runs.assign(rmse=runs.rmse.mask(fails), status=np.where(fails, "error", "ok"))
    before, after = ({x.name: x for x in Scores(each).standings}["a"] for each in (runs, failed))
    assert after.score > before.score and after.win_rate < before.win_rate
    found = {(x.name, x.rival, x.scope.name): x.outcome for x in Scores(failed).pairs()}
    mirror = {"wins": "loses", "loses": "wins"}
    assert all(found[b, a, scope] == mirror.get(x, x) for (a, b, scope), x in found.items())


def test_a_method_that_fails_is_never_equivalent_to_one_that_does_not():
    runs = table({"old": 1.0, "new": [1, 1, np.nan]}, **seeds(3))
    assert outcome(runs.assign(status=np.where(runs.rmse.isna(), "error", "ok"))) == "undecided"
