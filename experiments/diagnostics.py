"""The baselines under the paper's own settings, and BDTFN fitted to the complete tensor."""

from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import pandas as pd

import tensorfill
from tensorfill.reporting.comparisons import side_by_side
from tensorfill.reporting.runs import cell, runs_of, split
from tensorfill.results import Results

CAUTION = (
    "The diagnostic is no completion: it was shown the hidden values on which it is scored, and "
    "never enters a ranking."
)


def zero_fill(runs: pd.DataFrame) -> pd.DataFrame:
    """One run for each mask. Any that finished has the score of a zero fill."""
    runs = runs.sort_values("zero_fill_rmse").drop_duplicates("trial")
    return runs.assign(status=runs.status.where(runs.status == "ok", "pending"))


@tensorfill.register_experiment("diagnostics")
class Diagnostics:
    """The baselines under the paper's own settings, and BDTFN fitted to the complete tensor."""

    artefacts: ClassVar[tuple[str, ...]] = ("diagnostics",)
    order: ClassVar[int] = 8
    ranked: ClassVar[bool] = False

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "diagnostics")
        units = "; ".join(runs.unit.unique())
        notes = [f"Each column is in its data's unit ({units}).", "Images are averaged.", CAUTION]
        table = side_by_side("RMSE of the diagnostic runs.", runs, notes=notes)
        cases = split(runs, ["data", "missing"])
        zeros = [cell(zero_fill(same), "zero_fill_rmse") for _, same in cases]
        replace(table, rows=[*table.rows, ["Zero fill", *zeros]]).save(out, "diagnostics_rmse")
