"""Plug-ins that wrap a research repository, written out in a few lines."""

import textwrap

import numpy as np
from command_line import table, tensorfill

DATA = "dataset=file dataset.path=x.npy"
_METHOD = """\
import os, sys
import numpy as np
import tensorfill
HERE = os.path.dirname(__file__)
{top}

@tensorfill.register("{name}")
class Method:
    def complete(self, tensor, mask):
{body}
        return np.where(mask, tensor, level)
"""


def method(name, body, top=""):
    """A method whose `body` sets the `level` that fills every gap."""
    return _METHOD.format(name=name, top=top, body=textwrap.indent(body, " " * 8))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def levels(folder, methods, more="", **options):
    """Sweep over data that is all but 0, so that each method's RMSE is its level."""
    np.save(folder / "x.npy", 1e-9 * np.arange(1.0, 61).reshape(5, 4, 3))
    sweep = f"run -m method={methods} {DATA} out=out {more}"
    command = tensorfill(folder, sweep, **{"plugins": folder / "plug"} | options)
    rows = (row for row in table(folder / "out") if row["rmse"])
    return {row["method"]: round(float(row["rmse"]), 5) for row in rows}, command.out
