"""Four places where the printed results need care, each with its figures and our test."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from tensorfill.reporting.comparisons import rmse_cell
from tensorfill.reporting.runs import measure, runs_of, split
from tensorfill.reporting.tables import Cell, Heading, Row, Table, percent
from tensorfill.results import Results

from .. import _printed as printed
from .._studies import CAUTION, PLAIN, zero_fill
from .claims import plainest
from .rules import span

TRAFFIC_COLUMNS = [(f"PeMS-{w}W", f"{p}% missing") for w in (4, 8) for p in (30, 70)]
PIXEL_COLUMNS = [*(f"Image {index}" for index in range(1, 6)), "Video"]


class Evidence(NamedTuple):
    printed: Table
    ours: Table | None  # None if its runs were never planned.


def observations(results: Results) -> dict[str, Any]:
    """The values that the last section of templates/replication.md needs."""
    runs = runs_of(results, "diagnostics")
    images, video = printed.series("image_rmse"), printed.series("video_rmse")
    errors = {name: images[name] + video[name] for name in images}
    scaled = printed.in_unit_range(errors)
    cases = zip(PIXEL_COLUMNS, scaled["tnn"], scaled["bdtfn"], strict=True)
    return {
        "tnn_ahead": [case for case, tnn, bdtfn in cases if tnn < bdtfn],
        "units": _units(runs[runs.kind != "traffic"], errors),
        "zero_fill": _zero_fill(runs_of(results, "diagnostics", grid="traffic")),
        "mape": _mape(plainest(runs_of(results, "traffic"))),
        "less_data": _less_data(runs),
    }


def _units(runs: pd.DataFrame, errors: printed.Printed) -> Evidence:
    scaled = printed.in_unit_range(errors)
    rows = {f"{printed.TITLES[name]}, as printed": errors[name] for name in errors}
    rows |= {f"{printed.TITLES[name]} ÷ 255": scaled[name] for name in printed.IN_255}
    ours = {}
    for label, same in split(_with_paper_settings(runs), "label"):
        ours[f"{label}, pixels in 0–1"] = same
        ours[f"{label}, pixels in 0–255"] = same.assign(rmse=255 * same.rmse)
    return Evidence(
        _printed_table("The paper's RMSE (Tables 3 and 4).", PIXEL_COLUMNS, rows, ".4f"),
        _our_table("Our RMSE under the paper's settings, in both units.", runs, ours),
    )


def _zero_fill(runs: pd.DataFrame) -> Evidence:
    replayed = _with_paper_settings(runs)
    defaults = plainest(runs[runs.method.isin(printed.IN_255)])
    ours = {"Zero fill": zero_fill(runs), **dict(split(pd.concat([replayed, defaults]), "label"))}
    notes = [
        f"{label}: {span(same.rmse / same.zero_fill_rmse)} times the zero fill's error."
        for label, same in split(replayed, "label")
        if measure(same, "rmse")
    ]
    return Evidence(
        _from_table_1(*printed.IN_255), _our_table("Our RMSE in mph.", runs, ours, notes)
    )


def _mape(runs: pd.DataFrame) -> Evidence:
    rows = {
        "The paper, headed RMSE": printed.series("traffic_rmse")["latc_tubal"],
        "The notebook, MAPE in %": printed.series("notebook_mape")["latc_tubal"],
        "The notebook, RMSE in mph": printed.series("notebook_rmse")["latc_tubal"],
    }
    latc = runs[runs.method == "latc_tubal"]
    ours = {"MAPE in %": latc.assign(rmse=latc.mape), "RMSE in mph": latc}
    return Evidence(
        _printed_table("LATC-Tubal in the paper and in the notebook.", TRAFFIC_COLUMNS, rows, ""),
        _our_table("Our LATC-Tubal, with its defaults, by both measures.", latc, ours),
    )


def _less_data(runs: pd.DataFrame) -> Evidence:
    bdtfn = runs[runs.method == PLAIN]
    notes = []
    for label, same in split(bdtfn[bdtfn.kind == "traffic"], "label"):
        if measure(same, "rmse"):
            errors = same.pivot_table("rmse", "missing", "data")
            most, least = percent(errors.index[-1]), percent(errors.index[0])
            growth = span(errors.iloc[-1] / errors.iloc[0])
            notes.append(f"{label}: on traffic, {growth} times the error at {most} as at {least}.")
    ours = dict(split(bdtfn, "label"))
    return Evidence(
        _from_table_1("bdtfn"),
        _our_table("Our RMSE, in mph or for pixels in 0–1.", bdtfn, ours, [*notes, CAUTION]),
    )


def _with_paper_settings(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[[label.endswith("paper's settings") for label in runs.label]] if len(runs) else runs


def _from_table_1(*names: str) -> Table:
    rows = {printed.TITLES[name]: printed.series("traffic_rmse")[name] for name in names}
    return _printed_table("The paper's RMSE in mph (Table 1).", TRAFFIC_COLUMNS, rows, ".2f")


def _printed_table(
    caption: str, header: Sequence[Heading], rows: printed.Printed, spec: str
) -> Table:
    body: list[Row] = [[name, *(Cell(f"{x:{spec}}", x) for x in row)] for name, row in rows.items()]
    return Table(caption, ["Printed", *header], body)


def _our_table(
    caption: str, runs: pd.DataFrame, rows: dict[str, pd.DataFrame], notes: Sequence[str] = ()
) -> Table | None:
    if runs.empty:
        return None
    cases = [case for case, _ in split(runs, ["data", "missing"])]
    body: list[Row] = [
        [name, *(rmse_cell(same[(same["data"] == d) & (same.missing == m)]) for d, m in cases)]
        for name, same in rows.items()
    ]
    header = [(data, f"{percent(missing)} missing") for data, missing in cases]
    averaged = "Images are averaged." if "image" in set(runs.kind) else ""
    return Table(caption, ["Ours", *header], body, [averaged, *notes])
