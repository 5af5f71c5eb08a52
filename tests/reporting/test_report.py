import re
import shutil

import pytest
from made_up_runs import folder, read_table, run

import tensorfill
from tensorfill.errors import TensorfillError
from tensorfill.records.store import Store
from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting import overview, plots, rank_plots
from tensorfill.reporting.comparisons import ranking
from tensorfill.reporting.report import report_on
from tensorfill.reporting.runs import cell, headline, named, runs_of, timing_note
from tensorfill.reporting.style import figure, look
from tensorfill.reporting.tables import Table
from tensorfill.results import Results

HOSTILE = "=<img src=x onerror=document.title='owned'>$\\bad{$"


def runs(tmp_path, records):
    return runs_of(folder(tmp_path, run=records), "run")


def repeats(method, errors, **fields):
    return [run(method, error, seed=seed, **fields) for seed, error in enumerate(errors)]


def ranks(table):
    return {row[1].text: (row[0].text, row[2].text) for row in table.cells}


@pytest.mark.parametrize(
    ("statuses", "text", "value"),
    [
        (["ok", "ok"], "2.00 ± 1.41", 2),
        (["ok", "timeout"], "failed: timeout (1 of 2)", None),
        (["error", "crashed"], "failed: crashed, error", None),
        (["ok", "pending"], "1.00 (1 of 2 repeats run)", None),
        (["pending", "pending"], "not run", None),
    ],
)
def test_a_cell_says_what_became_of_its_runs(tmp_path, statuses, text, value):
    records = [run("a", 1 + 2 * seed, status, seed=seed) for seed, status in enumerate(statuses)]
    found = cell(runs(tmp_path, records), "rmse")
    assert (found.text, found.value) == (text, value)


def test_a_mean_over_items_needs_all_of_them(tmp_path):
    records = [run("a", item="easy"), run("a", status="pending", item="hard")]
    assert cell(runs(tmp_path, records), "rmse").text == "not run (1 of 2)"


def test_a_failure_takes_the_worst_score_and_a_diagnostic_is_not_ranked(tmp_path):
    table = ranking(
        "",
        runs(
            tmp_path,
            [
                *repeats("good", [1, 2, 3]),
                *repeats("poor", [2, 4.01, 6]),
                *repeats("flaky", [1, 2]),
                *(run("dies", status="error", seed=seed) for seed in range(3)),
                run("flaky", status="timeout", seed=2),
                *repeats("good", [0.01] * 3, diagnostic=True, label="peeking"),
            ],
        ),
    )
    assert ranks(table) == {
        "good": ("1", "1.000"),
        "flaky": ("2", f"{2 ** (1 / 3):.3f}"),
        "poor": ("3", "2.002"),
        "dies": ("unranked", "failed: error"),
    }
    failed = list(table.header).index("Failed runs")
    assert [row[failed].text for row in table.cells[:3]] == ["0", "1", "0"]


def test_a_stopped_sweep_is_ranked_on_the_masks_that_are_shared(tmp_path):
    records = [*repeats("a", [1, 2, 9]), *repeats("b", [1.1, 1.9])]
    records += [run("b", status="pending", seed=2), run("c", status="pending")]
    table = ranking("", runs(tmp_path, records))
    assert [rank for rank, _ in ranks(table).values()] == ["1", "2", "unranked"]
    undecided = list(table.header).index("Undecided against rank")
    assert [row[undecided].text for row in table.cells] == ["2", "1", ""]
    assert "2 shared masks, of 3 planned" in " ".join(table.notes)


def test_variants_are_not_pooled_even_under_one_label(tmp_path):
    records = [run("a", 1), run("a", 2, params={"rank": 3}), run("a", 4, trials=8)]
    found = list(ranks(ranking("", runs(tmp_path, records))).values())
    assert found == [(f"{n}", f"{x}.000") for n, x in ((1, 1), (2, 2), (3, 4))]


def test_data_sets_with_one_title_are_kept_apart(tmp_path):
    records = [run("a"), run("a", dataset="twin"), run("a", dataset_params={"frames": 2})]
    assert runs(tmp_path, records).trial.nunique() == 3


def test_a_mask_file_is_shown_with_the_ratio_that_it_reached(tmp_path):
    records = [run("a", pattern="file", missing_reached=0.2), run("a", missing_reached=0.49)]
    assert list(runs(tmp_path, records).missing) == [0.2, 0.5]


@pytest.mark.parametrize("other", [{"threads": 2}, {"hardware": "Slide rule"}])
def test_mixed_times_are_flagged(tmp_path, other):
    both = runs(tmp_path, [run("a"), run("b", **other)])
    assert timing_note(both).startswith("Caution")
    assert timing_note(both[:1]) == "Times cover the solve alone, on Abacus, 1 thread."


@pytest.mark.parametrize("origin", ["real", "stand-in", "synthetic"])
def test_made_up_data_is_never_called_an_independent_test(tmp_path, origin):
    counted, note = headline(runs(tmp_path, [run("a", origin=origin, tuning_data=False)]))
    assert len(counted) == 1
    assert ("no independent test" in note) == (origin == "synthetic")


def test_a_ranking_says_whose_settings_its_data_steered_and_which_are_systems(tmp_path):
    records = [
        run(method, 1 + error, dataset=dataset, data_label=dataset.title())
        for error, method in enumerate(("auto", "bdtfn_plain", "tnn", "mine"))
        for dataset in ("basketball", "pemsd7", "news")
    ]
    counted, note = headline(runs(tmp_path, records))
    table = ranking("", counted, [note])
    columns = dict(zip(table.header, zip(*table.cells, strict=True), strict=True))
    seen = [cell.text for cell in columns["Sources seen in tuning"]]
    assert seen == ["2 of 3", "2 of 3", "0 of 3", "undeclared"]
    assert [cell.text for cell in columns["Class"]] == ["system", "method", "method", "method"]
    assert note == (
        "Seen while settings were chosen: for auto (ours) and BDTFN, scores of Basketball; for "
        "auto (ours), observed entries of Pemsd7; for BDTFN, scores of Pemsd7. Not declared: what "
        "steered the settings of mine."
    )


def test_our_methods_do_not_crowd_the_best_rivals_out_of_a_legend(tmp_path):
    records = []
    for n in range(8):
        records += repeats(f"own{n}", [1 + n] * 2, method_origin="ours")
        records += repeats(f"rival{n}", [20 - n] * 2, method_origin="published")
    results = folder(tmp_path, run=[*records, run("partial", 0.1, method_origin="published")])
    shown = plots.mute_all_but_best(results, runs_of(results, "run")).query("not muted")
    assert set(shown.method) == {f"own{n}" for n in range(4)} | {f"rival{n}" for n in range(4, 8)}


def test_unnamed_methods_on_the_front_are_numbered_from_the_quickest(tmp_path):
    records = [run(f"m{n}", 1 + n, seconds=20.0 - n) for n in range(10)]
    results = folder(tmp_path, run=[*records, run("beaten", 30, seconds=30.0)])
    with figure(tmp_path, "front", "Front") as drawing:
        axes = drawing.subplots()
        plots.error_against_time(axes, plots.mute_all_but_best(results, runs_of(results, "run")))
    *numbers, key = axes.texts
    assert [text.get_text() for text in numbers] == ["1", "2"]
    assert [text.get_position()[0] for text in numbers] == pytest.approx([11, 12])
    assert key.get_text().split() == ["1", "m9,", "2", "m8"]
    named = [text.get_text() for text in drawing.legends[0].texts]
    assert named[-2:] == ["Other methods", "Pareto front"]


def test_shipped_methods_differ_in_both_colour_and_marker():
    looks = [look(name) for name in tensorfill.list_methods()]
    markers = {(x["marker"], x.get("fillstyle")) for x in looks}
    assert len({x["color"] for x in looks}) == len(markers) == len(looks)


def test_figures_are_the_same_bytes_every_time(tmp_path, monkeypatch):
    for name, clock in (("a", "1000000000"), ("b", "1500000000")):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", clock)
        with figure(tmp_path, name, HOSTILE, [HOSTILE]) as drawing:
            drawing.subplots().semilogy([1, 30], label=HOSTILE)
    for suffix in ("png", "pdf"):
        first, second = (path.read_bytes() for path in tmp_path.glob(f"figures/*.{suffix}"))
        assert first == second


@pytest.mark.slow
def test_an_experiment_without_runs_is_left_out(tmp_path):
    folder(tmp_path, run=[run("a", status="pending")])
    with Store(tmp_path).planning() as plan:
        plan.experiments["ablation"] = []
    assert "ablation" not in report_on(Results(tmp_path)).read_text(encoding="utf-8")


def test_an_experiment_that_cannot_be_drawn_costs_only_itself(tmp_path, monkeypatch):
    class Broken:
        artefacts = ("fig1",)

        def draw(self, results, out):
            raise KeyError("oops")

    class Sound:
        def draw(self, results, out):
            Table("A sound table.", ["x"], [["y"]]).save(out, "sound")

    EXPERIMENTS.names()
    monkeypatch.setattr(EXPERIMENTS, "_classes", {"broken": Broken, "sound": Sound})
    monkeypatch.setattr(rank_plots, "heat_map", lambda *_: None)
    for part in ("error_against_time", "error_against_ratio", "main", "example"):
        monkeypatch.setattr(overview, part, lambda *_: None)
    folder(tmp_path, broken=[run("a")], sound=[run("a")], absent=[run("a")])
    (tmp_path / "figures").mkdir()
    for name in ("fig1_old.png", "fig10_other.png"):
        (tmp_path / "figures" / name).touch()
    with pytest.raises(TensorfillError, match=r"broken could not be drawn \(KeyError: 'oops'\)"):
        report_on(Results(tmp_path))
    assert "A sound table." in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [path.name for path in tmp_path.glob("figures/*")] == ["fig10_other.png"]


@pytest.mark.slow
@pytest.mark.parametrize("status", ["pending", "error"])
def test_a_sweep_with_nothing_finished_still_has_a_report(tmp_path, status):
    folder(tmp_path, run=[run("a", status=status, message="no")])
    assert "0 of 1 run finished" in report_on(Results(tmp_path)).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report")
    records = [
        run(method, error * (1 + missing + seed / 50), seed=seed, missing=missing, seconds=seconds)
        for method, error, seconds in (("tnn", 1, 10), ("bdtfn_plain", 2, 9), (HOSTILE, 3, 0.5))
        for missing in (0.3, 0.7)
        for seed in (0, 1)
    ]
    records.append(run("dies", status="error", message=HOSTILE, traceback=f"</pre>{HOSTILE}"))
    folder(path, run=records)
    return report_on(Results(path))


def test_a_plain_sweep_gets_tables_and_figures(report):
    rows = read_table(report.parent, "overview_ranking_toy")
    assert [row["Method"] for row in rows] == ["TNN", "BDTFN", f"'{HOSTILE}", "dies"]
    assert {path.stem for path in report.parent.glob("figures/*.pdf")} == {
        "overview_heatmap",
        "overview_ranks",
        "overview_time",
        "overview_ratio",
        "overview_convergence_toy",
        "overview_recoveries_toy",
    }


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_works_alone_and_offline(browser, report, tmp_path, width):
    address = shutil.copy(report, tmp_path / "alone.html").as_uri()
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.goto(address)

    assert page.locator("h2").all_inner_texts() == [
        *(
            "Rankings",
            "Scores by sampling rate",
            "Every method on every kind of gap",
            "Scores and verdicts",
            "Error against time",
        ),
        *(
            "Error against missing ratio",
            "Convergence curves",
            "Recoveries",
            "Failures",
            "Provenance",
        ),
    ]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 6
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#failures td").last.inner_text() == HOSTILE

    names = page.locator("#ranking tbody td:nth-child(2)")
    by_time = page.locator("#ranking button", has_text="Time")
    by_time.click()
    assert names.all_inner_texts() == [HOSTILE, "BDTFN", "TNN", "dies"]
    by_time.click()
    assert names.all_inner_texts() == ["TNN", "BDTFN", HOSTILE, "dies"]
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert complaints == []


@pytest.mark.slow
def test_the_papers_report_opens_with_the_verdicts_and_then_follows_the_paper(tmp_path):
    video = [run("bdtfn_plain"), run("tnn")]
    images = [run("tnn", kind="image", grid=grid) for grid in ("examples", "main")]
    folder(tmp_path, video=video, images=images)
    page = report_on(Results(tmp_path)).read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)<", page)[:4] == ["Verdicts", "Images", "Video", "Rankings"]
    numbers = re.findall(r"<figcaption>(\w+ \d+)\.", page)
    assert numbers == ["Figure 3", "Figure 4", "Figure 5", "Table 3", "Figure 6", "Table 4"]


@pytest.mark.filterwarnings("error:Glyph")
def test_every_curve_has_a_legend_entry_that_can_be_read(tmp_path, caplog):
    labels = ["_mine", "ℓ₁-TNN", "\U00030edd"]  # Hardly a font has the last.
    with figure(tmp_path, "a", "Title") as drawing:
        axes = drawing.subplots()
        axes.errorbar([1], [1], [1], fmt="none")
        for label in labels:
            axes.plot([1, 2], label=label)
    assert [text.get_text() for text in drawing.legends[0].texts] == [*labels[:2], "[U+30EDD]"]
    assert "no installed font" in caplog.text


def test_an_error_that_reaches_0_is_ranked_by_differences(tmp_path):
    records = [
        run(m, seed=s, mae=x)
        for m, xs in (("a", (0, 0.2)), ("b", (0.2, 0.4)))
        for s, x in enumerate(xs)
    ]
    assert ranks(ranking("", runs(tmp_path, records), metric="mae"))["b"][1] == "0.200"


def test_intervals_are_tabled_for_the_runs_that_have_them(tmp_path):
    scored = {"interval": 0.9, "coverage": 0.875, "interval_score": 4.25}
    results = folder(tmp_path, run=[run("tnn", **scored), run("bdtfn")])
    overview.intervals(results, named(results.runs), tmp_path)
    for name, value in (("coverage", "87.5"), ("score", "4.25")):
        (row,) = read_table(tmp_path, f"overview_intervals_90_{name}")
        assert list(row.values())[:2] == ["TNN", value]
