"""The one rule by which methods are ranked, and by which one wins against another."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.runs import UNRUN, facts_of, in_words, split
from tensorfill.reporting.scopes import ENOUGH, Scope, scopes_of, weights_of
from tensorfill.reporting.statistics import ALPHA, Estimate, holm, log

WINS, EQUIVALENT, UNDECIDED, LOSES = OUTCOMES = "wins", "equivalent", "undecided", "loses"
VERBS = {
    WINS: "wins against",
    EQUIVALENT: "is equivalent to",
    UNDECIDED: "is undecided against",
    LOSES: "loses to",
}
BASELINE = "interp"
_MOST_APART = math.log(100)
_MARGIN = 0.02
_OTHER_MARGIN = 0.002  # 2% of a PSNR or an SSIM would be a large difference.
_DIGITS = 6  # Finer differences are those of float32.


class Standing(NamedTuple):
    name: str
    rank: int
    score: float
    interval: tuple[float, float] | None  # If one verdict covers all the masks.
    win_rate: float


class Pair(NamedTuple):
    """How `name` compares with `rival`, on the masks of one scope that both ran."""

    name: str
    rival: str
    scope: Scope
    distance: float  # The ratio of their errors, or else the difference of their scores.
    interval: tuple[float, float] | None
    outcome: str


class Scores:
    """`losses` has a row for each mask and a column for each method, and the lowest is best.

    Errors above 0 are compared by their ratio, and any other metric by its difference.
    """

    def __init__(self, runs: pd.DataFrame, metric: str | MetricFacts = "rmse") -> None:
        self.metric = metric = facts_of(metric)
        self.runs = runs = _scored(runs, metric.name)
        values, is_failed = runs[metric.name], runs.status != "ok"
        self.by_ratio = metric.name in ("rmse", "rmse_all") or not (
            metric.higher_is_better or (values <= 0).any()
        )
        self._sign = -1 if metric.higher_is_better else 1
        losses = pd.Series(log(values) if self.by_ratio else self._sign * values, runs.index)
        losses = losses.mask(is_failed)
        losses = losses.fillna(losses.groupby(runs.trial).transform("max"))
        self._masks = runs.drop_duplicates("trial").reset_index(drop=True)
        self.losses, self._failed = self._table(losses), self._table(is_failed) > 0
        self._scopes: dict[bytes, list[Scope]] = {}

    @cached_property
    def baseline(self) -> str | None:
        """Its label, if it ran on every mask with its defaults."""
        own = self.runs[self.runs.method == BASELINE]
        labels = own.label[~own.params.map(bool).astype(bool) & (own.trials == 0)].unique()
        return next((label for label in labels if self.losses[label].notna().all()), None)

    @cached_property
    def reference(self) -> pd.Series:
        """On each mask, the baseline's loss, or else the lowest."""
        return self.losses[self.baseline] if self.baseline else self.losses.min(axis=1)

    @cached_property
    def relative(self) -> pd.DataFrame:
        return self.less(self.reference)

    @property
    def scopes(self) -> list[Scope]:
        return self._scopes_of(np.ones(len(self._masks), bool))

    @cached_property
    def win_rates(self) -> pd.Series:
        """The share of the others that a method beats where it ran. A failed run beats none."""
        places = self.losses.round(_DIGITS).mask(self._failed, np.inf).rank(axis=1)
        count = places.count(axis=1)
        rates = places.rsub(count, axis=0).div(count - 1, axis=0)
        weights = weights_of(self._masks)
        return weights @ rates.fillna(0) / (weights @ rates.notna())

    @cached_property
    def standings(self) -> list[Standing]:
        """Of the methods that ran on every mask, the best first."""
        means, found = self.mean(self.relative).dropna(), []
        order = sorted(means.index, key=lambda x: (round(means[x], _DIGITS), -self.win_rates[x]))
        for rank, name in enumerate(order, 1):
            scope, *more = self.scopes
            whole = None if more else scope.estimate(self.relative[name].to_numpy())
            interval = whole and self._interval(whole)
            found.append(
                Standing(name, rank, self.shown(means[name]), interval, self.win_rates[name])
            )
        return found

    @property
    def ranks(self) -> dict[str, int]:
        return {standing.name: standing.rank for standing in self.standings}

    def pairs(self, newcomer: str | None = None) -> list[Pair]:
        """Of the newcomer with each rival, or else of all pairs, in both directions.

        Holm's correction covers those pairs, in each scope.
        """
        labels = list(self.losses)
        tested = list(combinations(labels, 2))
        if newcomer:
            tested = [(newcomer, x) for x in labels if x != newcomer and newcomer in labels]
        losses, failed = (
            dict(zip(labels, table.to_numpy().T, strict=True))
            for table in (self.losses, self._failed)
        )
        families = defaultdict(list)
        for name, rival in tested:
            behind = self._clipped(losses[name] - losses[rival])
            for scope in self._scopes_of(~np.isnan(behind)):
                is_whole = not (failed[name] | failed[rival])[scope.masks].any()
                margin = self._margin(losses[rival][scope.masks]) if is_whole else -1.0
                families[scope.name].append((name, rival, scope, scope.estimate(behind), margin))
        found = []
        for family in families.values():
            corrected = holm([estimate.p for *_, estimate, _ in family])
            for (name, rival, scope, estimate, margin), p in zip(family, corrected, strict=True):
                found.append(self._pair(name, rival, scope, estimate._replace(p=p), margin))
                if not newcomer:
                    found.append(self._pair(rival, name, scope, _reversed(estimate, p), margin))
        return found

    def distance(self, name: str, rival: str) -> float:
        """Over all the masks that both ran, however many verdicts those make."""
        behind = self._clipped((self.losses[name] - self.losses[rival]).to_numpy())
        both = ~np.isnan(behind)
        return self.shown(weights_of(self._masks[both]) @ behind[both])

    def less(self, reference: pd.Series) -> pd.DataFrame:
        return self._clipped(self.losses.sub(reference, axis=0))

    def mean(self, table: pd.DataFrame) -> pd.Series:
        """Of each column of a table like `losses`, or of some of its rows. A gap gives NaN."""
        masks = self._masks.set_index("trial", drop=False).loc[table.index]
        return pd.Series(weights_of(masks) @ table.to_numpy(), table.columns)

    def shown(self, loss: float) -> float:
        """Back in the metric's own terms."""
        return math.exp(min(loss, 700)) if self.by_ratio else self._sign * float(loss) + 0.0

    def title(self, whom: str | None = None) -> str:
        """That of the score, or of a distance from `whom`."""
        whom = whom or (self.baseline and BASELINE)
        if self.by_ratio:
            return f"{self.metric.title} / " + (f"{whom}'s" if whom else "lowest")
        return f"{self.metric.title} minus " + (f"{whom}'s" if whom else "the best")

    def explained(self) -> str:
        """How the score is made."""
        means = "geometric means" if self.by_ratio else "means"
        text = f"Scores are {means} over seeds, then ratios, patterns, tensors and sources."
        if not self.baseline:
            text += f" The baseline {BASELINE} was not run on all these masks, so the best serves."
        failures = " A failed run takes the worst score on its mask."
        return text + failures * bool(self._failed.any(axis=None))

    def tested(self) -> str:
        """What the verdicts cover, and what they mean."""
        first, *more = self.scopes
        if more:
            few = "sources" if self._masks.source.nunique() > 1 else "tensors"
            text = f"With fewer than {ENOUGH} {few} there is no overall verdict, but one for each"
            text += f" of: {'; '.join(f'{x.name} ({x.sample})' for x in self.scopes)}."
        elif first.units.max():
            text = f"The verdicts are on {first.name}, from {first.sample}."
        else:
            return "One mask allows no interval and no verdict."
        margin = _MARGIN if self.by_ratio else _OTHER_MARGIN
        return (
            f"{text} A pair is equivalent if its 95% interval lies within {100 * margin:g}%. Else "
            f"one wins if a paired t-test with Holm's correction gives p < {ALPHA}. "
            "Intervals have no such correction."
        )

    def _table(self, values: pd.Series) -> pd.DataFrame:
        """Several seeds on one mask are averaged."""
        table = values.astype(float).groupby([self.runs.trial, self.runs.label]).mean().unstack()
        return table.reindex(index=self._masks.trial, columns=self.runs.label.unique())

    def _scopes_of(self, chosen: np.ndarray) -> list[Scope]:
        if (key := chosen.tobytes()) not in self._scopes:
            self._scopes[key] = scopes_of(self._masks[chosen]) if chosen.any() else []
        return self._scopes[key]

    def _clipped(self, behind: Any) -> Any:
        return behind.clip(-_MOST_APART, _MOST_APART) if self.by_ratio else behind

    def _margin(self, losses: np.ndarray) -> float:
        return math.log1p(_MARGIN) if self.by_ratio else _OTHER_MARGIN * np.abs(losses).mean()

    def _pair(self, name: str, rival: str, scope: Scope, behind: Estimate, margin: float) -> Pair:
        if behind.interval and max(map(abs, behind.interval)) <= margin:
            outcome = EQUIVALENT
        else:
            outcome = UNDECIDED if behind.p >= ALPHA else LOSES if behind.mean > 0 else WINS
        return Pair(name, rival, scope, self.shown(behind.mean), self._interval(behind), outcome)

    def _interval(self, estimate: Estimate) -> tuple[float, float] | None:
        if not estimate.interval:
            return None
        low, high = sorted(map(self.shown, estimate.interval))
        return low, high


def shared_runs(runs: pd.DataFrame, column: str = "rmse") -> pd.DataFrame:
    """The runs that can be ranked together, on masks that all their methods ran.

    So that a stopped sweep can be ranked, a mask counts once most of the methods have run it.
    """
    done = _scored(runs, column)
    done = done[2 * done.groupby("trial").label.transform("nunique") > done.label.nunique()]
    return done[done.groupby("label").trial.transform("nunique") == done.trial.nunique()]


def ranked(runs: pd.DataFrame, metric: str | MetricFacts = "rmse") -> Scores:
    metric = facts_of(metric)
    return Scores(shared_runs(runs, metric.name), metric)


def subsets(runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """For each set of masks that a method was planned on, the methods planned on all of those.

    The largest set comes first. A slow method is thus ranked on its own subset only.
    """
    masks = {label: frozenset(same.trial) for label, same in split(runs, "label")}
    for wanted in sorted(dict.fromkeys(masks.values()), key=len, reverse=True):
        labels = [label for label, own in masks.items() if own >= wanted]
        yield runs[runs.label.isin(labels) & runs.trial.isin(wanted)]


def largest_subset(runs: pd.DataFrame) -> pd.DataFrame:
    return next(subsets(runs))


def best_first(runs: pd.DataFrame, scores: Scores) -> pd.DataFrame:
    return runs.sort_values("label", key=lambda labels: labels.map(scores.ranks), kind="stable")


def outcomes(pairs: Sequence[Pair]) -> str:
    """Of one pair. With several scopes, such as "wins on A and B; undecided on C"."""
    if len(pairs) == 1:
        return pairs[0].outcome
    if len({pair.outcome for pair in pairs}) == 1:
        return f"{pairs[0].outcome} on each"
    places = {x: [pair.scope.name for pair in pairs if pair.outcome == x] for x in OUTCOMES}
    return "; ".join(f"{x} on {in_words(names)}" for x, names in places.items() if names)


def _scored(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Those with a value, and the failed ones, if their method and mask have a value elsewhere."""
    runs = runs[~runs.diagnostic]
    good = runs[column].notna() & (runs.status == "ok")
    counts = runs.label.isin(runs.label[good]) & runs.trial.isin(runs.trial[good])
    return runs[good | (counts & ~runs.status.isin(("ok", *UNRUN)))].reset_index(drop=True)


def _reversed(estimate: Estimate, p: float) -> Estimate:
    interval = estimate.interval and (-estimate.interval[1], -estimate.interval[0])
    return Estimate(-estimate.mean, interval, p)
