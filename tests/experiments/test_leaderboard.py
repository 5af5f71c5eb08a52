"""The leaderboard's plan, and what it draws from runs whose right ranking is known."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from command_line import table, tensorfill
from made_up_runs import folder, read_table, run

from tensorfill.data import get_dataset
from tensorfill.files.downloads import data_home
from tensorfill.harness.cases import Cases
from tensorfill.harness.tuning import candidates
from tensorfill.planning.configs import Configs
from tensorfill.planning.sweeps import Sweep, expand, flattened
from tensorfill.plugins.credit import credit
from tensorfill.plugins.leakage import SHIPPED
from tensorfill.registry import DATASETS, EXPERIMENTS, METHODS
from tensorfill.results import Results

ROOT = Path(__file__).parents[2]
MASKS = [("random", 0.8), ("random", 0.5), ("fibres", 0.4), ("slices", 0.3)]


def draw(path, records):
    EXPERIMENTS.get("leaderboard")().draw(folder(path, leaderboard=records), path)


def field(errors, **fields):
    return [run(method, error, **fields) for method, error in errors.items()]


@pytest.fixture(scope="module")
def grids():
    config = Configs().settings("compare", [], {})
    return config["experiments"]["leaderboard"]["grids"]


def test_it_plans_the_ranked_sources_and_none_that_steered_a_setting(grids):
    suite = [name for name in DATASETS.names() if hasattr(DATASETS.get(name), "recipe")]
    tuning = {name for name in suite if get_dataset(name).about().tuning}
    for grid in grids.values():
        assert sorted(flattened(grid["datasets"])) == sorted(set(suite) - tuning)
    seen = {source for sources in SHIPPED.values() for source in sources}
    assert seen & set(suite) == tuning and len(suite) - len(tuning) == 36


def test_tuned_methods_have_one_budget_and_include_the_papers(grids):
    names = set(SHIPPED) - set(flattened(grids["tuned"]["without"]))
    tuned = {x: METHODS.get(x) for x in names if getattr(METHODS.get(x), "search_space", None)}
    assert {len(candidates(cls(), 8)) for cls in tuned.values()} == {8}
    published = {name for name, cls in tuned.items() if credit(cls).origin == "published"}
    assert published >= {"bdtfn_plain", "tnn", "tlnm_tqr", "latc_tubal"} and len(published) >= 15


def test_tensors_of_one_shape_get_masks_of_their_own():
    cases, data = Cases(), {"name": "sample_images", "params": {"size": 16}}
    for is_own in (True, False):
        runs = list(expand(Sweep(datasets=data, methods="mean", seed_per_tensor=is_own), cases))
        assert len({x.seed for x in runs}) == (len(runs) if is_own else 1)


@pytest.mark.slow
def test_a_source_that_cannot_be_had_costs_only_itself_and_is_named(tmp_path, real_data):
    real_data("hangzhou")
    command = "paper profile=standard only=leaderboard methods=interp out=out"
    lacking = tensorfill(tmp_path, command, 2, TENSORFILL_DATA=str(tmp_path))
    assert "cannot get suite/kodim19" in lacking.err
    shutil.copytree(data_home() / "suite/il2", tmp_path / "suite/il2")
    done = tensorfill(tmp_path, command, TENSORFILL_DATA=str(tmp_path))
    assert len(re.findall(r"\w+ is left out: cannot get", done.err)) == 35
    assert [row["dataset"] for row in table(tmp_path / "out")] == ["il2"] * 5
    notes = read_table(tmp_path / "out", "leaderboard_overall")[0]["Notes"]
    assert "did not run: air_quality, aviris_patch," in notes and " il2," not in notes


@pytest.mark.parametrize(
    ("overrides", "config"),
    [
        ([], "leaderboard"),
        (["profile=standard", "experiments.leaderboard.grids.core.missing=0.9"], "leaderboard"),
        (["profile.leaderboard.images.items=2"], "patterns"),
        (["experiments.leaderboard.grids.videos_slow.missing=0.9"], "patterns"),
        (["profile=former"], "patterns"),
    ],
)
def test_the_former_keys_and_profiles_choose_the_former_cases(tmp_path, overrides, config):
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/former.yaml").write_text("name: former\nleaderboard: {repeats: 1}")
    assert Configs(str(tmp_path)).leaderboard(overrides) == config


@pytest.mark.slow
def test_the_former_cases_run(tmp_path):
    keys = (
        "profile.leaderboard.images.params.size=16 experiments.leaderboard.grids.videos.missing=0.9"
    )
    tensorfill(tmp_path, f"paper only=leaderboard methods=mean jobs=1 {keys} out=out")
    ran = {(row["pattern"], row["missing"]) for row in table(tmp_path / "out")}
    assert {("frames", "0.9"), ("blackout", "0.3")} <= ran
    assert len(read_table(tmp_path / "out", "leaderboard_overall")) == 1


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """BDTFN halves its rivals' error on six images, and doubles it on six other sources."""
    records, rng = [], np.random.default_rng(0)
    for index in range(12):
        kind, family = ("image", "image") if index < 6 else ("generic", "network")
        data = {"dataset": f"s{index}", "data_label": f"S{index}", "kind": kind, "family": family}
        for pattern, missing in MASKS:
            errors = {"interp": 10, "tnn": 4, "bdtfn_plain": 2 if index < 6 else 8}
            errors = {x: y * np.exp(0.001 * rng.normal()) for x, y in errors.items()}
            errors |= {"tnn": 1000} if pattern == "slices" else {}
            errors |= {"slow": 1} if missing == 0.8 and index < 6 else {}
            case = data | {"pattern": pattern, "missing": missing}
            records += field(errors, **case)
            if missing == 0.8:
                records.append(run("tnn", 3, trials=8, label="TNN (tuned)", **case))
    draw(path := tmp_path_factory.mktemp("leaderboard"), records)
    return path


@pytest.mark.slow
def test_slices_tuned_rows_and_slow_methods_stay_out_of_the_overall_ranking(drawn):
    def scores(name):
        rows = read_table(drawn, f"leaderboard_{name}")
        return {row["Method"]: round(float(row["RMSE / interp's"]), 2) for row in rows}

    assert scores("overall") == {"TNN": 0.4, "BDTFN": 0.4, "interp": 1}
    pixels = {"slow": 0.1, "BDTFN": 0.2, "TNN (tuned)": 0.3, "TNN": 0.4, "interp": 1}
    assert scores("pixels") == pixels
    assert scores("others") == {"TNN (tuned)": 0.3, "TNN": 0.4, "BDTFN": 0.8, "interp": 1}
    assert scores("pattern_slices")["TNN"] > 99
    (tuning,) = read_table(drawn, "leaderboard_tuning")
    assert (tuning["RMSE / the default's"], tuning["Tuning"]) == ("0.750", "wins")


@pytest.mark.slow
def test_leaders_and_the_claim_follow_the_family(drawn):
    rows = {x["Family"]: x for x in read_table(drawn, "leaderboard_leaders") if x["Among"] == "all"}
    leaders = [
        [rows[family][mask].rsplit(maxsplit=1)[0] for mask in ("All but slices", "random 80%")]
        for family in ("image", "network")
    ]
    assert leaders == [["BDTFN", "slow"], ["TNN", "TNN (tuned)"]]
    outcomes = {row["Families"]: row["Outcome"] for row in read_table(drawn, "leaderboard_bdtfn")}
    assert outcomes == {"All": "undecided", "The paper's three": "wins", "The others": "loses"}


@pytest.mark.slow
def test_the_front_page_filters_and_sorts(drawn, browser, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from website import leaderboard

    page = browser.new_page(offline=True)
    page.set_content(leaderboard.html(Results(drawn)))
    names = page.locator("tbody tr:visible td:nth-child(2)")
    assert names.count() == 3
    page.select_option("[name=family]", "network")
    page.select_option("[name=mask]", "random 80%")
    assert names.all_inner_texts() == ["TNN (tuned)", "TNN", "BDTFN", "interp"]
    page.locator("button:visible", has_text="Win rate").click()
    assert names.all_inner_texts() == ["interp", "BDTFN", "TNN", "TNN (tuned)"]


@pytest.mark.slow
def test_auto_is_held_against_the_best_rival_on_each_mask(tmp_path):
    records = []
    for pattern, tctv, interp, auto in (("random", 2, 4, 1), ("fibres", 8, 3, 6)):
        records += field({"tctv": tctv, "interp": interp, "kriging": 0.1}, pattern=pattern)
        records += field({"auto": auto}, pattern=pattern, seconds=3, notes={"expected_rmse": 1.2})
    draw(tmp_path, records)
    overall, random, *_ = (
        list(row.values())[:-1] for row in read_table(tmp_path, "leaderboard_auto")
    )
    assert overall == ["All", "2", "1.000", "2.000", "3.000", "3.000", "0.490", "0.200", "1.200"]
    assert random[:4] == ["Random gaps", "1", "0.500", "0.500"]


def test_the_expected_error_is_judged_on_the_image_that_auto_saw(tmp_path):
    records = field({"tctv": 2}) + field({"auto": 4}, rmse_degraded=2, notes={"expected_rmse": 1})
    draw(tmp_path, records)
    assert list(read_table(tmp_path, "leaderboard_auto")[0].values())[-2] == "0.500"


def test_the_headline_ranking_leaves_out_tuning_data_and_marks_ours(tmp_path):
    records = field({"tnn": 1, "kriging": 2})
    records += field({"tnn": 9, "kriging": 1}, dataset="hangzhou", data_label="Metro")
    draw(tmp_path, records)
    rows = read_table(tmp_path, "leaderboard_overall")
    ratios = [(row["Method"], row["RMSE / lowest"]) for row in rows]
    assert ratios == [("TNN", "1.000"), ("kriging (ours)", "2.000")]
    assert "Left out as tuning data: Metro." in rows[0]["Notes"]
    assert "no independent test" in read_table(tmp_path, "leaderboard_rmse_metro")[0]["Notes"]


@pytest.mark.slow
def test_a_slow_method_is_ranked_on_its_subset_only(tmp_path):
    records = [r for item in "xyz" for r in field({"tnn": 2, "mean": 4}, item=item)]
    records += field({"slow": 1}, item="x")
    draw(tmp_path, records)
    for name, order in (
        ("overall", ["TNN", "mean"]),
        ("kind_video", ["TNN", "mean"]),
        ("kind_video_subset", ["slow", "TNN", "mean"]),
    ):
        assert [row["Method"] for row in read_table(tmp_path, f"leaderboard_{name}")] == order
    assert "they ran: slow." in read_table(tmp_path, "leaderboard_overall")[0]["Notes"]
    assert "not run on every item" in read_table(tmp_path, "leaderboard_rmse_toy")[-1].values()


def test_the_robust_ranking_goes_by_all_entries_and_shows_the_hidden_ones(tmp_path):
    errors = {"auto": (1.0, 3.0), "rtctv": (2.0, 2.0), "interp": (4.0, 4.0)}
    records = [
        run(name, hidden, rmse_all=whole, dataset=f"d{n}", data_label=f"D{n}")
        | {"corruption": "impulse", "corruption_params": {}, "denoised": name != "interp"}
        | {"method_origin": "ours" if name == "auto" else "published", "method_leakage": "none"}
        | {"source": f"d{n}", "tuning_data": False, "method_is_system": False}
        for n in range(5)
        for name, (whole, hidden) in errors.items()
    ]
    EXPERIMENTS.get("robust")().draw(folder(tmp_path, robust=records), tmp_path)
    scores = "Method", "RMSE, all entries / interp's", "RMSE, hidden entries / interp's"
    first, *_ = read_table(tmp_path, "robust_overall")
    assert [first[name] for name in scores] == ["auto (ours)", "0.250", "0.750"]
    assert "corrupt readings: interp" in first["Notes"]
    row, *_ = read_table(tmp_path, "robust_auto")
    assert (row["All entries: mean"], row["Hidden entries: worst"]) == ("0.500", "1.500")
