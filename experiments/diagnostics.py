"""The baselines under the paper's own settings, and BDTFN fitted to the complete tensor."""

from dataclasses import replace
from pathlib import Path

import tensorfill
from tensorfill.reporting.comparisons import rmse_cell, side_by_side
from tensorfill.reporting.runs import runs_of, split
from tensorfill.results import Results

from ._studies import CAUTION, zero_fill


@tensorfill.register_experiment("diagnostics")
class Diagnostics:
    """The baselines under the paper's own settings, and BDTFN fitted to the complete tensor."""

    title = "Diagnostics"
    artefacts = ("diagnostics",)
    order = 10
    ranked = False

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "diagnostics")
        units = "; ".join(runs.unit.unique())
        notes = [f"Each column is in its data's unit ({units}).", "Images are averaged.", CAUTION]
        table = side_by_side("RMSE of the diagnostic runs.", runs, notes=notes)
        cases = split(runs, ["data", "missing"])
        zeros = [rmse_cell(zero_fill(same)) for _, same in cases]
        replace(table, rows=[*table.rows, ["Zero fill", *zeros]]).save(out, "diagnostics_rmse")
