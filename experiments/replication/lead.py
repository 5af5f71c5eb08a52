"""How much of BDTFN's lead over its rivals is left against a control without a network."""

import math
from collections.abc import Iterable

import pandas as pd

from tensorfill.reporting.comparisons import interval_cell, score_cell
from tensorfill.reporting.runs import data_names, shortfall
from tensorfill.reporting.scores import WINS, Scores, outcomes
from tensorfill.reporting.tables import Cell, Heading, Table

from .._printed import RIVALS
from .._studies import CONVEX, NO_NETWORK, PLAIN
from .claims import Claim
from .rules import UNTESTABLE, label_of


class Lead:
    """BDTFN against the best of the paper's rivals, and against the control."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self.scores = scores = Scores(runs)
        self.labels = [label_of(runs, name) for name in (PLAIN, CONVEX, NO_NETWORK)]
        network, _, control = self.labels
        self.rival = scores.mean(scores.losses[[label_of(runs, x) for x in RIVALS]]).idxmin()
        self.to_rival = scores.distance(network, self.rival)
        self.to_control = scores.distance(network, control)
        self.pairs = Scores(runs[runs["name"].isin((PLAIN, NO_NETWORK))]).pairs(network)

    def __str__(self) -> str:
        """What a verdict on BDTFN's accuracy must add."""
        return (
            f"It has {self.to_control:.3f} times the RMSE of the control without a network. "
            f"Left for the architecture: {self.left()}."
        )

    def left(self) -> str:
        if self.to_rival >= 1:
            return "there is no lead"
        if self.to_control >= 1:
            return "none of the lead"
        share = min(math.log(self.to_control) / math.log(self.to_rival), 1)
        wins = all(pair.outcome == WINS for pair in self.pairs)
        return f"{share:.0%} of the lead" + ("" if wins else f" ({outcomes(self.pairs)})")

    def cells(self) -> list[Cell | str]:
        scores = self.scores
        return [
            data_names(scores.runs),
            self.rival,
            *(score_cell(scores, scores.distance(label, self.rival)) for label in self.labels),
            score_cell(scores, self.to_control),
            interval_cell(scores, self.pairs[0].interval if len(self.pairs) == 1 else None),
            outcomes(self.pairs),
            self.left(),
        ]


def leads_of(claims: Iterable[Claim]) -> dict[str, Lead]:
    """For each claim that BDTFN is more accurate, if the controls and all rivals have run."""
    names, leads = {PLAIN, CONVEX, NO_NETWORK, *RIVALS}, {}
    for claim in claims:
        runs = claim.runs[claim.runs["name"].isin(names)]
        is_whole = set(runs["name"]) == names and not shortfall(runs)
        is_asked = claim.rule in ("Lower", "Everywhere") and not claim.timed
        if is_asked and is_whole and claim.finding.verdict != UNTESTABLE:
            leads[claim.text] = Lead(runs)
    return leads


def lead_table(leads: dict[str, Lead]) -> Table:
    rows = [[claim.partition(":")[0], *lead.cells()] for claim, lead in leads.items()]
    header: list[Heading] = ["Claim", "Data", "Best of the paper's rivals"]
    header += [("RMSE / that rival's", x) for x in ("BDTFN", "Convex", "No network (ours)")]
    header += [("BDTFN against no network", x) for x in ("RMSE ratio", "95% interval", "Outcome")]
    notes = [
        "What is left for the architecture is BDTFN's lead over the control, as a share of its "
        "lead over that rival, in logarithms. The test is of that one pair, with no correction.",
    ]
    caption = "BDTFN, the same with a convex penalty, and its training with no network."
    return Table(caption, [*header, "Left for the architecture"], rows, notes)
