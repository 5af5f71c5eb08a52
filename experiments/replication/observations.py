"""Four places where the printed results need care, each with its evidence and our test."""

from dataclasses import dataclass

import pandas as pd

from tensorfill.reporting.runs import cell, measure, runs_of, split
from tensorfill.reporting.tables import Cell, Table, percent
from tensorfill.results import Results

from .. import _printed as printed
from .._studies import CAUTION, PLAIN, zero_fill
from .claims import plainest
from .rules import span

PRINTED_COLUMNS = [(f"PeMS-{w}W", f"{p}% missing") for w in (4, 8) for p in (30, 70)]
Rows = list[list[Cell | str]]


@dataclass(frozen=True)
class Observation:
    title: str
    text: str
    printed: Table
    ours: Table | None  # None if its runs were never planned.


def observations(results: Results) -> list[Observation]:
    traffic = runs_of(results, "diagnostics", grid="traffic")
    everything = runs_of(results, "diagnostics")
    return [
        _units(everything[everything.kind != "traffic"]),
        _zero_fill(traffic),
        _mape(plainest(runs_of(results, "traffic"))),
        _less_data(everything),
    ]


def _units(runs: pd.DataFrame) -> Observation:
    both = {name: row + printed.VIDEO_RMSE[name] for name, row in printed.IMAGE_RMSE.items()}
    scaled = printed.in_unit_range(both)
    rows: dict[str, tuple[float, ...]] = {f"{printed.title(n)}, as printed": both[n] for n in both}
    rows |= {f"{printed.title(name)} ÷ 255": scaled[name] for name in printed.IN_255}
    header = [*(f"Image {index}" for index in range(1, 6)), "Video"]
    pairs = zip(header, scaled["tnn"], scaled["bdtfn"], strict=True)
    ahead = " and ".join(name.lower() for name, tnn, bdtfn in pairs if tnn < bdtfn)
    ours = {}
    for label, same in split(_with_paper_settings(runs), "label"):
        ours[f"{label}, pixels in 0–1"] = (same, "rmse")
        ours[f"{label}, pixels in 0–255"] = (same.assign(rmse=255 * same.rmse), "rmse")
    return Observation(
        "Mixed units",
        "In Tables 3 and 4, the errors of TNN and TLNM-TQR fit pixels in 0–255, and those of the "
        f"other two fit pixels in 0–1. Divided by 255, TNN's are below BDTFN's on {ahead}.",
        _printed_table("The paper's RMSE (Tables 3 and 4).", header, rows, decimals=4),
        _our_table("Our RMSE under the paper's settings, in both units.", runs, ours),
    )


def _zero_fill(runs: pd.DataFrame) -> Observation:
    rows = {printed.title(name): printed.TRAFFIC_RMSE[name] for name in printed.IN_255}
    replayed = _with_paper_settings(runs)
    defaults = plainest(runs[runs.method.isin(printed.IN_255)])
    ours = {"Zero fill": (zero_fill(runs), "zero_fill_rmse")}
    ours |= {
        label: (same, "rmse") for label, same in split(pd.concat([replayed, defaults]), "label")
    }
    notes = [
        f"{label}: {span(same.rmse / same.zero_fill_rmse)} times the zero fill's error."
        for label, same in split(replayed, "label")
        if measure(same, "rmse")
    ]
    return Observation(
        "Baselines near the score of a zero fill",
        "In Table 1, TNN and TLNM-TQR score alike at either missing ratio, at about the root "
        "mean square of freeway speeds. A fill of zeros would score that.",
        _printed_table("The paper's RMSE in mph (Table 1).", PRINTED_COLUMNS, rows, 2),
        _our_table("Our RMSE in mph.", runs, ours, notes),
    )


def _mape(runs: pd.DataFrame) -> Observation:
    rows = {
        "The paper, headed RMSE": printed.TRAFFIC_RMSE["latc_tubal"],
        "The notebook, MAPE in %": printed.NOTEBOOK_MAPE,
        "The notebook, RMSE in mph": printed.NOTEBOOK_RMSE,
    }
    latc = runs[runs.method == "latc_tubal"]
    ours = {"MAPE in %": (latc, "mape"), "RMSE in mph": (latc, "rmse")}
    return Observation(
        "The LATC-Tubal row of Table 1 matches MAPE",
        "LATC-Tubal's authors publish their runs on the same data, in xinychen/tensor-learning, "
        "mats/LATC-Tubal-imputer-case1.ipynb, commit 48d6751. The paper's row equals their MAPE, "
        "rounded, and its times and iteration counts in Table 2 are the same as theirs. Only a run "
        "on PeMS-4W and 8W can check the values themselves.",
        _printed_table("LATC-Tubal in the paper and in the notebook.", PRINTED_COLUMNS, rows),
        _our_table("Our LATC-Tubal, with its defaults, by both measures.", latc, ours),
    )


def _less_data(runs: pd.DataFrame) -> Observation:
    bdtfn = runs[runs.method == PLAIN]
    ours = {label: (same, "rmse") for label, same in split(bdtfn, "label")}
    notes = []
    for label, same in split(bdtfn[bdtfn.kind == "traffic"], "label"):
        if measure(same, "rmse"):
            errors = same.pivot_table("rmse", "missing", "data")
            most, least = percent(errors.index[-1]), percent(errors.index[0])
            growth = span(errors.iloc[-1] / errors.iloc[0])
            notes.append(f"{label}: on traffic, {growth} times the error at {most} as at {least}.")
    rows = {"BDTFN": printed.TRAFFIC_RMSE["bdtfn"]}
    return Observation(
        "Less data, smaller error",
        "On PeMS-8W, BDTFN's printed error is smaller at 70% missing than at 30%. The paper does "
        "not say clearly that hidden entries were kept from the network's input and loss. We show "
        "what the network scores either way, which cannot tell how the printed figures were made.",
        _printed_table("The paper's RMSE in mph (Table 1).", PRINTED_COLUMNS, rows, 2),
        _our_table("Our RMSE, in mph or for pixels in 0–1.", bdtfn, ours, [*notes, CAUTION]),
    )


def _with_paper_settings(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[[label.endswith("paper's settings") for label in runs.label]] if len(runs) else runs


def _printed_table(
    caption: str,
    header: list[str] | list[tuple[str, str]],
    rows: printed.Printed,
    decimals: int = 0,
) -> Table:
    body: Rows = [
        [name, *(Cell(f"{x:.{decimals}f}" if decimals else str(x), x) for x in row)]
        for name, row in rows.items()
    ]
    return Table(caption, ["Printed", *header], body)


def _our_table(
    caption: str,
    runs: pd.DataFrame,
    rows: dict[str, tuple[pd.DataFrame, str]],
    notes: list[str] | None = None,
) -> Table | None:
    if runs.empty:
        return None
    cases = [case for case, _ in split(runs, ["data", "missing"])]
    body: Rows = [
        [name, *(cell(same[(same["data"] == d) & (same.missing == m)], column) for d, m in cases)]
        for name, (same, column) in rows.items()
    ]
    header = [(data, f"{percent(missing)} missing") for data, missing in cases]
    averaged = ["Images are averaged."] * ("image" in set(runs.kind))
    return Table(caption, ["Ours", *header], body, [*averaged, *(notes or [])])
