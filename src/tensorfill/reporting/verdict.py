"""Where one method stands: its rank, and how it compares with each rival."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import pandas as pd

from tensorfill.records.store import ABLATION as ABLATION
from tensorfill.records.store import COMPARISON, RIVALS, ROLES
from tensorfill.records.store import VALUES as VALUES
from tensorfill.reporting import selection
from tensorfill.reporting.comparisons import interval_cell, ranking, score_cell
from tensorfill.reporting.runs import (
    MOST_LISTED,
    counted,
    data_names,
    failures,
    headline,
    in_words,
    labels_outside,
    listing,
    runs_of,
    shortfall,
    split,
)
from tensorfill.reporting.scopes import ENOUGH
from tensorfill.reporting.scores import VERBS, Pair, Scores, largest_subset, outcomes, ranked
from tensorfill.reporting.style import SHIPPED
from tensorfill.reporting.tables import Cell, Row, Table, count_cell
from tensorfill.results import Results

_QUICK = " This is the quick profile, whose data is small: a trial, and no evidence."


class Verdict:
    def __init__(self, results: Results) -> None:
        runs = runs_of(results, COMPARISON)
        # In someone else's paper, "ours" would credit our methods to its authors.
        relabelled = runs.label.str.replace("(ours", "(tensorfill", regex=False)
        runs["label"] = relabelled.where(runs.method.isin(SHIPPED), runs.label)
        self.label: str = runs.label[~runs.grid.str.endswith(ROLES)].iloc[0]
        runs["is_picked"] = runs.label == self.label
        self._planned = runs
        runs = runs[runs.grid.str.endswith(RIVALS) | ~runs.grid.str.endswith(ROLES)]
        runs = runs.assign(grid=runs.grid.str.removesuffix(RIVALS))
        self.results, self.metric = results, results.metric
        self.runs = runs[runs.trial.isin(runs.trial[runs.is_picked])]
        self.headline_runs, self.data_note = headline(self.runs)
        self.data_note += _QUICK * (results.profile == "quick")
        self.subset = largest_subset(self.headline_runs)
        self.shortfall = shortfall(self.runs[self.runs.is_picked])
        self.scores = Scores(self.headline_runs, self.metric)
        self._order = ranked(self.subset, self.metric)

    def variants(self, role: str) -> pd.DataFrame:
        """The runs of the method's variants in this role, and then its own. Maybe none."""
        runs = self._planned[self._planned.grid.str.endswith(role)]
        return pd.concat([runs, self.runs[self.runs.is_picked]]) if len(runs) else runs

    @cached_property
    def shown(self) -> pd.DataFrame:
        """The runs of the methods that the section shows."""
        return selection.shown(self.results, self.runs)

    @property
    def ranks(self) -> dict[str, int]:
        return self._order.ranks

    @property
    def rank(self) -> int | None:
        """Among the rivals that ran on every counted mask. If no run finished, it has none."""
        return self._order.ranks.get(self.label)

    @cached_property
    def pairs(self) -> list[Pair]:
        """On the masks that both ran, with the strongest rival first."""
        pairs = self.scores.pairs(self.label) if self.rank else []
        distance = {x: self.scores.distance(self.label, x) for x in {x.rival for x in pairs}}
        is_lowest_first = self.metric.higher_is_better
        return sorted(pairs, key=lambda pair: distance[pair.rival], reverse=not is_lowest_first)

    def sentences(self) -> list[str]:
        label, order = self.label, self._order
        own = f"{label}: {self.shortfall.text}." if self.shortfall else ""
        if not self.rank:
            return [own or f"{label} has no value of {self.metric.title}.", "So it has no rank."]
        sources = order.runs.source.nunique()
        found = [
            f"{label} ranks {self.rank} of {len(order.standings)} by {self.metric.title}, "
            f"over {counted(len(order.losses), 'mask')} from {counted(sources, 'source')}: "
            f"{data_names(order.runs)}.",
            own,
            f"A verdict on such data in general needs {ENOUGH} sources." * (sources < ENOUGH),
            *self._outcomes(),
        ]
        if joining := {pair.rival for pair in self.pairs} - set(order.losses):
            found.append(
                f"Not in the ranking: {counted(len(joining), 'rival')} that ran on only some of "
                "these masks. It is compared with each on those."
            )
        if len(failed := failures(self.headline_runs[~self.headline_runs.is_picked])):
            found.append(f"Failed: {in_words(failed.label.unique())}.")
        if len(failures(self.scores.runs)):
            found.append("A failed run takes the worst score on its mask.")
        return [*filter(None, found), self.data_note]

    def _outcomes(self) -> Iterator[str]:
        scopes: dict[str, list[Pair]] = {scope.name: [] for scope in self._order.scopes}
        for pair in self.pairs:
            scopes.setdefault(pair.scope.name, []).append(pair)
        for scope, pairs in scopes.items():
            rivals = {x: [pair.rival for pair in pairs if pair.outcome == x] for x in VERBS}
            if parts := [f"{VERBS[x]} {in_words(names)}" for x, names in rivals.items() if names]:
                yield f"On {scope}, it {'. It '.join(parts)}."

    def text(self) -> str:
        paragraphs = (textwrap.fill(sentence, 100) for sentence in self.sentences())
        is_thin = any(x.scope.units.max() + 1 < ENOUGH for x in self.pairs if x.rival in self.ranks)
        advice = ["So few masks can settle little. seed=0,1,2,3,4 draws more."] * is_thin
        return "\n".join([*paragraphs, *advice, "", self.by_gaps().plain()])

    def ranking(self) -> Table:
        others = labels_outside(self.headline_runs, self.subset)
        notes = [f"Data: {data_names(self.subset)}.", self.data_note]
        notes.append(listing("Not run on all these masks", others))
        caption = f"{self.label} among its rivals, by {self.metric.title}."
        table = ranking(caption, self.subset, notes, self.metric, all_pairs=False)
        return replace(table, picked=self.label)

    def by_rival(self) -> Table:
        scores, rivals = self.scores, defaultdict(list)
        for pair in self.pairs:
            rivals[pair.rival].append(pair)
        rows: list[Row] = []
        for rival, pairs in rivals.items():
            scope, is_one = pairs[0].scope, len(pairs) == 1
            masks = sum(len(pair.scope.masks) for pair in pairs)
            rows.append(
                [
                    *(rival, Cell(str(masks), masks)),
                    score_cell(scores, scores.distance(self.label, rival)),
                    interval_cell(scores, pairs[0].interval if is_one else None),
                    outcomes(pairs),
                    f"{scope.name} ({scope.sample})"
                    if is_one
                    else f"each alone of {'; '.join(x.scope.name for x in pairs)}",
                ]
            )
        distance = scores.title("the rival")
        header = ["Rival", "Masks", distance, "95% interval", "Outcome", "Tested on"]
        uneven = "Some rivals ran on fewer masks, so rows differ in what they cover."
        notes = [
            f"Data: {data_names(self.headline_runs)}.",
            self.data_note,
            self._how_to_read,
            uneven if scores.losses.isna().any(axis=None) else "",
            scores.tested(),
            f"The correction covers the pairs of {self.label}.",
        ]
        caption = f"{self.label} against each rival, on the masks that both ran."
        return Table(caption, header, rows, notes)

    def by_gaps(self) -> Table:
        rows: list[Row] = []
        by = "data" if self.runs.data.nunique() <= MOST_LISTED else "family"
        for (data, gaps), same in split(self.runs, [by, "gaps"]):
            own, scores = same[same.is_picked], ranked(largest_subset(same), self.metric)
            ranks = scores.ranks
            row: list[Cell | str] = [data + " *" * bool(same.tuning_data.all()), gaps]
            row.append(count_cell(own.trial.unique()))
            rank, rival = ranks.pop(self.label, None), next(iter(ranks), None)
            if (lacking := shortfall(own)) or not rank or not rival:
                rows.append([*row, Cell("n/a"), "n/a", lacking or Cell("n/a")])
            else:
                distance = score_cell(scores, scores.distance(self.label, rival))
                rows.append([*row, Cell(f"{rank} of {len(ranks) + 1}", rank), rival, distance])
        header = [by.title(), "Gaps", "Masks", "Rank", "Strongest rival"]
        notes = [
            "Among the rivals that ran on all the masks of a row. These are scores, and no "
            f"verdicts. {self._how_to_read}",
            f"Data: {data_names(self.runs)}." * (by != "data"),
            "*: tuning data of the rivals." if self.runs.tuning_data.any() else "",
        ]
        caption = f"{self.label} on each kind of gap."
        return Table(caption, [*header, self.scores.title("that rival")], rows, notes)

    @property
    def _how_to_read(self) -> str:
        if self.scores.by_ratio:
            return f"Ratios are geometric means, and one below 1 favours {self.label}."
        side = "above" if self.metric.higher_is_better else "below"
        return f"Differences are means, and one {side} 0 favours {self.label}."
