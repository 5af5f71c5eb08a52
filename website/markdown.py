"""The pieces of a generated page."""

from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
Files = dict[str, str | Path]  # By place in the site's source: a text, or a file to copy.


def page(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks)) + "\n"


def heading(level: int, title: str, label: str) -> str:
    """One that any page can link to, as `#label`."""
    return f"({label})=\n{'#' * level} {title}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """It is empty if there are no rows."""
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if lines[2:] else ""


def facts(entries: dict[str, str]) -> str:
    return "\n".join(f"- **{name}:** {text}" for name, text in entries.items() if text)


def toctree(names: Iterable[str], caption: str = "") -> str:
    options = [":hidden:", *[f":caption: {caption}"] * bool(caption)]
    return "\n".join(["```{toctree}", *options, "", *names, "```"])
