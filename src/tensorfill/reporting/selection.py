"""The few methods and cases that a paper has room for."""

import logging
from collections.abc import Callable
from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from tensorfill.records.views import CASE_KEYS
from tensorfill.reporting.plots import picked
from tensorfill.reporting.runs import headline, split
from tensorfill.reporting.scores import largest_subset, ranked
from tensorfill.reporting.style import SHIPPED
from tensorfill.reporting.tables import file_names, percent
from tensorfill.results import Results

_FEW = 10  # A sweep of so many methods shows them all.
_CONTROLS = ("bdtfn_convex", "bdtfn_printed")  # Other readings of BDTFN, which a paper needs once.


def shown(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of the rivals of `show.rivals`, the strongest last, and then the picked method's."""
    pick, asked = picked(results, runs), results.view.asked_rivals
    ranks = ranked(largest_subset(headline(runs)[0]), results.metric).ranks
    firsts = runs[runs.label != pick].drop_duplicates("label")
    firsts = firsts.sort_values("label", key=lambda labels: labels.map(ranks), kind="stable")
    is_named = firsts.method.isin(asked)
    if counts := [x for x in asked if isinstance(x, int)]:
        is_small_sweep = "is_picked" not in runs and len(firsts) < _FEW and asked == (8,)
        is_named |= ~firsts.method.isin(SHIPPED) | is_small_sweep
    is_ranked = firsts.label.isin(ranks)
    is_named &= is_ranked | ~firsts.method.isin(firsts.method[is_ranked]) | firsts.params.map(bool)
    is_published = (firsts.method_origin == "published") & ~firsts.method.isin(_CONTROLS)
    published = firsts[is_ranked & is_published]
    strongest = (published if len(published) else firsts[is_ranked]).drop_duplicates("method")
    is_shown = is_named | firsts.label.isin(strongest.label[: max(counts, default=0)])
    places = {label: place for place, label in enumerate([*firsts.label[is_shown][::-1], pick])}
    runs = runs[runs.label.isin(places)]
    return runs.sort_values("label", key=lambda labels: labels.map(places), kind="stable")


def examples(
    results: Results, runs: pd.DataFrame, can_show: Callable[[str], bool]
) -> dict[str, pd.DataFrame]:
    """The runs on one case of each of a few data sets, by a name for their files.

    No score steers the choice. The kinds of data take turns, and each data set shows its first
    item and pattern, with the most missing. A comparison has solved those cases for its figures.
    """
    runs, view = runs.sort_index(), results.view
    runs = runs.iloc[view.matching(runs[list(CASE_KEYS)].to_dict("records"))]
    by_kind = [[same for _, same in split(x, "data")] for _, x in split(runs, "kind")]
    found: list[pd.DataFrame] = []
    for same in chain.from_iterable(zip_longest(*by_kind)):
        if same is None or len(found) == view.examples:
            continue
        if "is_picked" not in same:
            same = same[same.trial.isin(same.trial[list(map(can_show, same.id))])]
        if len(same):
            same = same[(same["item"] == same["item"].iloc[0]) & (same.gaps == same.gaps.iloc[0])]
            same = same[same.missing == same.missing.max()]
            found.append(same[same.trial == same.trial.iloc[0]].drop_duplicates("label"))
    return dict(zip(file_names(x.dataset.iloc[0] for x in found), found, strict=True))


def described(runs: pd.DataFrame) -> str:
    """One case, such as "BSDS500 val, 101085, at a sampling rate of 20%"."""
    run = runs.iloc[0]
    item = "" if run["item"] == "all" else f", {run['item']},"
    gaps = "" if run.gaps == "random" else f" ({run.gaps})"
    return f"{run['data']}{item} at a sampling rate of {percent(1 - run.missing)}{gaps}"


def within(chosen: int, count: int, what: str) -> int:
    """A place from 0, or else the last that the data has."""
    if chosen >= count:
        logging.getLogger("tensorfill").warning("%s ends at %s, which is shown.", what, count)
    return int(np.clip(chosen, 0, count - 1))
