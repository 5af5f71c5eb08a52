import io
import sys

import numpy as np
import pytest

from tensorfill import cli


@pytest.mark.parametrize(
    ("encoding", "errors", "name", "size"),
    [
        ("cp1251", "strict", "Юг", "2x3"),
        ("ascii", "surrogateescape", r"\u042e\u0433", "2x3"),
        ("utf-16", "strict", "Юг", "2×3"),
    ],
)
def test_any_console_gets_the_report(tmp_path, monkeypatch, encoding, errors, name, size):
    console = io.TextIOWrapper(io.BytesIO(), encoding, errors)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    np.save(source := tmp_path / "Юг.npy", [[1, np.nan, 3], [4, 5, 6]])
    command = ["fill", str(source), str(tmp_path / "out.npy"), "--method", "mean"]
    assert (cli.main(command), cli.main([*command[:2], str(source)])) == (0, 2)
    console.seek(0)
    text = console.read()
    assert f"{name}.npy: array, {size}" in text
    assert f"{name}.npy exists" in text
