"""The rules by which a claim is judged. Each reads runs whose `name` says who is who."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tensorfill.reporting.comparisons import by_trial
from tensorfill.reporting.runs import split
from tensorfill.reporting.statistics import ALPHA, geometric_mean, holm, paired_p
from tensorfill.reporting.tables import number
from tensorfill.results import Results

MARGIN = 1.1
SETTLED, FEW = 1.05, 20

RULES = {
    "Lower": "The geometric mean over shared masks is below each rival's, and reliably so: lower "
    f"on every mask, or p < {ALPHA} in a paired t-test on logarithms with Holm's correction. It "
    "needs two masks.",
    "Everywhere": "The mean over repeats is below each rival's at every point of the sweep.",
    "Level": f"Each of our errors is at most {MARGIN} times the printed one. It needs the paper's "
    "own data.",
    "Alike": f"Neither mean is more than {MARGIN} times the other, at any point of the sweep.",
    "Settles": f"On every mask, the RMSE stays within {SETTLED - 1:.0%} of its final value from "
    f"iteration {FEW} on.",
    "Slope": "The least-squares slope of time against frames is below each rival's.",
}


@dataclass(frozen=True)
class Finding:
    ours: str
    holds: bool | None  # None if these runs cannot tell.
    why: str = ""


def lower(runs: pd.DataFrame, subject: str, column: str, scale: float = 1.0) -> Finding:
    table = by_trial(runs, column)
    own = table.pop(_label(runs, subject))
    means = {str(own.name): own} | dict(table.items())
    ours = "; ".join(
        f"{label} {number(scale * geometric_mean(values))}"
        + f" ({span(scale * values)})" * (len(values) > 1)
        for label, values in means.items()
    )
    if len(own) < 2:
        return Finding(ours, None, "one mask only")
    ahead, tied = [], []
    for rival, p in zip(table, holm([paired_p(own, table[rival]) for rival in table]), strict=True):
        if p >= ALPHA and not ((own < table[rival]).all() or (own > table[rival]).all()):
            tied.append(rival)
        elif geometric_mean(table[rival]) < geometric_mean(own):
            ahead.append(rival)
    reasons = {"behind": ahead, "tied with": tied}
    why = [f"{how} {', '.join(rivals)}" for how, rivals in reasons.items() if rivals]
    best = min(table, key=lambda rival: geometric_mean(table[rival]))
    ratio = number(geometric_mean(own) / geometric_mean(table[best]))
    what = "time" if column == "seconds" else "RMSE"
    return Finding(ours, not why, "; ".join([*why, f"{ratio} times the {what} of {best}"]))


def everywhere(runs: pd.DataFrame, subject: str, over: str) -> Finding:
    means = runs.pivot_table("rmse", over, "label", sort=False)
    wins = means[_label(runs, subject)] < means.drop(columns=_label(runs, subject)).min(axis=1)
    ours = "; ".join(f"{label} {span(values)}" for label, values in means.items())
    return Finding(ours, bool(wins.all()), f"lowest at {wins.sum()} of {len(wins)} points")


def level(runs: pd.DataFrame, printed: Sequence[float]) -> Finding:
    means = runs.groupby(["data", "item", "missing"], sort=False).rmse.mean()
    ours = ", ".join(map(number, means))
    if len(means) != len(printed):
        return Finding(ours, None, "the cases differ from the paper's")
    return Finding(ours, bool((means <= MARGIN * np.array(printed)).all()))


def alike(runs: pd.DataFrame, subject: str, over: str) -> Finding:
    means = runs.pivot_table("rmse", over, "name")
    ratios = means.drop(columns=subject).iloc[:, 0] / means[subject]
    ours = f"{span(ratios)} times that of {_label(runs, subject)}"
    return Finding(ours, bool(ratios.between(1 / MARGIN, MARGIN).all()), f"its RMSE is {ours}")


def settles(runs: pd.DataFrame, results: Results) -> Finding:
    reached = []
    for run in runs.itertuples():
        curve = results.curve(run.id)
        if curve.empty:
            return Finding("no curve is stored", None, "no curve")
        last_apart = curve.iteration[
            ~curve.rmse.between(run.rmse / SETTLED, run.rmse * SETTLED)
        ].max()
        later = curve.iteration[~(curve.iteration <= last_apart)]
        reached.append((later.min() if len(later) else run.iterations, run, curve.iloc[0]))
    iteration, run, first = max(reached, key=lambda entry: entry[0])
    return Finding(
        f"Settled from iteration {iteration:.0f} of {run.iterations:.0f}; RMSE "
        f"{number(first.rmse)} at iteration {first.iteration:.0f}, {number(run.rmse)} at the end",
        bool(iteration <= FEW),
        f"settled from iteration {iteration:.0f}",
    )


def slope(runs: pd.DataFrame, subject: str) -> Finding:
    if runs["dataset.frames"].nunique() < 2:
        return Finding("one frame count", None, "one frame count only")
    slopes = {
        label: float(np.polyfit(same["dataset.frames"].astype(float), same.seconds, 1)[0])
        for label, same in split(runs, "label")
    }
    ours = "; ".join(f"{label} {number(value)}" for label, value in slopes.items())
    own = slopes[_label(runs, subject)]
    gentler = ", ".join(label for label, value in slopes.items() if value < own)
    return Finding(ours, not gentler, f"behind {gentler}" * bool(gentler))


def span(values: Sequence[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def _label(runs: pd.DataFrame, name: str) -> str:
    return runs.label[runs["name"] == name].iloc[0]
