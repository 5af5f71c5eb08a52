"""`tensorfill compare`, on stored runs of the tests' own."""

import csv
import gzip
import os
import re
import shutil
import subprocess
from functools import partial

import numpy as np
import pytest
from command_line import PLUGINS, table, tensorfill
from made_up_runs import read_table

from tensorfill.comparing import stored
from tensorfill.files.downloads import data_home
from tensorfill.results import Results

RAMP = "dataset=ramp missing=0.3,0.5"
AWKWARD = """
import tensorfill

@tensorfill.register("my_method")
class Mine:
    title = "R&D_1 {50%} λ <b>"
    citation = "A. Nobody, } 100% of #1 \\\\input{x}"

    def complete(self, tensor, mask):
        return tensorfill.complete(tensor, mask, "interp", kind="traffic") + 0.5
"""


def use(file):
    stored.FILE = file


def store(file, folder):
    use(file)
    stored.write([folder])


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    """Three rivals on the ramp. No run could give their scores, which tells them from new ones."""
    home = tmp_path_factory.mktemp("shelf")
    tensorfill(home, f"run -m method=mean,interp,tnn {RAMP} out=runs")
    tensorfill(home, "--version", before=partial(store, home / "real.gz", home / "runs"))
    with gzip.open(home / "real.gz", "rt") as file:
        rows = list(csv.DictReader(file))
    with gzip.open(home / "stored.gz", "wt") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        scores = {"mean": 1e6, "interp": 1e-3, "tnn": 1e-2}
        writer.writerows(row | {"rmse": scores[row["method"]], "seconds": 1e-9} for row in rows)
    return home / "stored.gz"


@pytest.fixture
def compare(tmp_path, shelf):
    def run(arguments, status=0, examples=0, **options):
        command = f"compare {arguments} show.examples={examples} out=out"
        return tensorfill(tmp_path, command, status, before=partial(use, shelf), **options)

    return run


@pytest.mark.slow
def test_the_method_alone_runs_and_its_results_section_compiles(tmp_path, compare):
    (tmp_path / "mine.py").write_text(AWKWARD, encoding="utf-8")
    done = compare(f"my_method {RAMP}", plugins=f"{PLUGINS}{os.pathsep}mine.py", render=True)
    assert "8 runs: 2 solved, 0 reused, 0 failed, 6 stored" in done.out
    assert "ranks 3 of 4 by RMSE, over 2 masks from 1 source: Ramp (synthetic)" in " ".join(
        done.out.split()
    )
    out, label = tmp_path / "out", "R&D_1 {50%} λ <b>"
    rows = table(out)
    assert {(row["method"], row["stored"]) for row in rows} == {
        *(("my_method", ""), ("mean", "True"), ("interp", "True"), ("tnn", "True"))
    }
    assert len({row["case"] for row in rows}) == 2

    ranking = read_table(out, "compare_ranking")
    assert [row["Method"] for row in ranking] == ["Interpolation", "TNN", label, "Mean"]
    assert [row["Time (s)"].endswith("†") for row in ranking] == [True, True, False, True]
    assert "†**" not in (out / "tables/compare_ranking.md").read_text(encoding="utf-8")
    assert not (out / "figures/compare_time.pdf").exists()
    assert read_table(out, "compare_gaps")[0]["Rank"] == "3 of 4"
    page = (out / "report.html").read_text(encoding="utf-8")
    assert 'class="picked"' in page and label not in page

    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    for program in ("pdflatex -halt-on-error", "bibtex", "pdflatex", "pdflatex"):
        step = subprocess.run(
            [*program.split(), "compare"], cwd=out, input=b"", capture_output=True
        )
        assert step.returncode == 0, step.stdout.decode(errors="replace")
    assert "undefined" not in (out / "compare.log").read_text(errors="replace")
    assert set(re.findall(r"\\bibitem\{(.*?)\}", (out / "compare.bbl").read_text())) == {
        *("method-my_method", "software-tensorfill", "zhang2017exact")
    }


@pytest.mark.slow
def test_runs_pair_by_checksum_whatever_the_data_is_called(tmp_path, compare):
    ramp = 1000.5 + np.arange(90.0).reshape(6, 5, 3)
    ramp[0, 0, 0] = np.nan
    np.save(tmp_path / "own.npy", ramp)
    command = "level dataset=file dataset.path=own.npy dataset.kind=traffic missing=0.5 rivals=tnn"
    assert "1 solved, 0 reused, 0 failed, 1 stored" in compare(command).out
    np.save(tmp_path / "own.npy", ramp + 1e-9)
    assert "2 solved, 0 reused, 0 failed." in compare(command).out
    assert float(table(tmp_path / "out")[1]["rmse"]) != 1e-2


@pytest.mark.slow
def test_a_case_without_stored_runs_runs_the_rivals_after_saying_how_long(tmp_path, compare):
    command = "level dataset=ramp missing=0.5 seed=0,1"
    done = compare(command)
    assert re.match(r"No stored run serves for 3 .* may take about \d+ s", done.out)
    assert "5 solved, 0 reused, 0 failed, 3 stored" in done.out
    assert "3 solved, 5 reused, 0 failed." in compare(f"{command} stored=false").out
    assert not Results(tmp_path / "out").runs.stored.any()
    assert (tmp_path / "out/figures/compare_time.pdf").exists()


@pytest.mark.slow
def test_a_sweep_never_takes_a_stored_score_for_its_own(tmp_path, compare):
    compare(f"level {RAMP}")
    assert "2 solved" in tensorfill(tmp_path, f"run -m method=tnn {RAMP} out=out").out
    assert "0 solved, 4 reused, 0 failed, 4 stored" in compare(f"level {RAMP}").out


@pytest.mark.slow
def test_stored_rivals_are_solved_only_for_the_case_that_a_figure_shows(tmp_path, compare):
    command = f"level {RAMP} rivals=tnn,mean"
    done = compare(f"{command} limits.seconds=1e-9", 1, examples=1)
    assert "TNN is missing from a figure (timeout)" in done.err
    assert [row["stored"] for row in table(tmp_path / "out")[2:]] == ["True"] * 4
    assert "Solving 2 runs for the figures" in compare(command, examples=1).out
    solved = {(x["method"], x["missing"]) for x in table(tmp_path / "out")[2:] if not x["stored"]}
    assert solved == {("tnn", "0.5"), ("mean", "0.5")}
    assert (tmp_path / "out/figures/compare_series_ramp.pdf").exists()
    assert "Solving" not in compare(command, examples=1).out


@pytest.mark.slow
def test_one_rival_can_be_tuned(tmp_path, compare):
    compare("level dataset=ramp missing=0.5 rivals=mean rival.tnn.tune=true trials=2")
    assert [row["trials"] for row in table(tmp_path / "out")] == ["0", "0", "2"]
    assert "TNN (tuned)" in {x["Method"] for x in read_table(tmp_path / "out", "compare_main")}


@pytest.mark.slow
def test_tuning_the_method_tunes_its_rivals(tmp_path, compare):
    assert (
        "stored." not in compare("level dataset=ramp missing=0.5 rivals=tnn tune=true trials=2").out
    )
    assert [row["trials"] for row in table(tmp_path / "out")] == ["2", "2"]


@pytest.mark.slow
def test_a_method_that_fails_has_no_rank(compare):
    done = compare(f"faulty {RAMP}", 1)
    assert "failed: error" in done.out and "So it has no rank." in done.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("dataset=ramp", "name the method first"),
        ("levl", "Did you mean 'level'"),
        ("level method.factr=1", "Did you mean 'factor'"),
        ("level dataset=ramp dataset.days=1,2", "takes one value"),
        ("tnn method.rho=1,2 method.tol=1,2 method.max_iter=1,2", "at most two parameters"),
        ("level dataset=ramp rival.tnn.rh=1", "Did you mean 'rho'"),
        ("level dataset=ramp variant.a.factr=1", "Did you mean 'factor'"),
        ("level dataset=ramp rivals=mean show.rivals=tnn", "unknown rival to show"),
        ("level dataset=ramp show.missing=0.4", "none of 0.3, 0.5, 0.7"),
        ("level dataset=.", "give dataset=file dataset.path=."),
        ("level show.bnd=1", "Did you mean 'band'"),
        ("level dataset=ramp metric=rmse,fsim", "fsim has no meaning"),
        ("level dataset.days=2", "needs dataset=NAME"),
        ("level dataset=ramp metric=sam", "no meaning on this data"),
        ("level dataset=ramp rivals=level", "no rival"),
        ("level stord=false", "Did you mean 'stored'"),
    ],
)
def test_a_mistake_is_told_before_any_work(tmp_path, compare, arguments, cause):
    assert cause in compare(arguments, 2).err
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_without_data_it_falls_back_on_the_shipped_runs_of_the_quick_profile(tmp_path):
    done = tensorfill(tmp_path, "compare level dataset=hangzhou", TENSORFILL_DATA=str(tmp_path))
    assert "falls back on the quick profile" in done.err
    assert "No stored run serves" not in done.out
    out = tmp_path / "results/compare_level"
    protocol = " ".join((out / "compare_protocol.tex").read_text(encoding="utf-8").split())
    assert "quick profile" in protocol
    assert "was degraded" not in protocol  # Its photograph has a blur and a noise of 0.
    assert "(ours" not in "".join(x.read_text(encoding="utf-8") for x in out.glob("tables/*"))


@pytest.mark.slow
def test_hangzhou_has_stored_rivals_on_every_case(tmp_path, real_data):
    real_data("hangzhou")
    done = tensorfill(tmp_path, "compare level dataset=hangzhou show.examples=0 out=out")
    assert "9 solved" in done.out
    assert len(read_table(tmp_path / "out", "compare_ranking")) > 12
    printed = read_table(tmp_path / "out", "compare_published_hangzhou_readings_40")
    assert {"level", "BGCP", "BGCP (printed)"} <= {row["Method"] for row in printed}


@pytest.mark.slow
def test_the_suite_is_the_default_and_has_tuned_rivals_stored(tmp_path, real_data):
    real_data("hangzhou")
    (tmp_path / "suite").mkdir()
    for name in ("il2", "serology"):
        (tmp_path / "suite" / name).symlink_to(data_home() / "suite" / name)
    done = tensorfill(
        tmp_path, "compare level show.examples=0 out=out", TENSORFILL_DATA=str(tmp_path)
    )
    assert "10 solved" in done.out and "kodim19 is left out" in done.err
    assert "Lost slices do not count" in " ".join(done.out.split())
    masks = {row["Rival"]: row["Masks"] for row in read_table(tmp_path / "out", "compare_rivals")}
    assert (masks["TNN"], masks["TNN (tuned)"], masks["BTMF"]) == ("8", "2", "2")


@pytest.mark.slow
def test_under_a_corruption_the_robust_rivals_are_stored(tmp_path):
    done = tensorfill(tmp_path, "compare level profile=quick corruption=impulse out=out")
    assert "4 solved, 0 reused, 0 failed" in done.out and "by RMSE, all entries" in done.out
    rows = table(tmp_path / "out")
    assert {row["corruption"] for row in rows} == {"impulse"}
    assert {row["denoised"] for row in rows if row["method"] == "rtctv"} == {"True"}
    assert "rate = 0.1" in (tmp_path / "out/compare_protocol.tex").read_text().replace("\n", " ")
