"""The paper's claims, each with the runs and the rule that judge it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from tensorfill.reporting.runs import data_names, runs_of, shortfall, split, timing_setups
from tensorfill.results import Results

from .. import _printed as printed
from .._studies import EXTENDED, NETWORKS, variants
from . import rules
from .rules import UNTESTABLE, Finding

PAPERS_DATA = ("pems4w", "pems8w", "basketball_paper")


@dataclass(frozen=True)
class Claim:
    text: str
    results: Results
    runs: pd.DataFrame
    names: Sequence[str]  # The method that it is about, then its rivals. All must have run.
    rule: str = "Lower"
    unit: str = "RMSE"
    series: str = ""  # That of the paper's figures in _printed.csv.
    swept: str = "missing"  # The column that holds the points of a sweep.

    @property
    def timed(self) -> bool:
        return not self.unit.startswith("RMSE")

    @property
    def data(self) -> str:
        return data_names(self._needed) or "none"

    @property
    def papers_figures(self) -> str:
        figures = printed.series(self.series)
        if not figures:
            return "No number is printed"
        if self.rule == "Level":
            return ", ".join(map(str, figures["bdtfn"]))
        if "pixels" in self.unit:
            figures = printed.in_unit_range(figures)
        names = ("bdtfn", *self.names[1:])
        return "; ".join(f"{printed.TITLES[name]} {rules.span(figures[name])}" for name in names)

    @cached_property
    def finding(self) -> Finding:
        runs = self._needed
        for name in self.names:
            if lacking := shortfall(runs[runs["name"] == name]):
                who = (printed.TITLES | NETWORKS).get(name, name)
                return Finding(lacking.text, UNTESTABLE, f"{who} {lacking.text}")
        finding = self._apply_rule(runs)
        if obstacle := self._obstacle(runs):
            return Finding(finding.ours, UNTESTABLE, obstacle)
        if finding.verdict != UNTESTABLE and "stand-in" in set(runs.origin):
            return replace(finding, why="; ".join(filter(None, ["on a stand-in", finding.why])))
        return finding

    @cached_property
    def _needed(self) -> pd.DataFrame:
        return self.runs[self.runs["name"].isin(self.names)]

    def _apply_rule(self, runs: pd.DataFrame) -> Finding:
        label = rules.label_of(runs, self.names[0])
        column, scale = "seconds" if self.timed else "rmse", 1 / 60 if self.unit == "minutes" else 1
        return {
            "Lower": lambda: rules.lower(runs, label, column, scale),
            "Everywhere": lambda: rules.everywhere(runs, label, self.swept),
            "Alike": lambda: rules.alike(runs, label, self.swept),
            "Level": lambda: rules.level(runs, printed.series(self.series)["bdtfn"]),
            "Settles": lambda: rules.settles(runs, self.results),
            "Slope": lambda: rules.slope(runs, label),
        }[self.rule]()

    def _obstacle(self, runs: pd.DataFrame) -> str:
        if "synthetic" in set(runs.origin):
            return "synthetic data"
        if runs.tuning_data.any():
            return "tuning data"
        if self.rule == "Level" and not runs.dataset.isin(PAPERS_DATA).all():
            unnamed = "image" in set(runs.kind)
            return "the paper does not name its images" if unnamed else "not the paper's data"
        if self.timed and len(timing_setups(runs)) > 1:
            return "times from different hardware or thread counts"
        return ""


def plainest(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method under its `name`. Of several variants, the one nearest to its defaults."""
    return runs.assign(name=runs.method)[runs.plainest & ~runs.diagnostic]


def paper_claims(results: Results) -> dict[str, list[Claim]]:
    """The claims on accuracy and speed, with each of our networks standing for BDTFN in turn."""
    claims: dict[str, list[Claim]] = {title: [] for title in NETWORKS.values()}
    for row in printed.read_csv("replication/claims.csv"):
        runs = plainest(runs_of(results, row["experiment"], grid=row["grid"] or None))
        swept = "data" if row["experiment"] == "frames" else "missing"
        test = row["rule"], row["unit"], row["printed"], swept
        for network, title in NETWORKS.items():
            names = [network, *row["rivals"].split()]
            claims[title].append(Claim(row["claim"], results, runs, names, *test))
    return claims


def architecture_claims(results: Results) -> list[Claim]:
    """Judged on the plain network from random starts, where its layers are free to bend.

    Each claim stands once for each data set, since they are too few for a verdict on all.
    """
    runs = variants(results, "depth")
    runs = runs.assign(name=runs.variant, label=runs.variant)
    asked = {
        "Depth: two layers are better than one": ("2 layers", "1 layer"),
        "Depth: four layers are worse than two": ("2 layers", "4 layers"),
        "Activation: sigmoid is better than tanh and ReLU": ("sigmoid", "tanh", "ReLU"),
        "Activation: sigmoid improves on a linear network": ("sigmoid", "none"),
        "Activation: tanh improves on a linear network": ("tanh", "none"),
    }
    data_sets = [same for _, same in split(runs, "data")] or [runs]
    claims = []
    for text, names in asked.items():
        group = f"{text.partition(':')[0]}, from a random start"
        claims += [Claim(text, results, same[same.group == group], names) for same in data_sets]
    return claims


def controls(results: Results) -> list[Claim]:
    """Our own question, not the paper's: does BDTFN+ lead rivals that have its fill too?"""
    runs = plainest(runs_of(results, "control"))
    names = EXTENDED, "tnn_blended", "latc_tubal_blended"
    return [Claim(kind.title(), results, same, names) for kind, same in split(runs, "kind")]
