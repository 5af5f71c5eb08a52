"""BibTeX entries for the methods and data that a folder's runs used."""

import importlib
import re
from pathlib import Path

from tensorfill.registry import DATASETS, METHODS
from tensorfill.reporting.tables import latex_text

_ENTRY = re.compile(r"^(@\w+\{([^,]+),$.*?)(?:,\n  keywords = \{([^}]*)\})?\n\}$", re.M | re.S)


class Bibliography:
    """Collects what is cited. A shipped plug-in's entries name it in their `keywords`."""

    def __init__(self) -> None:
        self._cited: dict[str, str] = {}
        self._shipped: dict[tuple[str, str], dict[str, str]] = {}
        for group, registry in (("method", METHODS), ("dataset", DATASETS)):
            file = Path(importlib.import_module(registry.group).__path__[0], "references.bib")
            for text, key, names in _ENTRY.findall(file.read_text(encoding="utf-8")):
                for name in names.split(", "):
                    self._shipped.setdefault((group, name), {})[key] = f"{text}\n}}\n"

    def cite(self, group: str, name: str, citation: str = "") -> str:
        """LaTeX to follow its name. Any other plug-in gets an entry from its own `citation`."""
        entries = self._shipped.get((group, name), {})
        if not entries and citation:
            key = f"{group}-{name}"
            note = re.sub(r"\\([{}])", _brace, latex_text(citation))  # BibTeX counts even \{.
            entries = {key: f"@misc{{{key},\n  key = {{{key}}},\n  note = {{{note}}}\n}}\n"}
        self._cited |= entries
        return rf"~\cite{{{','.join(entries)}}}" if entries else ""

    def text(self) -> str:
        return "\n".join(self._cited[key] for key in sorted(self._cited))


def _brace(found: re.Match[str]) -> str:
    return r"\textbraceleft{}" if found[1] == "{" else r"\textbraceright{}"
