"""The rules by which a claim is judged. `label` is that of the method it is about."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tensorfill.reporting.runs import in_words, split
from tensorfill.reporting.scores import EQUIVALENT, LOSES, UNDECIDED, VERBS, WINS, Pair, Scores
from tensorfill.reporting.tables import number
from tensorfill.results import Results

HOLDS, FAILS, UNTESTABLE = "holds", "does not hold", "not testable on the data at hand"
MARGIN = 1.1
SETTLED, FEW = 1.05, 20

RULES = {
    "Lower": "It wins against each rival, by the test of every ranking, on each tensor or source "
    "that has a verdict of its own. It fails on one loss or equivalence, and is else undecided.",
    "Everywhere": "The same, at each point of the sweep.",
    "Alike": "At each point of the sweep the two are equivalent, or the rival wins.",
    "Level": f"Each of our errors is at most {MARGIN} times the printed one. It needs the paper's "
    "own data.",
    "Settles": f"On every mask, the RMSE stays within {SETTLED - 1:.0%} of its final value from "
    f"iteration {FEW} on.",
    "Slope": "As Lower, on each seed's least-squares slope of time against frames.",
}


@dataclass(frozen=True)
class Finding:
    ours: str  # Our figure.
    verdict: str
    why: str = ""

    def __str__(self) -> str:
        return f"{self.verdict} ({self.why})" if self.why else self.verdict


def lower(runs: pd.DataFrame, label: str, column: str = "rmse", scale: float = 1.0) -> Finding:
    scores = Scores(runs, column)
    means = scale * scores.mean(scores.losses).map(scores.shown)
    ours = "; ".join(f"{name} {number(mean)}" for name, mean in means.items())
    if len(scores.losses) < 2:
        return Finding(ours, UNTESTABLE, "one mask only")
    pairs, best = scores.pairs(label), means.drop(label).idxmin()
    why = [
        f"{VERBS[outcome]} {in_words(dict.fromkeys(_rival(x, pairs) for x in against))}"
        for outcome in (LOSES, EQUIVALENT, UNDECIDED)
        if (against := [pair for pair in pairs if pair.outcome == outcome])
    ]
    why.append(f"{number(scores.distance(label, best))} times the {scores.metric.title} of {best}")
    return Finding(ours, _verdict(pairs, WINS), "; ".join(why))


def everywhere(runs: pd.DataFrame, label: str, over: str) -> Finding:
    points = [Scores(same).pairs(label) for _, same in split(runs, over)]
    means = runs.pivot_table("rmse", over, "label", sort=False)
    ours = "; ".join(f"{name} {span(values)}" for name, values in means.items())
    wins = sum(_verdict(pairs, WINS) == HOLDS for pairs in points)
    verdict = _verdict([pair for pairs in points for pair in pairs], WINS)
    return Finding(ours, verdict, f"wins at {wins} of {len(points)} points")


def alike(runs: pd.DataFrame, label: str, over: str) -> Finding:
    pairs = [pair for _, same in split(runs, over) for pair in Scores(same).pairs(label)]
    ours = f"{span([1 / pair.distance for pair in pairs])} times that of {label}"
    return Finding(ours, _verdict(pairs, EQUIVALENT, LOSES), f"its RMSE is {ours}")


def level(runs: pd.DataFrame, printed: Sequence[float]) -> Finding:
    means = runs.groupby(["data", "item", "missing"], sort=False).rmse.mean()
    ours = ", ".join(map(number, means))
    if len(means) != len(printed):
        return Finding(ours, UNTESTABLE, "the cases differ from the paper's")
    return Finding(ours, HOLDS if (means <= MARGIN * np.array(printed)).all() else FAILS)


def settles(runs: pd.DataFrame, results: Results) -> Finding:
    reached = []
    for run in runs.itertuples():
        curve = results.curve(run.id)
        if curve.empty:
            return Finding("no curve is stored", UNTESTABLE, "no curve")
        last_apart = curve.iteration[
            ~curve.rmse.between(run.rmse / SETTLED, run.rmse * SETTLED)
        ].max()
        later = curve.iteration[~(curve.iteration <= last_apart)]
        reached.append((later.min() if len(later) else run.iterations, run, curve.iloc[0]))
    iteration, run, first = max(reached, key=lambda entry: entry[0])
    return Finding(
        f"Settled from iteration {iteration:.0f} of {run.iterations:.0f}; RMSE "
        f"{number(first.rmse)} at iteration {first.iteration:.0f}, {number(run.rmse)} at the end",
        HOLDS if iteration <= FEW else FAILS,
        f"settled from iteration {iteration:.0f}",
    )


def slope(runs: pd.DataFrame, label: str) -> Finding:
    if runs["dataset.frames"].nunique() < 2:
        return Finding("one frame count", UNTESTABLE, "one frame count only")

    def fitted(same: pd.DataFrame) -> pd.DataFrame:
        slope = np.polyfit(same["dataset.frames"].astype(float), same.seconds, 1)[0]
        return same[:1].assign(seconds=slope, trial=same.seed, data=same.data_label)

    slopes = pd.concat(fitted(same) for _, same in split(runs, ["label", "seed"]))
    return lower(slopes, label, "seconds")


def span(values: Sequence[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def label_of(runs: pd.DataFrame, name: str) -> str:
    return runs.label[runs["name"] == name].iloc[0]


def _verdict(pairs: Sequence[Pair], *wanted: str) -> str:
    others = {pair.outcome for pair in pairs} - set(wanted)
    return FAILS if others - {UNDECIDED} else UNDECIDED if others else HOLDS


def _rival(pair: Pair, pairs: Sequence[Pair]) -> str:
    """With the place, unless the outcome against it is the same everywhere."""
    is_same = all(x.outcome == pair.outcome for x in pairs if x.rival == pair.rival)
    return pair.rival if is_same else f"{pair.rival} on {pair.scope.name}"
