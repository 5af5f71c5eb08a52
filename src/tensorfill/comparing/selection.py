"""The cases of a comparison: those that have stored runs, unless others are asked for."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from tensorfill.errors import require
from tensorfill.files.downloads import Unavailable, giving_up_early
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Run
from tensorfill.planning.configs import Config
from tensorfill.planning.sweeps import Entry, Sweep, expand, flattened

ASKED = "asked"  # The source of cases that are no experiment's.
_RATIOS = [0.3, 0.5, 0.7]
_Grid = tuple[str, dict[str, Any], Entry]  # Its source, its keys, and one of its data sets.
logger = logging.getLogger("tensorfill")


def select(
    asked: Sweep, cases: Cases, config: Config, quick: Callable[[], Config]
) -> tuple[list[tuple[str, Run]], str]:
    """The method's runs, each with its source, and the name of the profile that they are from."""
    profile = config["profile"]["name"]
    sweeps = [x for data in asked.datasets or [None] for x in _sweeps(asked, data, config, quick)]
    runs, lacking = _at_hand(sweeps, cases)
    if lacking and not runs:
        error = next(iter(lacking.values()))
        if profile == "quick" or not set(lacking) <= {x["name"] for *_, x in _grids(config)}:
            raise error
        logger.warning(
            "no data is at hand, so this falls back on the quick profile. Its data is small, and "
            "partly synthetic: a trial, and no evidence. The cause: %s",
            error,
        )
        return select(replace(asked, datasets=None, items=None), cases, quick(), quick)
    for name, error in lacking.items():
        logger.warning("%s is left out: %s", name, error)
    require(runs, f"there is nothing to run: {asked.methods[0]['name']} suits none of this data.")
    return runs, profile


def _grids(config: Config, dataset: Entry | None = None) -> Iterator[_Grid]:
    for source, experiment in config["experiments"].items():
        for grid in experiment["grids"].values():
            for given in flattened(grid["datasets"]):
                entry = given if isinstance(given, dict) else {"name": given}
                if not dataset or entry["name"] == dataset["name"]:
                    yield source, grid, entry


def _sweeps(
    asked: Sweep, dataset: Entry | None, config: Config, quick: Callable[[], Config]
) -> Iterator[tuple[str, Sweep]]:
    """Each has one data set."""
    asked, grids = replace(asked, preview=False), []
    if not (dataset and dataset["params"]):
        grids = list(_grids(config, dataset)) or list(_grids(quick(), dataset))
    if grids and not (asked.patterns or asked.missing or asked.seed or asked.items):
        for source, grid, entry in grids:
            keys: dict[str, Any] = grid | {"methods": asked.methods, "datasets": entry}
            yield source, replace(asked, **keys)
        return
    # The profile's own cut of a data set is the one that may have stored runs.
    cuts = {x["name"]: x for source, _, x in grids[::-1] if dataset or source == "leaderboard"}
    for entry in list(cuts.values())[::-1] or filter(None, [dataset]):
        chosen = entry | ({"items": asked.items} if asked.items else {})
        yield ASKED, replace(asked, datasets=chosen, missing=asked.missing or _RATIOS)


@giving_up_early()
def _at_hand(
    sweeps: list[tuple[str, Sweep]], cases: Cases
) -> tuple[list[tuple[str, Run]], dict[str, Unavailable]]:
    found: dict[str, tuple[str, Run]] = {}
    lacking: dict[str, Unavailable] = {}
    for source, sweep in (x for x in sweeps if x[1].datasets["name"] not in lacking):
        try:
            runs = [run for run in expand(sweep, cases) if cases.facts(run)]
        except Unavailable as error:
            lacking[sweep.datasets["name"]] = error
        else:
            found |= {run.id: (source, run) for run in runs if run.id not in found}
    return list(found.values()), lacking
