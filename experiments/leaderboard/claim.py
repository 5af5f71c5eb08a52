"""Whether the paper's claim holds beyond its three kinds of data."""

from collections.abc import Sequence

import pandas as pd

from tensorfill.reporting.comparisons import interval_cell, score_cell
from tensorfill.reporting.runs import shortfall_notes
from tensorfill.reporting.scores import Scores, outcomes
from tensorfill.reporting.tables import Row, Table, count_cell
from tensorfill.results import Results

from .._printed import RIVALS
from .._studies import CONVEX, NO_NETWORK, PLAIN

_PAPERS = ("image", "video", "traffic")


def claim_table(results: Results, runs: pd.DataFrame, notes: Sequence[str]) -> Table:
    is_papers = runs.family.isin(_PAPERS)
    groups = {"All": runs, "The paper's three": runs[is_papers], "The others": runs[~is_papers]}
    rows: list[Row] = []
    for families, same in groups.items():
        usual, tuned = same[same.plainest], same[~same.plainest & (same.trials > 0)]
        for network, among in ((PLAIN, usual), (PLAIN, tuned), (CONVEX, usual)):
            among = among[among.method.isin((network, *RIVALS, NO_NETWORK))]
            for label in among.label[among.method == network].unique():
                scores = Scores(among, results.metric)
                pairs, sources = scores.pairs(label), count_cell(among.source.unique())
                for rival in dict.fromkeys(pair.rival for pair in pairs):
                    own = [pair for pair in pairs if pair.rival == rival]
                    distance = score_cell(scores, scores.distance(label, rival))
                    interval = interval_cell(scores, own[0].interval if len(own) == 1 else None)
                    rows.append(
                        [families, sources, label, rival, distance, interval, outcomes(own)]
                    )
    distance_title = Scores(runs, results.metric).title("the rival")
    header = ["Families", "Sources", "Network", "Rival", distance_title, "95% interval", "Outcome"]
    how = (
        "The paper's families are image, video and traffic. Tuned methods meet on the masks on "
        "which they were tuned. The control has BDTFN's training and no network. Holm's correction "
        "covers one network's pairs on one group of families."
    )
    caption = "BDTFN against the paper's rivals, and against its control."
    return Table(caption, header, rows, [how, *notes, *shortfall_notes(runs)])
