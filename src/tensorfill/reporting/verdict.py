"""Where one method stands: its rank, and where it wins, ties and loses."""

import math
import textwrap
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tensorfill.records.store import COMPARISON, RIVALS
from tensorfill.reporting.comparisons import is_error, losses, ranked, ranking, shared_runs
from tensorfill.reporting.runs import (
    counted,
    data_names,
    failures,
    independent,
    runs_of,
    shortfall,
    split,
)
from tensorfill.reporting.statistics import ALPHA, Standing, relative_to_lowest
from tensorfill.reporting.style import SHIPPED
from tensorfill.reporting.tables import Cell, Table, count_cell, percent
from tensorfill.results import Results

WINS, TIES, LOSES = "wins", "ties", "loses"
# With few masks no test tells even a tenfold error from chance, and that must not pass for a tie.
_UNPROVEN = {WINS: "ahead, not significantly", TIES: TIES, LOSES: "behind, not significantly"}
_SENTENCES = {
    WINS: "It wins against {}.",
    _UNPROVEN[WINS]: "It is ahead of {}, but not significantly.",
    TIES: "It ties with {}.",
    _UNPROVEN[LOSES]: "It is behind {}, but not significantly.",
    LOSES: "It loses to {}.",
}
_TRIAL = " This is the quick profile, whose data is small: a trial, and no evidence."
_MARGINS = {True: 0.01, False: 0.001}  # Of a tie: for errors, and for other metrics.


class Duel(NamedTuple):
    """Against one rival, on the masks that both ran."""

    rival: str
    masks: int
    distance: float  # The ratio of errors, or else how far it is behind.
    outcome: str


class Verdict:
    def __init__(self, results: Results) -> None:
        runs = runs_of(results, COMPARISON)
        # In someone else's paper, "ours" would credit our methods to its authors.
        relabelled = runs.label.str.replace("(ours", "(tensorfill", regex=False)
        runs["label"] = relabelled.where(runs.method.isin(SHIPPED), runs.label)
        self.label: str = runs.label[~runs.grid.str.endswith(RIVALS)].iloc[0]
        runs["is_picked"] = runs.label == self.label
        runs["grid"] = runs.grid.str.removesuffix(RIVALS)
        self.results, self.metric = results, results.metric
        self.runs = runs[runs.trial.isin(runs.trial[runs.is_picked])]
        self.counted, self.counts = independent(self.runs)
        self.counts += _TRIAL * (results.profile == "quick")
        self.field = field_of(self.counted)
        self.shortfall = shortfall(self.runs[self.runs.is_picked])
        self._by_ratio = is_error(self.runs, self.metric)
        self._orders: dict[frozenset[str], dict[str, Standing]] = {}

    @property
    def rank(self) -> int | None:
        """Among the rivals that ran on every counted mask. A method that failed there has none."""
        own = self._order(self.counted).get(self.label)
        return own.rank if own else None

    @cached_property
    def duels(self) -> list[Duel]:
        """Strongest rival first. The test is that of the ranking of all who ran on those masks."""

        def tested(duel: Duel) -> Duel:
            masks = self.counted.trial[self.counted.label == duel.rival]
            order = self._order(self.counted[self.counted.trial.isin(masks)])
            own, other = order.get(self.label), order.get(duel.rival)
            if own and other and other.rank not in own.ties:
                return duel._replace(outcome=WINS if own.rank < other.rank else LOSES)
            return duel._replace(outcome=_UNPROVEN[duel.outcome])

        return list(map(tested, self._duels(self.counted))) if self.rank else []

    def sentences(self, name: Callable[[str], str] = str) -> list[str]:
        """`name` dresses each piece of text that is not ours."""
        label, order = name(self.label), self._order(self.counted)
        failed = failures(self.counted[~self.counted.is_picked]).label.unique()
        own = [f"{label}: {self.shortfall.text}."] if self.shortfall else []
        if not self.rank:
            why = own or [f"{label} has no value of {name(self.metric.title)}."]
            return [*why, "So it has no rank."]
        shared = shared_runs(self.field, self.metric.name)
        found = [
            f"{label} ranks {self.rank} of {len(order)} by {name(self.metric.title)}, over "
            f"{counted(shared.trial.nunique(), 'mask')} of {name(data_names(shared))}.",
            name(self.counts),
            *own,
        ]
        if joining := sum(duel.rival not in order for duel in self.duels):
            found.append(
                f"Not in that ranking: {counted(joining, 'rival')} that ran on only some of these "
                "masks. It is compared with each on those."
            )
        for outcome, sentence in _SENTENCES.items():
            rivals = [name(duel.rival) for duel in self.duels if duel.outcome == outcome]
            if rivals or outcome in _UNPROVEN:
                found.append(sentence.format(in_words(rivals) or "no rival"))
        return found + [f"Failed: {in_words(list(map(name, failed)))}."] * bool(len(failed))

    def text(self) -> str:
        paragraphs = (textwrap.fill(sentence, 100) for sentence in self.sentences())
        return "\n".join([*paragraphs, "", self.by_gaps().plain()])

    def ranking(self) -> Table:
        others = self.counted.label[~self.counted.label.isin(self.field.label)].unique()
        notes = [f"Data: {data_names(self.field)}.", self.counts]
        notes += [f"Not run on all these masks: {', '.join(others)}."] * bool(len(others))
        caption = f"{self.label} among its rivals, by {self.metric.title}."
        return replace(ranking(caption, self.field, notes, self.metric), picked=self.label)

    def by_rival(self) -> Table:
        rows: list[list[Cell | str]] = [
            [duel.rival, Cell(str(duel.masks), duel.masks), self._cell(duel), duel.outcome]
            for duel in self.duels
        ]
        notes = [
            f"Data: {data_names(self.counted)}.",
            self.counts,
            f"{self._reading} Slow rivals ran on fewer masks, so rows differ in what they cover.",
            f"A win or a loss has p < {ALPHA} in a paired t-test, with Holm's correction over all "
            "pairs of the methods that ran on those masks. A tie is a mean within "
            f"{percent(_MARGINS[self._by_ratio])} that is neither.",
        ]
        header = ["Rival", "Masks", self._heading("the rival"), "Outcome"]
        return Table(
            f"{self.label} against each rival, on the masks that both ran.", header, rows, notes
        )

    def by_gaps(self) -> Table:
        rows: list[list[Cell | str]] = []
        for (data, gaps), same in split(self.runs, ["data", "gaps"]):
            own, duels = same[same.is_picked], self._duels(same)
            row: list[Cell | str] = [data + " *" * bool(same.tuning_data.all()), gaps]
            row.append(count_cell(own.trial.unique()))
            if (lacking := shortfall(own)) or not duels:
                rows.append([*row, *[Cell("n/a")] * 3, "n/a", lacking or Cell("n/a")])
                continue
            counts = Counter(duel.outcome for duel in duels)
            row += [Cell(str(counts[outcome]), counts[outcome]) for outcome in (WINS, TIES, LOSES)]
            rows.append([*row, duels[0].rival, self._cell(duels[0])])
        header = ["Data", "Gaps", "Masks", "Wins", "Ties", "Losses", "Strongest rival"]
        notes = [
            "The counts are of rivals, each on the masks that both ran. A tie here is a mean "
            f"within {percent(_MARGINS[self._by_ratio])}, with no test. {self._reading}",
            *["*: the rivals' defaults were chosen on this data."]
            * bool(self.runs.tuning_data.any()),
        ]
        caption = f"Where {self.label} wins, ties and loses."
        return Table(caption, [*header, self._heading("that rival")], rows, notes)

    def _order(self, runs: pd.DataFrame) -> dict[str, Standing]:
        if (masks := frozenset(runs.trial)) not in self._orders:
            self._orders[masks] = {x.name: x for x in ranked(field_of(runs), self.metric)}
        return self._orders[masks]

    def _duels(self, runs: pd.DataFrame) -> list[Duel]:
        """By the means alone."""
        usable = runs[runs[self.metric.name].notna() & ~runs.label.isin(failures(runs).label)]
        table, duels = losses(usable, self.metric), []
        if self.label not in table:
            return []
        table = relative_to_lowest(table).apply(np.log) if self._by_ratio else table
        own = table.pop(self.label).to_numpy()
        for rival, theirs in zip(table.columns, table.to_numpy().T, strict=True):
            if not (both := ~np.isnan(own - theirs)).any():
                continue
            difference = float((own - theirs)[both].mean())
            if self._by_ratio:
                distance, behind = math.exp(difference), difference
            else:
                distance, behind = (
                    difference,
                    difference / (float(np.abs(theirs[both]).mean()) or 1),
                )
            outcome = TIES if abs(behind) < _MARGINS[self._by_ratio] else (WINS, LOSES)[behind > 0]
            duels.append(Duel(rival, int(both.sum()), distance, outcome))
        return sorted(duels, key=lambda duel: -duel.distance)

    def _cell(self, duel: Duel) -> Cell:
        return Cell(f"{duel.distance:{'.3f' if self._by_ratio else '+.3g'}}", duel.distance)

    def _heading(self, whom: str) -> str:
        title = self.metric.title
        return f"{title} / {whom}'s" if self._by_ratio else f"{title} behind {whom}"

    @property
    def _reading(self) -> str:
        if self._by_ratio:
            return f"Ratios are geometric means, and one below 1 favours {self.label}."
        return f"Differences are means, and one below 0 favours {self.label}."


def field_of(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of the methods that were planned on all of these masks."""
    return runs[runs.groupby("label").trial.transform("nunique") == runs.trial.nunique()]


def in_words(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
