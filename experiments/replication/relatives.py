"""BDTFN against the other neural factorisations, and those against methods with no network."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from tensorfill.errors import TensorfillError
from tensorfill.reporting.runs import data_names, headline, in_words, runs_of
from tensorfill.reporting.scores import VERBS, Pair, Scores, outcomes
from tensorfill.reporting.tables import Cell, Row, Table, count_cell
from tensorfill.results import Results

from .._studies import EXTENDED, NO_NETWORK, PLAIN

RELATIVES = ("m2dmtf", "costco", "s2ntnn", "hlrtf", "lrtfr", "reptrfd")
_JUDGED = (PLAIN, NO_NETWORK, EXTENDED, "tctv")
_SUITE = "leaderboard"


def relatives(results: Results) -> tuple[list[str], Table | None]:
    """The answers in words, and their table. The runs may be those of a folder `leaderboard`."""
    if _SUITE not in results.experiments:
        with suppress(TensorfillError):
            results = Results(results.directory.resolve().with_name(_SUITE))
    if results.experiment(_SUITE).empty:
        return [], None
    runs, note = headline(runs_of(results, _SUITE))
    runs = runs[runs.plainest & runs.method.isin((*RELATIVES, *_JUDGED))]
    labels = dict(zip(runs.method, runs.label, strict=True))
    kin = [labels[method] for method in RELATIVES if method in labels]
    if not kin or PLAIN not in labels:
        return [], None
    found = {labels[x]: _pairs(runs, x) for x in _JUDGED if x in labels}
    rows: list[Row] = [
        [
            rival,
            count_cell(runs.source[runs.label == rival].unique()),
            *(_cell([pair for pair in pairs if pair.rival == rival]) for pairs in found.values()),
        ]
        for rival in kin
    ]
    notes = [
        f"From the leaderboard's runs of profile {results.profile}, on {data_names(runs)}.",
        "Each pair meets at its defaults, on the masks that both ran. Brackets hold 95% intervals, "
        "and Holm's correction covers one column. Below 1, the column's method is ahead.",
        note,
    ]
    caption = "The RMSE of each column's method over that of each neural factorisation."
    return list(_answers(found)), Table(caption, ["Relative", "Sources", *found], rows, notes)


def _pairs(runs: pd.DataFrame, method: str) -> list[Pair]:
    label = runs.label[runs.method == method].iloc[0]
    return Scores(runs[runs.method.isin((method, *RELATIVES))]).pairs(label)


def _cell(pairs: list[Pair]) -> Cell:
    if len(pairs) != 1 or not pairs[0].interval:
        return Cell(outcomes(pairs) or "not run")
    (low, high), pair = pairs[0].interval, pairs[0]
    return Cell(f"{pair.distance:.2f} ({low:.2f} to {high:.2f}), {pair.outcome}", pair.distance)


def _answers(found: dict[str, list[Pair]]) -> Iterator[str]:
    """Only where each pair has one verdict."""
    for label, pairs in found.items():
        rivals = {x: [pair.rival for pair in pairs if pair.outcome == x] for x in VERBS}
        parts = [f"{VERBS[x]} {in_words(names)}" for x, names in rivals.items() if names]
        if parts and len({pair.rival for pair in pairs}) == len(pairs):
            yield f"{label} {'. It '.join(parts)}."
