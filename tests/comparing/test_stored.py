"""The shipped scores are those that today's code gives."""

from itertools import islice

import pytest
from threadpoolctl import threadpool_info

from tensorfill import get_method
from tensorfill.comparing.selection import select
from tensorfill.comparing.stored import Stored
from tensorfill.harness.cases import Cases
from tensorfill.harness.recording import hardware
from tensorfill.harness.replay import OTHER_MACHINE_SEEDED
from tensorfill.harness.runs import defaults
from tensorfill.metrics import rmse
from tensorfill.planning.configs import Configs
from tensorfill.planning.sweeps import Sweep
from tensorfill.plugins.traits import denoises, install_command
from tensorfill.registry import DATASETS, METHODS

STORED = Stored()
HEAVY = dict.fromkeys(
    ["costco", "cp_wopt", "hlrtf", "knn", "lrtfr", "reptrfd", "s2ntnn"], pytest.mark.extra
)
HEAVY |= dict.fromkeys(["imputeformer", "saits"], pytest.mark.long)
CORRUPTIONS = "gaussian", "impulse", "laplace+outliers"
TOLERANCE = 1e-3  # Other processors round differently, and iterations add that up.


def cases_of(profile, *datasets, corruptions=()):
    """Each case that a comparison runs, by its stored checksum if it has one."""
    configs, cases = Configs(), Cases()
    config = configs.settings("compare", [f"profile={profile}"], {})
    entries = [{"name": name, "params": {}} for name in ("mean", *datasets)]
    corruptions = [{"name": name, "params": {}} for name in corruptions]
    asked = Sweep(methods=entries[:1], datasets=entries[1:], corruptions=corruptions)
    runs, _ = select(asked, cases, config, lambda: config)
    stored = ((run, next(iter(STORED.of(run, cases).values()), {})) for _, run in runs)
    return {row.get("case", run.id): cases.case(run) for run, row in stored}


@pytest.fixture(scope="module")
def quick():
    return cases_of("quick") | cases_of("quick", corruptions=CORRUPTIONS)


def solved_again(row, case):
    method = get_method(row["method"], kind=case.about.kind, seed=int(row["seed"]))
    if case.is_noisy and denoises(METHODS.get(row["method"])):
        method = method.denoising()
    return rmse(case.truth, method.solve(case.degraded, case.mask).filled, case.hidden)


def test_every_case_of_the_quick_profile_is_stored(quick):
    assert [case.about.label for name, case in quick.items() if name not in STORED.by_case] == []


@pytest.mark.parametrize(
    "method",
    [pytest.param(name, marks=HEAVY.get(name, ())) for name in STORED.by_method],
)
def test_each_method_gives_its_stored_score(method, quick):
    if command := install_command(METHODS.get(method)):
        pytest.skip(f"needs {command}")
    rows = [row for row in STORED.by_method[method] if row["case"] in quick]
    rows.sort(key=lambda row: float(row["seconds"]))
    drifts = (abs(solved_again(x, quick[x["case"]]) / float(x["rmse"]) - 1) for x in rows)
    kernels = {x.get("architecture", "") for x in threadpool_info()}
    is_here = rows[0]["hardware"] == hardware() and all(x in rows[0]["versions"] for x in kernels)
    if not is_here and "seed" in defaults("method", method):
        # Sampling and training blow rounding up, and a Gibbs chain may end in another mode.
        assert any(drift < OTHER_MACHINE_SEEDED for drift in islice(drifts, 5))
    else:
        assert next(drifts) < TOLERANCE


@pytest.mark.parametrize(("factor", "matches"), [(1 + 1e-15, True), (1 + 1e-6, False)])
def test_a_shipped_data_set_matches_through_rounding_and_no_more(monkeypatch, factor, matches):
    cls = DATASETS.get("synthetic_traffic")
    load = cls.load
    monkeypatch.setattr(cls, "load", lambda self, item: factor * load(self, item))
    found = {name in STORED.by_case for name in cases_of("quick", "synthetic_traffic")}
    assert found == {matches}


@pytest.mark.slow
@pytest.mark.parametrize("dataset", ["birmingham", "butterfly", "hangzhou", "serology"])
def test_a_sample_on_real_data_gives_its_stored_scores(dataset, real_data):
    real_data("hangzhou")
    cases = cases_of("standard", dataset)
    assert set(cases) <= set(STORED.by_case)
    name, case = next(iter(cases.items()))
    rows = sorted(STORED.by_case[name].values(), key=lambda row: float(row["seconds"]))
    for row in [x for x in rows if x["method"] not in HEAVY and x["trials"] == "0"][:6]:
        expected = pytest.approx(float(row["rmse"]), rel=TOLERANCE)
        assert solved_again(row, case) == expected, row["method"]
