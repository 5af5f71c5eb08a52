"""The pages that are also read in the repository, with their links turned to the site's pages."""

import re
from pathlib import Path

from tensorfill.results import Results
from website import leaderboard, results
from website.markdown import ROOT, Files, page, toctree

REPLICATION = "results/standard/replication"
# The side bar. A page under docs/ that is not named here joins the last group.
MENU = {
    "": ["Overview <self>", "examples/index"],
    "Benchmarking": [
        *("Sweeps <docs/sweeps>", "The paper's experiments <docs/experiments>"),
        *("Adding a method <docs/plugins>", "docs/matlab", "Comparing a method <docs/compare>"),
        *("docs/robust", "docs/records"),
    ],
    "Filling gaps": ["docs/filling", "docs/files", "docs/intervals"],
    "Methods and data": [
        *("catalogue/methods", "The paper's methods <docs/methods>", "docs/rivals"),
        *("Auto and its models <docs/auto>", "catalogue/datasets", "docs/datasets"),
        "catalogue/patterns",
    ],
    "Results": [
        *("docs/leaderboard", REPLICATION),
        *(f"results/{folder}" for folder in results.FOLDERS),
        *("docs/published", "docs/performance"),
    ],
    "Reference": [
        *("reference/interface", "reference/scoring", "reference/toolkit"),
        *("reference/algebra", "reference/uncertainty"),
    ],
    "Development": ["docs/toolkit", "docs/architecture", "CONTRIBUTING"],
}
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)([^)#\s]+)")  # The path of a relative one.


def files() -> Files:
    found: Files = {}
    docs = [f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))]
    for name in ("README", "CONTRIBUTING", REPLICATION, *docs):
        found |= _with_links(ROOT / f"{name}.md")
    listed = re.findall(r"docs/\w+", str(MENU))
    menu = MENU | {"Development": [*MENU["Development"], *(n for n in docs if n not in listed)]}
    trees = (toctree(names, caption) for caption, names in menu.items())
    front = leaderboard.put_into(str(found.pop("README.md")), Results(ROOT / "results/leaderboard"))
    found["index.md"] = page(front, *trees)
    return found


def _with_links(path: Path) -> Files:
    """The page, and the pictures and other files that it links to."""
    found: Files = {}

    def in_site(link: re.Match[str]) -> str:
        if not (file := (path.parent / link[0]).resolve()).exists():
            raise SystemExit(f"{path} links to {link[0]}, which does not exist.")
        match (target := file.relative_to(ROOT)).parts:
            case ["README.md"]:
                return "/index.md"
            case ["examples"]:
                return "/examples/index.md"
            case ["examples", _]:
                return f"/examples/{file.stem}.md"
            case ["results", folder]:
                return f"/results/{folder}.md"
            case ["results", _, "tables", _]:
                return f"#{results.label(file)}"
        if file.suffix != ".md":
            found[target.as_posix()] = file
        return link[0]

    text = _LINK.sub(in_site, path.read_text(encoding="utf-8"))
    return found | {path.relative_to(ROOT).as_posix(): text}
