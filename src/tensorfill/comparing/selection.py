"""The cases of a comparison: those that have stored runs, unless others are asked for."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from tensorfill.errors import require
from tensorfill.files.downloads import Unavailable, giving_up_early
from tensorfill.harness.runs import Run
from tensorfill.planning.grids import Planner, flattened
from tensorfill.planning.requests import Entry, Request

Config = Mapping[str, Any]
ASKED = "asked"  # The source of cases that are no experiment's.
_RATIOS = [0.3, 0.5, 0.7]
logger = logging.getLogger("tensorfill")


@dataclass(frozen=True)
class _Part:
    """One data set's share of one grid."""

    source: str
    dataset: str
    runs: Callable[[], Iterator[Run]]


def select(
    request: Request, planner: Planner, config: Config, quick: Callable[[], Config]
) -> tuple[list[tuple[str, Run]], str]:
    """The method's runs, each with its source, and the name of the profile that they are from."""
    profile = config["profile"]["name"]
    wanted: list[Entry | None] = [*request.datasets] or [None]
    parts = [part for x in wanted for part in _parts(request, x, planner, config, quick)]
    runs, lacking = _at_hand(parts, planner)
    if lacking and not runs:
        error = next(iter(lacking.values()))
        if profile == "quick" or not set(lacking) <= {x["name"] for *_, x in _listed(config)}:
            raise error
        logger.warning(
            "no data is at hand, so this falls back on the quick profile. Its data is small, and "
            "partly synthetic: a trial, and no evidence. The cause: %s",
            error,
        )
        return select(replace(request, datasets=[], items=[]), planner, quick(), quick)
    for name, error in lacking.items():
        logger.warning("%s is left out: %s", name, error)
    require(runs, f"there is nothing to run: {request.methods[0]['name']} suits none of this data.")
    return runs, profile


def _listed(config: Config) -> Iterator[tuple[str, dict[str, Any], Entry]]:
    for source, experiment in config["experiments"].items():
        for grid in experiment["grids"].values():
            for entry in flattened(grid["datasets"]):
                yield source, grid, entry if isinstance(entry, dict) else {"name": entry}


def _parts(
    request: Request,
    dataset: Entry | None,
    planner: Planner,
    config: Config,
    quick: Callable[[], Config],
) -> list[_Part]:
    def matching(profile: Config) -> list[tuple[str, dict[str, Any], Entry]]:
        return [x for x in _listed(profile) if not dataset or x[2]["name"] == dataset["name"]]

    listed = [] if dataset and dataset["params"] else matching(config) or matching(quick())
    if listed and not (request.patterns or request.missing or request.seeds or request.items):
        own = {"methods": request.methods, "preview": False}
        return [
            _Part(source, x["name"], partial(planner.grid, grid | own | {"datasets": x}, config))
            for source, grid, x in listed
        ]
    # The profile's own cut of a data set is the one that may have stored runs.
    cuts = {x["name"]: x for source, _, x in listed[::-1] if dataset or source == "leaderboard"}
    asked = replace(request, missing=request.missing or _RATIOS)
    return [
        _Part(
            ASKED,
            entry["name"],
            partial(replace(asked, datasets=[entry]).runs, planner, config, preview=False),
        )
        for entry in list(cuts.values())[::-1] or filter(None, [dataset])
    ]


@giving_up_early()
def _at_hand(
    parts: list[_Part], planner: Planner
) -> tuple[list[tuple[str, Run]], dict[str, Unavailable]]:
    found: dict[str, tuple[str, Run]] = {}
    lacking: dict[str, Unavailable] = {}
    for part in (part for part in parts if part.dataset not in lacking):
        try:
            runs = [run for run in part.runs() if planner.cases.facts(run)]
        except Unavailable as error:
            lacking[part.dataset] = error
        else:
            found |= {run.id: (part.source, run) for run in runs if run.id not in found}
    return list(found.values()), lacking
