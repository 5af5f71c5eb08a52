"""What the studies of BDTFN share with the verdicts that rest on them."""

from dataclasses import replace

import pandas as pd

from tensorfill.reporting.comparisons import by_method, rmse_cell, side_by_side
from tensorfill.reporting.runs import quantity, repeats_note, runs_of, split
from tensorfill.reporting.tables import Cell, Row, Table, percent
from tensorfill.results import Results

PLAIN, PRINTED, EXTENDED = "bdtfn_plain", "bdtfn_printed", "bdtfn"
CONVEX, NO_NETWORK = "bdtfn_convex", "tubal_concave"
NETWORKS = {
    PLAIN: "BDTFN",
    CONVEX: "BDTFN with a convex penalty",
    PRINTED: "BDTFN as printed",
    EXTENDED: "BDTFN+ (ours)",
}
CAUTION = (
    "The diagnostic is no completion: it was shown the hidden values on which it is scored, and "
    "never enters a ranking."
)


def zero_fill(runs: pd.DataFrame) -> pd.DataFrame:
    """One run for each mask, with the RMSE of a zero fill. Any run that finished has that."""
    runs = runs.sort_values("zero_fill_rmse").drop_duplicates("trial")
    status = runs.status.where(runs.status == "ok", "pending")
    return runs.assign(status=status, rmse=runs.zero_fill_rmse)


def variants(results: Results, experiment: str) -> pd.DataFrame:
    """Runs labelled "Group: variant", with `group` and `variant`. Any other is a reference."""
    runs = runs_of(results, experiment)
    parts = [
        label.split(": ", 1) if ": " in label else ("Reference", label) for label in runs.label
    ]
    return runs.assign(group=[group for group, _ in parts], variant=[name for _, name in parts])


def noted(runs: pd.DataFrame, *names: str) -> pd.Series:
    """What each run noted under the first of these names that it has, or NaN."""
    found = (next((facts[n] for n in names if n in (facts or ())), None) for facts in runs.notes)
    return pd.Series(list(found), runs.index, float)


def groups_of(runs: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Each group's variants, by label."""
    return {g: dict(zip(s.label, s.variant, strict=True)) for g, s in split(runs, "group")}


def cases_of(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {f"{d}, {percent(m)} missing": same for (d, m), same in split(runs, ["data", "missing"])}


def grouped_table(caption: str, runs: pd.DataFrame, notes: list[str]) -> Table:
    cases = cases_of(runs)
    rows: list[Row] = []
    for group, names in groups_of(runs).items():
        columns = [by_method(same, list(names), rmse_cell) for same in cases.values()]
        rows += [[group, *row] for row in zip(names.values(), *columns, strict=True)]
    header = [(title, quantity(same, "rmse")) for title, same in cases.items()]
    notes = [*notes, "The lowest of each group is in bold."]
    return Table(caption, ["Group", "Variant", *header], rows, notes)


def depth_table(results: Results) -> Table:
    runs = variants(results, "depth")
    trials = [len(results.record(run).get("tuning", ())) for run in runs.id]
    notes = [
        f"From a random start, every variant tries the same {max(trials, default=0) or 'few'} "
        "settings on held-back entries of each mask, and runs with its best. The sigmoid is the "
        "true one, not centred. The t-SVD start keeps every layer nearly linear, so its rows show "
        "what BDTFN gains from them, and cannot test what they could do.",
        "Bend is the share of an activation's output, by RMS, that no straight line in its input "
        "explains: the range over the runs, in each trained network's most bent layer.",
        repeats_note(runs),
    ]
    table = grouped_table("Depth and activation of BDTFN.", runs, notes)
    bends = [noted(same, "nonlinearity").dropna() for _, same in split(runs, "label")]
    ranges = [f"{bend.min():.0%} to {bend.max():.0%}" if len(bend) else "n/a" for bend in bends]
    rows = [[*row, bend] for row, bend in zip(table.rows, ranges, strict=True)]
    return replace(table, header=[*table.header, "Bend"], rows=rows)


def control_table(results: Results) -> Table:
    def with_weight(same: pd.DataFrame) -> Cell:
        error, weight = rmse_cell(same), noted(same, "rival_weight", "network_weight").mean()
        blends = error.value is not None and same.method_origin.eq("ours").all() and weight >= 0
        return replace(error, text=f"{error.text} ({weight:.2f})") if blends else error

    runs = runs_of(results, "control")
    notes = [
        "In brackets is the weight that the blend gives to the network or the rival. The rest "
        "goes to the fill, which interpolates between observed neighbours.",
        f"Each column is in its data's unit ({'; '.join(runs.unit.unique())}).",
        "Images are averaged.",
    ]
    return side_by_side("RMSE with and without the fill of BDTFN+.", runs, with_weight, notes)
