"""A verdict on each of the paper's claims, written as replication.md."""

from collections import Counter
from pathlib import Path

import jinja2

import tensorfill
from tensorfill.files.atomic import write_text
from tensorfill.reporting.runs import leakage_note, runs_of, timing_note
from tensorfill.reporting.scores import UNDECIDED
from tensorfill.reporting.tables import Table, markdown_text
from tensorfill.results import Results

from .._printed import read_csv
from .._studies import NETWORKS, PLAIN, control_table, depth_table
from .claims import Claim, architecture_claims, controls, paper_claims
from .lead import Lead, lead_table, leads_of
from .observations import observations
from .relatives import relatives
from .rules import FAILS, HOLDS, RULES, UNTESTABLE

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")), trim_blocks=True
)
PARTS = (
    "They are judged from random starts, with the same tuning and the same limit on iterations for "
    "each variant. So a variant may lose because it learns more slowly. Every depth uses tanh."
)


@tensorfill.register_experiment("replication")
class Replication:
    """The paper's claims, each judged by a stated rule. replication.md has the full account."""

    title = "Verdicts"
    artefacts = ("replication",)
    order = 0
    sources = (
        *("traffic", "images", "video", "convergence", "missing_ratio", "frames"),
        *("control", "depth", "ablation", "diagnostics"),
    )

    def draw(self, results: Results, out: Path) -> None:
        (out / "replication.md").unlink(missing_ok=True)
        of_networks = paper_claims(results)
        leads = leads_of(of_networks[NETWORKS[PLAIN]])
        of_parts, of_control = architecture_claims(results), controls(results)
        judged = runs_of(results, *self.sources[:6])
        every = [
            *of_networks.items(),
            (NETWORKS[PLAIN], of_parts),
            ("BDTFN+ (ours), against blended rivals", of_control),
        ]
        answers, kin = relatives(results)
        tables = {
            "claims": _verdicts(of_networks, leads, leakage_note(judged[judged.plainest])),
            "architecture": _listed(
                "The paper's claims on the parts of BDTFN.", "Claim", of_parts, PARTS
            ),
            "lead": lead_table(leads),
            "control": _listed(
                "Our control: BDTFN+ (ours) is more accurate than TNN and LATC-Tubal when those "
                "are blended with the same fill.",
                "Data",
                of_control,
            ),
            "training": _training(),
            "evidence": _evidence(every, timing_note(judged)),
            "rules": Table(
                "The rules behind the verdicts.",
                ["Rule", "The claim holds if"],
                list(RULES.items()),
                folded=True,
            ),
        }
        for name, table in (tables | {"relatives": kin}).items():
            if table and table.rows:
                table.save(out, f"replication_{name}")
        page = TEMPLATES.get_template("replication.md").render(
            profile=markdown_text(str(results.profile)),
            tables=tables,
            answers=map(markdown_text, answers),
            relatives=kin,
            blends=control_table(results),
            depth=depth_table(results),
            **observations(results),
        )
        write_text(out / "replication.md", page)


def _verdicts(of_networks: dict[str, list[Claim]], leads: dict[str, Lead], leakage: str) -> Table:
    headline, *others = of_networks
    rows = []
    for own, *same in zip(*of_networks.values(), strict=True):
        verdict = f"{own.finding}. {leads[own.text]}" if own.text in leads else str(own.finding)
        rows.append([own.text, verdict, *(str(claim.finding) for claim in same)])
    tally = Counter(claim.finding.verdict for claim in of_networks[headline])
    counts = ", ".join(f"{x} ({tally[x]})" for x in (HOLDS, FAILS, UNDECIDED, UNTESTABLE))
    notes = [
        f"The verdict is on the paper's network under our training: {counts}. The other columns "
        "put another network in its place. TNN and LATC-Tubal are our accelerated solvers. The "
        "paper's are the far slower textbook ones: docs/performance.md has both times.",
        leakage,
    ]
    return Table("The paper's claims.", ["Claim", "Verdict", *others], rows, notes)


def _listed(caption: str, heading: str, listed: list[Claim], *notes: str) -> Table:
    rows = [[claim.text, str(claim.finding), claim.data] for claim in listed]
    return Table(caption, [heading, "Verdict", "Our data"], rows, notes)


def _evidence(every: list[tuple[str, list[Claim]]], timing: str) -> Table:
    rows = [
        [network, c.text, c.rule, c.unit, c.papers_figures, c.finding.ours, c.data]
        for network, listed in every
        for c in listed
    ]
    header = ["Network", "Claim", "Rule", "Unit", "The paper's figure", "Ours", "Our data"]
    notes = [
        "Under the rule Lower, ours is the geometric mean.",
        "The paper's pixel errors for TNN and TLNM-TQR are divided by 255.",
        timing,
    ]
    return Table("The figures behind the verdicts.", header, rows, notes, folded=True)


def _training() -> Table:
    parts = read_csv("replication/training.csv")
    caption = "What our training gives BDTFN. The paper has none of this."
    return Table(caption, list(parts[0]), [list(part.values()) for part in parts], folded=True)
