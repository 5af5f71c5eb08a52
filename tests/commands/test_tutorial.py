import re
import shlex

import pytest
from command_line import ROOT, table, tensorfill

TUTORIAL = ROOT / "docs/plugins.md"


@pytest.mark.slow
def test_the_tutorial_runs(tmp_path):
    variables = {}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL.read_text(), re.S | re.M):
        if language == "python":
            (tmp_path / block.splitlines()[0].removeprefix("# ")).write_text(block)
            continue
        for program, *words in map(shlex.split, block.splitlines()):
            if program == "mkdir":
                tmp_path.joinpath(*words).mkdir()
            elif program == "export":
                variables |= dict(word.split("=") for word in words)
            else:
                assert program == "tensorfill"
                assert "plug-in" not in tensorfill(tmp_path, words, **variables).err

    assert {row["method"] for row in table(tmp_path / "trial")} == {"mine", "quantile", "interp"}
    assert "mine" in next(tmp_path.glob("trial/tables/table4_*.md")).read_text()
    assert (tmp_path / "trial/report.html").is_file()
    assert (tmp_path / "sizes/sizes.csv").read_text().count(",ok,") == 4
    assert "Largest error / interp's" in next(tmp_path.glob("rows/tables/*waves*.md")).read_text()
