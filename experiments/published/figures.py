"""Figures that others printed for the field's protocols. None of them is a run of ours."""

from dataclasses import dataclass

from .._printed import read_csv

# The seeds of the masks that the printed figures belong to.
SEEDS = {"birmingham": 1000, "hangzhou": 1000, "seattle": 6}

Protocol = tuple[str, str, float | None]  # Data set, pattern, and the share missing if it is drawn.


@dataclass(frozen=True)
class Figure:
    protocol: Protocol
    method: str
    values: dict[str, str]  # By metric, with the digits as printed.
    source: str
    flaws: str  # Any one keeps it from being ranked.
    remark: str


def _figure(dataset: str, pattern: str, missing: str, values: str, **row: str) -> Figure:
    protocol = dataset, pattern, float(missing) if missing else None
    return Figure(protocol, values=dict(pair.split("=") for pair in values.split()), **row)


FIGURES = [_figure(**row) for row in read_csv("published/figures.csv")]
