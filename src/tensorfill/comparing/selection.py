"""The cases of a comparison: the leaderboard's, unless others are asked for."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from tensorfill.errors import require
from tensorfill.files.downloads import Unavailable
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, Run
from tensorfill.planning.configs import Config
from tensorfill.planning.sweeps import Entry, Sweep, at_hand, flattened
from tensorfill.registry import CLEAN

ROBUST = "robust"  # The experiment whose cases serve under a corruption, and only then.
ASKED = "asked"  # The source of cases that are no experiment's.
_RATIOS = [0.3, 0.5, 0.7]
_Grid = tuple[str, dict[str, Any], Entry]  # Its source, its keys, and one of its data sets.
logger = logging.getLogger("tensorfill")


def select(
    asked: Sweep, cases: Cases, config: Config, quick: Callable[[], Config]
) -> tuple[list[tuple[str, Run]], str]:
    """The method's runs, each with its source, and the name of the profile that they are from."""
    profile, datasets = config["profile"]["name"], asked.datasets or [None]
    try:
        sweeps = [x for one in datasets for x in _sweeps(asked, one, config, quick)]
        # Of our own choice of data, only that which the corruptions fit.
        runs = at_hand([x for x in sweeps if asked.datasets or _fits(x[1], cases)] or sweeps, cases)
    except Unavailable as error:
        if profile == "quick" or not all(_grids(asked, config, one) for one in datasets):
            raise
        logger.warning(
            "no data is at hand, so this falls back on the quick profile. Its data is small, and "
            "partly synthetic: a trial, and no evidence. The cause: %s",
            error,
        )
        return select(replace(asked, datasets=None, items=None), cases, quick(), quick)
    require(runs, f"there is nothing to run: {asked.methods[0]['name']} suits none of this data.")
    return list({run.id: (source, run) for source, run in runs}.values()), profile


def _fits(sweep: Sweep, cases: Cases) -> bool:
    entry, names = sweep.datasets, [x["name"] for x in sweep.corruptions or ()]
    kind = cases.about(Choice.checked("dataset", entry["name"], entry.get("params") or {})).kind
    return all(sweep.suits("corruption", name, kind) for name in names)


def is_corrupted(asked: Sweep) -> bool:
    return any(entry["name"] != CLEAN for entry in asked.corruptions or ())


def _grids(asked: Sweep, config: Config, dataset: Entry | None) -> list[_Grid]:
    """Those of the first experiment that has this data."""
    for source, experiment in config["experiments"].items():
        found = [
            (source, grid, given if isinstance(given, dict) else {"name": given})
            for grid in experiment["grids"].values()
            for given in flattened(grid["datasets"])
            if not grid.get("tune") and (source == ROBUST) == is_corrupted(asked)
        ]
        if found := [x for x in found if not dataset or x[2]["name"] == dataset["name"]]:
            return found
    return []


def _sweeps(
    asked: Sweep, dataset: Entry | None, config: Config, quick: Callable[[], Config]
) -> Iterator[tuple[str, Sweep]]:
    """Each has one data set."""
    asked, grids = replace(asked, preview=False), []
    if not (dataset and dataset["params"]):
        grids = _grids(asked, config, dataset) or _grids(asked, quick(), dataset)
    if grids and not (asked.patterns or asked.missing or asked.seed or asked.items):
        for source, grid, entry in grids:
            keys: dict[str, Any] = grid | {"methods": asked.methods, "datasets": entry}
            yield source, replace(asked, **keys | {"corruptions": asked.corruptions})
        return
    # The profile's own cut of a data set is the one that may have stored runs.
    cuts = {entry["name"]: entry for *_, entry in grids[::-1]}
    for entry in list(cuts.values())[::-1] or filter(None, [dataset]):
        chosen = entry | ({"items": asked.items} if asked.items else {})
        yield ASKED, replace(asked, datasets=chosen, missing=asked.missing or _RATIOS)
