"""The figures printed in Wu and Xu's paper. They are shown only labelled as the paper's."""

import csv
from collections.abc import Mapping
from pathlib import Path

TITLES = {"bdtfn": "BDTFN", "tnn": "TNN", "tlnm_tqr": "TLNM-TQR", "latc_tubal": "LATC-Tubal"}
RIVALS = tuple(TITLES)[1:]

# The pixel errors of these two fit a range of 0–255, and those of the others 0–1.
IN_255 = ("tnn", "tlnm_tqr")

Printed = Mapping[str, tuple[float, ...]]


def read_csv(name: str) -> list[dict[str, str]]:
    """The rows of a file under experiments/."""
    with (Path(__file__).parent / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def series(name: str) -> Printed:
    """By method. Those on traffic are PeMS-4W at 30% and 70% missing, then PeMS-8W at the same."""
    rows = [row for row in read_csv("_printed.csv") if row["series"] == name]
    return {row["method"]: tuple(map(float, row["values"].split())) for row in rows}


def in_unit_range(errors: Printed) -> Printed:
    """Pixel errors, all for pixels in 0–1."""
    return {
        name: tuple(error / 255 if name in IN_255 else error for error in row)
        for name, row in errors.items()
    }
