import csv
import io
import shutil
import subprocess
import textwrap

import pytest

from tensorfill.reporting.tables import Cell, Table, file_names, mark_best, number, saved_tables

HOSTILE = r"=1+1 <b>|*x* 5% a_b & \input{/x} $y$ #~^"


def table(name="TNN"):
    cells = [Cell("0.10", 0.1, best=True), Cell("failed: timeout", failed=True)]
    return Table(
        "Errors.", ["Method", ("RMSE", "30%"), ("RMSE", "70%")], [[name, *cells]], ["Note."]
    )


def test_markdown_is_a_captioned_grid_with_the_best_in_bold():
    assert table().markdown() == (
        "Errors.\n\n| Method | RMSE: 30% | RMSE: 70% |\n| :--- | ---: | ---: |\n"
        "| TNN | **0.10** | failed: timeout |\n\nNote.\n"
    )


def test_latex_uses_booktabs_and_groups_its_columns():
    latex = table().latex()
    assert r"\multicolumn{2}{c}{RMSE} \\" + "\n" + r"\cmidrule(lr){2-3}" in latex
    assert r"TNN & \textbf{0.10} & failed: timeout \\" + "\n" + r"\bottomrule" in latex


def test_csv_carries_the_caption_and_notes():
    header, row = csv.reader(io.StringIO(table().csv()))
    assert header == ["Method", "RMSE: 30%", "RMSE: 70%", "Notes"]
    assert row == ["TNN", "0.10", "failed: timeout", "Errors. Note."]


def test_names_stay_text():
    hostile = table(HOSTILE + "\nsecond line")
    assert list(csv.reader(io.StringIO(hostile.csv())))[1][0] == f"'{HOSTILE} second line"
    assert r"=1+1 &lt;b&gt;\|\*x\* 5% a_b &amp; \\input{/x} \$y\$ #\~^ second" in hostile.markdown()
    assert (
        r"=1+1 \textless{}b\textgreater{}\textbar{}{*}x{*} 5\% a\_b \& \textbackslash{}input\{/x\} "
        r"\$y\$ \#\textasciitilde{}\textasciicircum{} second line"
    ) in hostile.latex()


@pytest.mark.parametrize(
    ("text", "stored"),
    [("+ a", "'+ a"), ("@a", "'@a"), ("\t=a", "'=a"), ("-2+3", "'-2+3"), ("-2.5", "-2.5")],
)
def test_csv_disarms_formulas_but_not_numbers(text, stored):
    assert list(csv.reader(io.StringIO(table(text).csv())))[1][0] == stored


def test_bold_goes_to_all_that_print_as_the_lowest_and_never_to_a_failure():
    cells = [Cell("failed"), Cell("0.2", 0.21), Cell("0.2", 0.2), Cell("0.3", 0.3)]
    assert [cell.best for cell in mark_best(cells)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.02954, "0.0295"), (9.996, "10.0"), (1234.5, "1234"), (0, "0.00"), (3e-9, "3.00e-09")],
)
def test_numbers_have_three_digits(value, text):
    assert number(value) == text


def test_saving_writes_three_formats_and_is_seen_by_the_collector(tmp_path):
    with saved_tables() as seen:
        table().save(tmp_path, "t")
    assert sorted(path.name for path in tmp_path.glob("tables/*")) == ["t.csv", "t.md", "t.tex"]
    assert seen == {"t": table()}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    blocks = ((0xA0, 0x250), (0x370, 0x400), (0x2000, 0x2300), (0x4F4E, 0x4F50), (0x1D400, 0x1D440))
    signs = "".join(chr(code) for block in blocks for code in range(*block))
    names = [HOSTILE, "[x] 1 ± 2", *textwrap.wrap(signs, 100)]
    tables = r"\clearpage".join(table(name).latex() for name in names)
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{start}\n{tables}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


def test_greek_letters_and_signs_become_commands():
    assert r"$\ell$\textsubscript{1}-TNN ($\lambda$=0.1) \'{e}" in table("ℓ₁-TNN (λ=0.1) é").latex()


def test_file_names_say_what_they_hold_and_never_clash():
    titles = ["PeMSD7, 14 days (stand-in)", "../a b", "A/B", "数据", "Cube 4×4"]
    assert file_names(titles) == ["pemsd7_14_days_stand_in", "a_b", "a_b_2", "data", "cube_4x4"]
