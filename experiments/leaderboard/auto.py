"""Our system against the best of the others on each mask."""

import pandas as pd

from tensorfill.reporting.runs import shortfall, shortfall_notes, split, timing_note
from tensorfill.reporting.scopes import geometric_mean
from tensorfill.reporting.tables import Cell, Row, Table, count_cell

from .._studies import noted

_DEGRADED = "On blurred, noisy images, the expected RMSE is set against the error on those."


def auto_table(runs: pd.DataFrame, notes: list[str]) -> Table:
    auto = runs[runs.label == runs.label[runs.method == "auto"].iloc[0]]
    rivals = runs[runs.method_origin != "ours"]
    control = runs[runs.method == "auto_published"]
    tctv = runs[(runs.method == "tctv") & runs.plainest]
    foreseeable = auto.rmse_degraded.astype(float).fillna(auto.rmse)
    auto = auto.assign(
        error=auto.rmse / auto.trial.map(rivals.groupby("trial").rmse.min()),
        control=auto.rmse / auto.trial.map(control.groupby("trial").rmse.min()),
        time=auto.seconds / auto.trial.map(tctv.groupby("trial").seconds.min()),
        forecast=noted(auto, "expected_rmse") / foreseeable,
    )
    groups = {"All": auto, "Random gaps": auto[auto.pattern == "random"]}
    groups["Structured gaps"] = auto[auto.pattern != "random"]
    groups |= {f"{kind}: {gaps}": same for (kind, gaps), same in split(auto, ["kind", "gaps"])}
    columns = {
        "RMSE / best rival's": ("error", ("mean", "worst")),
        "RMSE / auto_published's": ("control", ("mean",)),
        "Time / t-CTV's": ("time", ("mean", "worst")),
        "Expected / true RMSE": ("forecast", ("mean", "lowest", "highest")),
    }
    if control.empty:
        del columns["RMSE / auto_published's"]
    degraded = auto.rmse_degraded.notna() & (auto.rmse_degraded != auto.rmse)
    rows: list[Row] = [
        [
            name,
            count_cell(same),
            *(summary(same, column, how) for column, hows in columns.values() for how in hows),
        ]
        for name, same in groups.items()
        if len(same)
    ]
    return Table(
        "auto against the best published method or baseline on each mask.",
        ["Cases", "Masks", *((group, how) for group, (_, hows) in columns.items() for how in hows)],
        rows,
        [
            f"Means are geometric. Rivals, where they ran: {', '.join(rivals.label.unique())}.",
            "The best is chosen on the hidden entries, as no user could.",
            _DEGRADED * bool(degraded.any()),
            *shortfall_notes(rivals),
            *notes,
            timing_note(runs),
        ],
    )


def summary(runs: pd.DataFrame, column: str, how: str) -> Cell:
    if lacking := shortfall(runs):
        return lacking
    if runs[column].isna().any():
        return Cell("n/a")
    values = runs[column]
    value = {"mean": geometric_mean(runs, values), "lowest": values.min()}.get(how, values.max())
    return Cell(f"{value:.3f}", value)
