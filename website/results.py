"""A page for each folder under results/, with its tables and figures as they were drawn."""

import re
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting.tables import markdown_text
from tensorfill.results import Results
from website.markdown import ROOT, Files, heading, page

# For each folder: its title, and what it holds.
FOLDERS = {
    "standard": (
        "The paper's experiments, rerun",
        "Our own runs of [the paper's experiments](/docs/experiments.md), numbered as in the"
        " paper. [Replication](/results/standard/replication.md) judges its claims on these."
        " Figures 2, 5 and 6 show the data itself, whose terms keep them out of this site.",
    ),
    "leaderboard": (
        "Leaderboard",
        "Every method on [the suite's 36 ranked sources](/docs/leaderboard.md).",
    ),
    "robust": (
        "Under noise and outliers",
        "The methods that denoise, and the best of the others, on [20 sources](/docs/robust.md).",
    ),
    "published": (
        "On other papers' protocols",
        "Our runs of [the field's protocols](/docs/published.md), beside the figures that their"
        " authors printed.",
    ),
    "scale": (
        "At the paper's sizes",
        "Tables 1 and 2 on synthetic traffic of the size of the paper's. They show what a run"
        " costs, and say nothing of the accuracy on real traffic.",
    ),
}
# Pictures of the data, whose terms forbid passing it on, and tables that other tables repeat.
_LEFT_OUT = re.compile(r"/(fig[256]|replication|(leaderboard|robust)/\w+/overview)_[^/]+$")
_LEADING = [
    *(f"leaderboard_{name}" for name in ("overall", "pixels", "others", "leaders", "ratios")),
    *("leaderboard_tuning", "leaderboard_bdtfn", "published_summary", "overview_ranking"),
    *(f"robust_{name}" for name in ("overall", "auto", "pixels", "others")),
]


def files() -> Files:
    found: Files = {}
    for folder, (title, lead) in FOLDERS.items():
        results = Results(ROOT / "results" / folder)
        blocks = [f"# {title}", lead, _provenance(results)]
        for section, paths in _sections(results.directory).items():
            blocks += [f"## {section}", *(block for path in paths for block in _exhibit(path))]
            found |= {p.relative_to(ROOT).as_posix(): p for p in paths if p.suffix == ".png"}
        found[f"results/{folder}.md"] = page(*blocks)
    return found


def label(path: Path) -> str:
    """That of a table or figure on its folder's page."""
    return re.sub(r"[/_]", "-", path.relative_to(ROOT / "results").with_suffix("").as_posix())


def _provenance(results: Results) -> str:
    count, outdated = len(results.runs), results.outdated()
    text = f"They come from {count} runs. `tensorfill report results/{results.directory.name}`"
    text += " redraws them from the stored records, as CSV, LaTeX and PDF too."
    if outdated:
        methods = f"{len(outdated)} of the {results.runs.method.nunique()} methods"
        text += f" For {methods}, the code has changed since."
    return text


def _sections(folder: Path) -> dict[str, list[Path]]:
    """The files of each experiment in the report's order, and then the general ones."""
    paths = [*folder.glob("tables/*.md"), *folder.glob("figures/*.png")]
    paths = [path for path in paths if not _LEFT_OUT.search(path.as_posix())]
    paths.sort(key=lambda x: ([*_LEADING, x.stem].index(x.stem), x.suffix != ".png", x.stem))
    sections: dict[str, list[Path]] = {}
    experiments = map(EXPERIMENTS.get, EXPERIMENTS.names())
    for experiment in sorted(experiments, key=lambda each: getattr(each, "order", 100)):
        for artefact in experiment.artefacts:
            own = [path for path in paths if re.match(f"{artefact}[_.]", path.name)]
            sections.setdefault(getattr(experiment, "title", artefact), []).extend(own)
            paths = [path for path in paths if path not in own]
    return {title: own for title, own in (sections | {"Rankings": paths}).items() if own}


def _exhibit(path: Path) -> Iterator[str]:
    if path.suffix == ".md":
        caption, body = path.read_text(encoding="utf-8").split("\n\n", 1)
        body = "{.scores}\n" + body
    else:
        with Image.open(path) as image:
            caption = markdown_text(image.info.get("Title", path.stem))
        body = f"```{{image}} /{path.relative_to(ROOT).as_posix()}\n:alt: {caption}\n```"
    if number := re.match(r"(table|fig)(\d+)", path.name):
        caption = f"{'Table' if number[1] == 'table' else 'Figure'} {number[2]}. {caption}"
    yield heading(3, caption.rstrip("."), label(path))
    yield body
