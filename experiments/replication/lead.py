"""Explaining BDTFN's lead away: what it has that its rivals lack, and what is left without."""

import math

from tensorfill.reporting.comparisons import interval_cell, score_cell
from tensorfill.reporting.runs import data_names, shortfall
from tensorfill.reporting.scores import WINS, Scores, outcomes
from tensorfill.reporting.tables import Cell, Table

from .._printed import RIVALS
from .._studies import CONVEX, NO_NETWORK, PLAIN
from .claims import Claim
from .rules import UNTESTABLE, label_of

_CONTROL, _NETWORK_ONLY = "Yes: the control has it.", "No: it only serves to train the network."
# fmt: off
DIFFERENCES = Table(
    "What our training gives BDTFN. The paper has none of this.",
    ["Part", "What it does", "Do the rivals have it?", "Could a rival have it?"],
    [
        ["A concave penalty", "It shrinks weak components, and spares strong ones.",
         "No. All three penalise a norm, which is convex.", _CONTROL],
        ["A transform learned from the detail", "Strong rows and columns are damped first.",
         "LATC-Tubal learns one from the data itself. The others use the DFT.", _CONTROL],
        ["A penalty that follows the noise", "It eases while the held entries gain.",
         "No. They fit the observed entries exactly.", _CONTROL],
        ["A validation stop", "A tenth of the observed entries decides, and is then put back.",
         "No.", _CONTROL],
        ["Refilling, with momentum", "The gaps take the last estimate, and run ahead of it.",
         "Their ADMM refills the gaps too.", _CONTROL],
        ["Standardised data", "The observed entries have mean 0 and variance 1.",
         "They start from the mean, but do not take it off.", _CONTROL],
        ["About 50 trials on the tuning data", "They chose the defaults.",
         "They had fewer. The ablation tunes TNN and LATC-Tubal on each mask.",
         "Yes: the control had about 50."],
        ["A centred sigmoid", "4σ(z) − 2, so that factors can take both signs.", "No.",
         _NETWORK_ONLY],
        ["A start from the t-SVD", "The first layer gives the factors of the whitened input.",
         "No.", _NETWORK_ONLY],
        ["L-BFGS", "With a diagonal preconditioner, in place of plain gradient steps.", "No.",
         _NETWORK_ONLY],
    ],
    folded=True,
)
# fmt: on


def without_network(claim: Claim) -> str:
    """What a verdict on BDTFN's accuracy must add."""
    if not (scores := _scores(claim)):
        return ""
    network, control = (label_of(scores.runs, name) for name in (PLAIN, NO_NETWORK))
    ratio = scores.distance(network, control)
    return (
        f". It has {ratio:.3f} times the RMSE of the control without a network. Left for the "
        f"architecture: {_left(scores)}."
    )


def lead_table(claims: list[Claim]) -> Table:
    rows: list[list[Cell | str]] = []
    for claim in claims:
        if scores := _scores(claim):
            labels = [label_of(scores.runs, name) for name in (PLAIN, CONVEX, NO_NETWORK)]
            rival, duels = _best_rival(scores), _pair(scores).duels(labels[0])
            rows.append(
                [
                    *(claim.text.partition(":")[0], data_names(scores.runs), rival),
                    *(score_cell(scores, scores.distance(label, rival)) for label in labels),
                    score_cell(scores, scores.distance(labels[0], labels[2])),
                    interval_cell(scores, duels[0].interval if len(duels) == 1 else None),
                    *(outcomes(duels), _left(scores)),
                ]
            )
    header: list[str | tuple[str, str]] = ["Claim", "Data", "Best of the paper's rivals"]
    header += [("RMSE / that rival's", x) for x in ("BDTFN", "Convex", "No network (ours)")]
    header += [("BDTFN against no network", x) for x in ("RMSE ratio", "95% interval", "Outcome")]
    notes = [
        "What is left for the architecture is BDTFN's lead over the control, as a share of its "
        "lead over that rival, in logarithms. The test is of that one pair, with no correction.",
    ]
    caption = "BDTFN, the same with a convex penalty, and its training with no network."
    return Table(caption, [*header, "Left for the architecture"], rows, notes)


def _scores(claim: Claim) -> Scores | None:
    """If the claim is that BDTFN is more accurate, and all whom that concerns have run."""
    names = {*claim.names, CONVEX, NO_NETWORK, *RIVALS}
    runs = claim.runs[claim.runs["name"].isin(names)]
    is_whole = set(runs["name"]) == names and not shortfall(runs)
    is_asked = claim.rule in ("Lower", "Everywhere") and not claim.timed
    return Scores(runs) if is_asked and is_whole and claim.judgement.verdict != UNTESTABLE else None


def _pair(scores: Scores) -> Scores:
    return Scores(scores.runs[scores.runs["name"].isin((PLAIN, NO_NETWORK))])


def _best_rival(scores: Scores) -> str:
    rivals = [label_of(scores.runs, name) for name in RIVALS]
    return scores.mean(scores.losses[rivals]).idxmin()


def _left(scores: Scores) -> str:
    network, control = (label_of(scores.runs, name) for name in (PLAIN, NO_NETWORK))
    lead, own = (-math.log(scores.distance(network, x)) for x in (_best_rival(scores), control))
    if lead <= 0:
        return "there is no lead"
    if own <= 0:
        return "none of the lead"
    share, duels = f"{min(own / lead, 1):.0%} of the lead", _pair(scores).duels(network)
    return share + f" ({outcomes(duels)})" * any(duel.outcome != WINS for duel in duels)
