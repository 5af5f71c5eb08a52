import pytest
from command_line import table, tensorfill
from made_up_runs import folder, read_table, run

from tensorfill.experiments.published.figures import FIGURES
from tensorfill.harness.cases import Cases
from tensorfill.planning.configs import Configs, plain_config
from tensorfill.planning.sweeps import Sweep, expand
from tensorfill.registry import DATASETS, EXPERIMENTS

DAYS = {"dataset": "hangzhou", "kind": "traffic", "pattern": "days", "missing": 0.4, "scored": 9}


def drawn(path, name, records):
    EXPERIMENTS.get("published")().draw(folder(path, published=records), path)
    return {row["Method"]: row for row in read_table(path, f"published_{name}")}


def test_only_a_printed_figure_without_a_flaw_is_ranked(tmp_path):
    records = [run("a", 50, **DAYS, seed=1000), run("b", 90, **DAYS, seed=1000)]
    rows = drawn(tmp_path, "hangzhou_days_40", records)
    assert {name: row["Rank"] for name, row in rows.items()} == {
        **{"a": "1", "BGCP (printed)": "2", "b": "3"},
        **{"BTMF (printed)": "unranked", "TRMF (printed)": "unranked"},
    }
    assert rows["TRMF (printed)"]["RMSE (u)"] == "37.8640"
    assert rows["TRMF (printed)"]["Remark"] == "belongs to another mask"
    assert "**37.8640**" not in (tmp_path / "tables/published_hangzhou_days_40.md").read_text()
    (summary,) = read_table(tmp_path, "published_summary")
    assert summary["Best printed figure: Score"] == "76.1101"


def test_every_printed_figure_is_listed_once_and_one_that_beats_us_ranks_first(tmp_path):
    records = [run("a", 42.6, **DAYS | {"missing": 0.7}, seed=1000)]
    rows = drawn(tmp_path, "hangzhou_days_70", records)
    assert [rows[x]["Rank"] for x in ("LRTC-TNN (printed)", "a")] == ["1", "2"]
    assert "probably tuned on the truth" in rows["LRTC-TSCAD (printed)"]["Remark"]
    assert len(rows) - 1 + len(read_table(tmp_path, "published_not_run")) == len(FIGURES)


def test_under_another_seed_no_printed_figure_is_ranked(tmp_path):
    rows = drawn(tmp_path, "hangzhou_days_40", [run("a", 50, **DAYS, seed=1)])
    assert rows["BGCP (printed)"]["Rank"] == "unranked"


def test_pixels_are_ranked_by_the_papers_metric_and_on_whole_sets_only(tmp_path):
    classic = {"dataset": "classic", "kind": "image", "missing": 0.9, "scored": 9}
    records = [
        run(method, rmse, item=item, psnr_max=psnr, **classic)
        for method, rmse, psnr, items in (("a", 1, 20, "xy"), ("b", 2, 21, "xy"), ("c", 1, 30, "x"))
        for item in items
    ]
    rows = drawn(tmp_path, "classic_random_90", records)
    assert [rows[name]["Rank"] for name in "abc"] == ["2", "1", "unranked"]
    assert "other images" in rows["BCPF-MP (printed)"]["Remark"]


@pytest.mark.filterwarnings("ignore")
def test_the_standard_profile_runs_the_protocols_that_have_figures(real_data):
    real_data("aqi36")
    with (configs := Configs()).composing():
        words = ["profile=standard", "+experiment@sweep=published", "+field=[mean]"]
        config = plain_config(configs.compose("paper", words))
    sweeps = [Sweep.of(grid, config, configs) for grid in config["sweep"]["grids"].values()]
    cases = Cases()
    runs = [run for sweep in sweeps for run in expand(sweep, cases)]
    planned = {
        (r.dataset.name, r.pattern.name, None if r.pattern.name == "own" else r.missing)
        for r in runs
    }
    balloons = {("balloons", "random", missing) for missing in (0.95, 0.9, 0.8)}
    printed = {figure.protocol for figure in FIGURES}
    assert planned <= printed | balloons
    assert {data for data, *_ in printed - planned} & set(DATASETS.names()) == {"hangzhou"}
    assert {r.seed for r in runs if r.dataset.name in ("birmingham", "hangzhou")} == {1000}


@pytest.mark.slow
def test_the_quick_version_needs_no_data_and_honours_the_lists_of_methods(tmp_path):
    command = "paper only=published methods=mean,lcr extra_methods=level out=out metric=mae"
    tensorfill(tmp_path, command, render=True, TENSORFILL_DATA=str(tmp_path))
    kinds = {(row["method"], row["kind"]) for row in table(tmp_path / "out")}
    every = ("traffic", "image", "cube", "video")
    assert kinds == {("lcr", "traffic"), *((m, kind) for m in ("mean", "level") for kind in every)}
    rows = read_table(tmp_path / "out", "published_synthetic_cube_random_90")
    assert all(row["Source"] == "Our run" and float(row["SAM (degrees)"]) > 0 for row in rows)
    assert "(synthetic)" in rows[0]["Notes"]
    assert "MAE / lowest" in read_table(tmp_path / "out", "overview_ranking")[0]
    assert (tmp_path / "out/figures/overview_heatmap.png").is_file()
