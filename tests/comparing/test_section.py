"""The section of a paper that `tensorfill compare` writes, from the author's own photographs."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from command_line import PLUGINS, table, tensorfill
from made_up_runs import read_table
from PIL import Image
from skimage import data

from tensorfill.metrics import Mssim
from tensorfill.results import Results

pytestmark = pytest.mark.slow
MINE = r"""
from dataclasses import dataclass
import numpy as np, scipy.ndimage, tensorfill

@tensorfill.register("mine")
@dataclass(frozen=True)
class Mine:
    title, latex_title = "L1-blur", r"$\ell_1$-blur"
    width: float = 1.0
    steps: int = 5

    def complete(self, tensor, mask):
        __import__("pluggy")
        with open("calls", "a") as calls:
            print(file=calls)
        x = np.where(mask, tensor, tensor[mask].mean())
        for step in range(self.steps):
            x = np.where(mask, tensor, scipy.ndimage.gaussian_filter(x, (self.width,) * 2 + (0,)))
            tensorfill.report_iteration(lambda: x, objective=1 / (1 + step))
        return x
"""
WORST = """
import numpy as np, tensorfill

@tensorfill.register_metric("worst")
class Worst:
    def measure(self, truth, estimate, where):
        return np.abs(estimate - truth)[where].max()
"""
COMMAND = (
    "compare mine dataset=file dataset.path=photos missing=0.5,0.8 rivals=tnn,level,mean "
    "rival.tnn.max_iter=9 method.width=0.5,1 variant.one_step.steps=1 show.items=true out=out"
)
PHOTOS = {"a1": data.astronaut, "a2": data.coffee, "a3": data.chelsea}
DOCUMENT = r"""\documentclass{%s}\usepackage{booktabs,graphicx,url}\begin{document}
\input{compare_results}\bibliographystyle{plain}\bibliography{compare}%s\end{document}"""


def run(home, command, status=0, **options):
    return tensorfill(home, command, status, plugins=f"{PLUGINS}{os.pathsep}code", **options)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    home = tmp_path_factory.mktemp("section")
    (home / "code").mkdir()
    (home / "code/mine.py").write_text(MINE)
    (home / "photos").mkdir()
    for name, load in PHOTOS.items():
        Image.fromarray(load()).resize((24, 20)).save(home / f"photos/{name}.png")
    run(home, f"{COMMAND} metric=mpsnr,mssim", render=True)
    return home


@pytest.fixture
def home(made, tmp_path):
    return shutil.copytree(made, tmp_path / "home")


def test_the_main_table_has_the_scores_that_the_fills_give(made):
    results, rows = Results(made / "out"), read_table(made / "out", "compare_main")
    assert [row["Data"] for row in rows[::5]] == [
        *(f"photos: {name}" for name in PHOTOS),
        "photos: mean of 3 items",
    ]
    labels = [row["Method"] for row in rows[:5]]
    assert labels == ["Observed", "level", "Mean", "TNN (max_iter=9)", "L1-blur"]
    (own,) = results.runs.query("label == 'L1-blur' and item == 'a2' and missing == 0.8").id
    fill = results.fill(own)
    assert np.array_equal(255 * fill.truth, Image.open(made / "photos/a2.png"))
    for row, estimate in ((rows[5], np.nan_to_num(fill.observed)), (rows[9], fill.filled)):
        psnr = -10 * np.log10(np.square(estimate - fill.truth).mean((0, 1))).mean()
        assert float(row["SR 20%: MPSNR (dB)"]) == pytest.approx(psnr, abs=0.006)
        ssim = Mssim().measure(fill.truth, estimate, fill.scored)
        assert float(row["SR 20%: MSSIM"]) == pytest.approx(ssim, abs=1e-4)
    assert results.reported(own).objective.to_dict() == {n: 1 / n for n in range(1, 6)}


def test_the_studies_stay_out_of_the_ranking(made):
    assert len(read_table(made / "out", "compare_ranking")) == 4
    rows = read_table(made / "out", "compare_ablation")
    assert [row["Method"] for row in rows[:2]] == ["one step", "L1-blur"]
    section = (made / "out/compare_results.tex").read_text()
    for name in ("recoveries_file", "convergence_file", "sensitivity"):
        assert f"figures/compare_{name}" in section
    assert "width=" not in section and r"{$\ell_1$-blur} ranks first" in " ".join(section.split())


def test_only_shipped_methods_are_credited_to_the_benchmark(made):
    protocol = " ".join((made / "out/compare_protocol.tex").read_text().split())
    shipped, own = protocol.split("as implemented in tensorfill")
    assert "TNN" in shipped and "level" not in shipped and "and with level." in own


@pytest.mark.parametrize(("style", "more"), [("article", ""), ("IEEEtran", "appendix")])
def test_it_compiles_and_nothing_sticks_out(home, style, more):
    if not shutil.which("kpsewhich") or subprocess.call(["kpsewhich", f"{style}.cls"]):
        pytest.skip(f"needs pdflatex with {style}.cls")
    appendix = r"\appendix\input{compare_appendix}" * bool(more)
    (home / "out/paper.tex").write_text(DOCUMENT % (style, appendix))
    for program in ("pdflatex -halt-on-error", "bibtex", "pdflatex", "pdflatex"):
        command = [*program.split(), "paper"]
        step = subprocess.run(command, cwd=home / "out", input=b"", capture_output=True)
        assert step.returncode == 0, step.stdout.decode(errors="replace")
    log = (home / "out/paper.log").read_text(errors="replace")
    assert not re.search(r"(Reference|Citation).*undefined|too large|Overfull \S+ \(\d\d", log)


def test_a_later_metric_or_figure_solves_nothing_and_is_remembered(home):
    calls = (home / "calls").read_text()
    (home / "code/worst.py").write_text(WORST)
    done = run(home, f"{COMMAND} metric=worst,fsim show.item=a3 show.missing=0.5")
    assert "0 solved" in done.out and (home / "calls").read_text() == calls
    results = Results(home / "out")
    for each in results.runs.itertuples():
        fill = results.fill(each.id)
        assert each.worst == np.abs(fill.filled - fill.truth).max()
    run(home, "report out")
    assert "SR 20%: worst" in read_table(home / "out", "compare_main")[0]
    caption = (home / "out/figures/compare_recoveries_file.tex").read_text()
    assert r"a3, at a sampling rate of 50\%" in caption and "are the worst" in caption
    assert "none of a1, a2, a3" in run(home, "report out --show item=a4", 2).err
    run(home, "report out --show item=a2")
    assert Results(home / "out").view.item == "a2"


def test_the_fills_stay_within_their_limit_and_the_figures_are_still_drawn(home):
    shutil.rmtree(home / "out")
    assert "The limit is fills_gb=5e-05" in run(home, f"{COMMAND} fills_gb=5e-5").out
    assert 0 < sum(x.stat().st_size for x in (home / "out/fills").iterdir()) <= 50_000
    results = Results(home / "out")
    shown = results.experiment("compare", "asked rivals").query("item == 'a1' and missing == 0.8")
    assert all(results.preview(run) for run in shown.id) and len(shown) == 3
    assert {row["status"] for row in table(home / "out")} == {"ok"}


def test_a_reviewer_learns_what_is_not_as_recorded(home):
    done = run(home, "verify out --sample 4")
    assert f"tensorfill {COMMAND} metric=mpsnr,mssim" in done.out and "note:" not in done.out
    records = [json.loads(x) for x in (home / "out/records.jsonl").read_text().splitlines()]
    assert {x["method"] for x in records if "pluggy" in x["versions"]} == {"mine"}
    main, gathered = home / "out/tables/compare_main.tex", home / "out/records.jsonl"
    main.write_text(main.read_text().replace(r"\underline", ""))
    gathered.write_text(gathered.read_text().replace('"pluggy":"', '"pluggy":"0.'))
    for file in home.glob("out/runs/*.json"):
        file.unlink()
    done = run(home, "verify out --sample 4", 1)
    assert "differs: tables/compare_main.tex" in done.out and "ran with pluggy 0." in done.out


def test_any_sweep_gets_the_same_tables_and_figures(tmp_path):
    data = "dataset=sample_video,ramp dataset.frames=5 dataset.height=16 dataset.width=16"
    tensorfill(tmp_path, f"run -m method=tnn,mean method.max_iter=2,4 {data} out=out")
    tensorfill(tmp_path, "report out --metric rmse,mae --show frame=2 --show span=2,9")
    observed = read_table(tmp_path / "out", "overview_main")[0]
    assert observed["Method"] == "Observed" and float(observed["SR 50%: MAE"]) > 0.1
    drawn = {x.stem.removeprefix("overview_") for x in tmp_path.glob("out/figures/*.pdf")}
    assert drawn >= {"sensitivity", "series_ramp", "slices_sample_video", "recoveries_sample_video"}
