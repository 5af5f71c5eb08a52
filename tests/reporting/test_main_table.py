import re

import pytest
from made_up_runs import folder, run

from tensorfill.errors import TensorfillError
from tensorfill.records.views import View, typed
from tensorfill.reporting import selection, sensitivity
from tensorfill.reporting.main_table import main_tables
from tensorfill.reporting.runs import runs_of
from tensorfill.reporting.style import for_latex
from tensorfill.reporting.tables import Cell, Table
from tensorfill.reporting.verdict import Verdict
from tensorfill.results import Results


def main_table(path, records):
    runs = runs_of(results := folder(path, run=records), "run")
    (table,) = main_tables(results, runs, runs)
    return table


def test_the_best_is_bold_the_second_underlined_and_the_observed_neither(tmp_path):
    errors = {"a": (1, 3), "b": (4, 6), "c": (60, 80)}
    records = [run(m, x, item=str(n)) for m, xs in errors.items() for n, x in enumerate(xs)]
    records += [run("d", item="0"), run("d", item="1", status="timeout")]
    *cells, failed = (row[2] for row in main_table(tmp_path, records).cells)
    assert [float(cell.text) for cell in cells] == [50, 2, 5, 70]
    assert [cell.best + 2 * cell.second for cell in cells] == [0, 1, 2, 0]
    assert failed.text == "failed: timeout (1 of 2)"


def test_many_data_sets_are_pooled_whatever_their_units(tmp_path):
    records = [
        run(method, factor * 10.0**n, dataset=f"d{n}", data_label=f"D{n}")
        for n in range(8)
        for method, factor in (("interp", 2), ("a", 0.5 if n % 2 else 2))
    ]
    table = main_table(tmp_path, records)
    assert [float(row[2].text) for row in table.cells[1:]] == [1, 0.5]
    assert table.columns[2] == ("RMSE / interp's", "SR 50%")


def test_the_section_shows_the_strongest_published_rivals_and_the_users_own(tmp_path):
    names = ["auto", "tctv", "bdtfn_convex", "tnn", "fctn", "second"]
    origins = {"auto": "ours", "second": ""}
    records = [run("mine", 9)] + [
        run(x, 1 + n, grid="main rivals", label=x, method_origin=origins.get(x, "published"))
        for n, x in enumerate(names)
    ]
    folder(tmp_path, compare=records)
    for rivals, shown in ((2, "second tnn tctv mine"), (["fctn", "auto"], "fctn auto mine")):
        verdict = Verdict(Results(tmp_path, show={"rivals": rivals}))
        assert list(verdict.shown.method) == shown.split()


def test_no_score_chooses_the_case_of_a_figure(tmp_path):
    cases = [(item, missing) for item in "xy" for missing in (0.3, 0.9)]
    records = [run("a", n + 1, item=x, missing=y) for n, (x, y) in enumerate(cases)]
    runs = runs_of(results := folder(tmp_path, run=records), "run")
    (shown,) = selection.examples(results, runs, results.has_picture).values()
    assert selection.described(shown) == "Toy, x, at a sampling rate of 10%"


@pytest.mark.parametrize("keys", [["rank"], ["rank", "lam"]])
def test_a_figure_of_sensitivity_has_each_values_score_in_order(tmp_path, monkeypatch, keys):
    drawn = []
    monkeypatch.setattr(
        "tensorfill.reporting.style._save_png", lambda x, path, *_: (drawn.append(x), path.touch())
    )
    points = [(10, 1), (2, 1), (10, 3), (2, 3)][: 2 * len(keys)]
    records = [run("a", x * y, params={"rank": x, "lam": y}) for x, y in points]
    with for_latex():
        sensitivity.draw(
            results := folder(tmp_path, run=records), runs_of(results, "run"), tmp_path, "s"
        )
    axes = drawn[0].axes[0]
    assert [x.get_text() for x in axes.get_xticklabels()] == ["2", "10"] and not drawn[0].texts
    found = axes.collections[0].get_array().ravel() if keys[1:] else axes.lines[0].get_ydata()
    assert list(found) == [2, 10, 6, 30][: len(points)]
    assert "RMSE of a against rank" in (tmp_path / "figures/s.tex").read_text()


@pytest.mark.parametrize(("columns", "rows"), [(3, 4), (20, 3), (60, 12), (4, 120)])
def test_a_large_table_is_split_and_each_layout_has_every_cell_once(columns, rows):
    header = ["Method", *((f"group {n // 3}", "MPSNR (dB)") for n in range(columns))]
    body = [[f"m{r}", *(Cell(f"{r}.{c:03}", 1) for c in range(columns))] for r in range(rows)]
    latex = Table("Wide.", header, body).latex("t")
    assert "resizebox" not in latex and min(re.findall(r"fontsize\{(\d)", latex)) >= "7"
    for layout in latex.split("\\else"):
        found = re.findall(r"& (\d+\.\d{3})\b", layout)
        assert sorted(found) == sorted(cell.text for row in body for cell in row[1:])
        assert layout.count("\\label") == 1
        assert max(len(x.splitlines()) for x in layout.split("\\begin{table")) < 90


def test_the_settings_of_show_are_read_and_checked():
    assert View.of(typed(["item=007", "box=1,2,3", "rivals=tnn,4"])) == View(
        item="007", box=(1, 2, 3), rivals=("tnn", 4)
    )
    for word, cause in (("bnad=1", "band"), ("band=0", "above 0"), ("box=1,2", "ROW,COLUMN,SIDE")):
        with pytest.raises(TensorfillError, match=cause):
            View.of(typed([word]))
