"""A program written against a release keeps working."""

import inspect
import pkgutil
import shutil
from pathlib import Path

import pandas as pd
import pytest
from command_line import tensorfill

from tensorfill.harness.runs import defaults

LINES = Path(__file__).with_name("released.txt").read_text().splitlines()
RELEASED = {name: rest for name, *rest in map(str.split, LINES) if name != "#"}


@pytest.mark.parametrize("name", [name for name in RELEASED if ":" in name])
def test_a_released_name_imports_and_takes_its_arguments(name):
    found = pkgutil.resolve_name(name)
    if not RELEASED[name]:
        return
    today = list(inspect.signature(found).parameters.values())
    names = [released.rstrip("=") for released in RELEASED[name]]
    today.sort(key=lambda x: x.kind == x.KEYWORD_ONLY and x.name not in names)  # These move none.
    kept, added = today[: len(RELEASED[name])], today[len(RELEASED[name]) :]
    for released, parameter in zip(RELEASED[name], kept, strict=True):
        assert parameter.name == released.rstrip("=")
        assert parameter.default is not parameter.empty or not released.endswith("=")
    assert all(x.default is not x.empty or x.kind == x.VAR_KEYWORD for x in added)


@pytest.mark.parametrize("choice", [name for name in RELEASED if "=" in name])
def test_a_released_plugin_keeps_its_parameters(choice):
    assert set(RELEASED[choice]) <= set(defaults(*choice.split("=")))


@pytest.mark.slow
def test_a_folder_of_format_1_opens_whole_and_is_drawn_as_it_was(tmp_path):
    """The release wrote it by `paper only=table4` and a `run`, on the panned photograph."""
    stored = Path(__file__).parent / "records/format1_paper"
    out = shutil.copytree(stored, tmp_path / "out")
    tensorfill(tmp_path, "report out", render=True)
    before, after = (pd.read_csv(folder / "runs.csv") for folder in (stored, out))
    assert len(before) == 12
    pd.testing.assert_frame_equal(after[before.columns], before)
    before, after = (pd.read_csv(f / "table4_video.csv") for f in (stored, out / "tables"))
    assert (before.Method[0], after.Method[0]) == ("BDTFN", "BDTFN+ (ours)")
    pd.testing.assert_frame_equal(after.iloc[:, 1:3], before.iloc[:, 1:3])
