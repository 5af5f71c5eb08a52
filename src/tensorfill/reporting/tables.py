"""One table, written as CSV, Markdown and booktabs LaTeX. Text stays text in each."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import count, groupby
from pathlib import Path

from tensorfill.files.atomic import write_text
from tensorfill.reporting import latex, layout

_saved: ContextVar[dict[str, "Table"]] = ContextVar("saved")


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | None = None  # Only a whole measurement has one. It sorts, and can be best.
    best: bool = False
    failed: bool = False
    second: bool = False

    @property
    def is_prose(self) -> bool:
        """Long enough to be wrapped."""
        return len(self.text) > 36


Heading = str | tuple[str, str]  # A pair is (group, column).
Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[Heading]
    rows: Sequence[Row]
    notes: Sequence[str] = ()  # An empty one is left out.
    folded: bool = False  # The report shows only its caption until that is clicked.
    picked: str | None = None  # The row that holds this text stands out.
    blocks: bool = False  # In LaTeX, the first column's texts stand as headings over their rows.

    @property
    def columns(self) -> list[tuple[str, str]]:
        return [("", name) if isinstance(name, str) else name for name in self.header]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The header's upper row as (name, span), or nothing if no column has a group."""
        names = [group for group, _ in self.columns]
        return [(name, len(list(span))) for name, span in groupby(names)] if any(names) else []

    @property
    def cells(self) -> list[list[Cell]]:
        return [[Cell(x) if isinstance(x, str) else x for x in row] for row in self.rows]

    @property
    def footnote(self) -> str:
        return " ".join(filter(None, self.notes))

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold measurements, and so are set flush right."""
        return [
            any(isinstance(row[column], Cell) for row in self.rows)
            for column in range(len(self.header))
        ]

    def save(self, out: Path, name: str) -> None:
        """Write `out/tables/NAME.{csv,md,tex}`."""
        for suffix, text in (
            ("csv", self.csv()),
            ("md", self.markdown()),
            ("tex", self.latex(name)),
        ):
            write_text(out / "tables" / f"{name}.{suffix}", text)
        _saved.get({})[name] = self

    def csv(self) -> str:
        """Having no caption, it carries the caption and notes in a last column."""
        remarks = f"{self.caption} {self.footnote}"
        rows = [[*self._flat_header(), "Notes"]]
        for index, row in enumerate(self.cells):
            rows.append([*(cell.text for cell in row), "" if index else remarks])
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([map(csv_text, row) for row in rows])
        return text.getvalue()

    def markdown(self) -> str:
        rows = [
            [markdown_text(name) for name in self._flat_header()],
            ["---:" if numeric else ":---" for numeric in self.numeric],
            *self._texts(markdown_text, "**{}**", "<u>{}</u>", "▸ **{}**"),
        ]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        parts = [markdown_text(self.caption), grid, markdown_text(self.footnote)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def latex(self, name: str = "") -> str:
        forms = r"\textbf{{{}}}", r"\underline{{{}}}", r"$\triangleright$~\textbf{{{}}}"
        rows = [
            [layout.Text(one_line(x.text), self._form(x, *forms)) for x in y] for y in self.cells
        ]
        columns, spans = [], Counter(group for group, _ in self.columns)
        for at, ((group, title), numeric) in enumerate(
            zip(self.columns, self.numeric, strict=True)
        ):
            least, cells = layout.Text(group).longest_word / spans[group], [x[at] for x in rows]
            columns.append(layout.Column(one_line(group), one_line(title), cells, numeric, least))
        blocks = [cell.plain for cell in columns.pop(0).cells] if self.blocks else []
        label = rf"\label{{tab:{name}}}" * bool(re.fullmatch(r"\w+", name, re.ASCII))
        lines = layout.floats(
            one_line(self.caption), label, columns, blocks, one_line(self.footnote)
        )
        return "\n".join([r"% Needs \usepackage{booktabs}", *lines, ""])

    def plain(self) -> str:
        """For a terminal, without the notes."""
        rows = [
            [one_line(name) for name in self._flat_header()],
            *self._texts(one_line, "{}", "{}", "> {}"),
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        aligned = [str.rjust if numeric else str.ljust for numeric in self.numeric]
        lines = (zip(aligned, row, widths, strict=True) for row in rows)
        grid = ("  ".join(align(x, width) for align, x, width in line).rstrip() for line in lines)
        return "\n".join([one_line(self.caption), *grid])

    def _texts(self, escaped: Callable[[str], str], *forms: str) -> Iterator[list[str]]:
        for row in self.cells:
            yield [self._form(cell, *forms).format(escaped(cell.text)) for cell in row]

    def _form(self, cell: Cell, best: str, second: str, picked: str) -> str:
        usual = best if cell.best else second if cell.second else "{}"
        return picked if cell.text == self.picked else usual

    def _flat_header(self) -> list[str]:
        return [f"{group}: {name}" if group else name for group, name in self.columns]


@contextmanager
def saved_tables() -> Iterator[dict[str, Table]]:
    """Collect by name the tables that are saved in the block."""
    tables: dict[str, Table] = {}
    token = _saved.set(tables)
    try:
        yield tables
    finally:
        _saved.reset(token)


def numbered(name: str, tables: Sequence[Table]) -> dict[str, Table]:
    return {name + f"_{place}" * (place > 1): table for place, table in enumerate(tables, 1)}


def mark_best(cells: Sequence[Cell], highest: bool = False, second: bool = False) -> list[Cell]:
    """Mark the lowest or highest value, and maybe the next, along with any that prints the same."""
    measured = [cell for cell in cells if cell.value is not None]
    if len(measured) < 2:
        return list(cells)
    measured.sort(key=lambda cell: cell.value or 0, reverse=highest)
    best, *rest = dict.fromkeys(cell.text for cell in measured)
    following = rest[: second and len(measured) > 2]
    return [
        x if x.value is None else replace(x, best=x.text == best, second=x.text in following)
        for x in cells
    ]


def file_names(titles: Iterable[str]) -> list[str]:
    """A distinct name for each title, which any file system and LaTeX can hold."""
    names: list[str] = []
    for title in titles:
        stem = "_".join(re.findall("[a-z0-9]+", title.lower().replace("×", "x")))[:60] or "data"
        spellings = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        names.append(next(name for name in spellings if name not in names))
    return names


def count_cell(things: Sized) -> Cell:
    return Cell(str(len(things)), len(things))


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, with an exponent only for the very small or large."""
    return f"{value:.{decimals(value, digits)}f}" if is_plain(value) else f"{value:.{digits - 1}e}"


def is_plain(value: float) -> bool:
    return value == 0 or 1e-5 <= abs(value) < 1e7


def decimals(value: float, digits: int = 3) -> int:
    return max(0, digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]))


def percent(ratio: float) -> str:
    return f"{100 * ratio:g}%"


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def csv_text(text: str) -> str:
    """Keep a spreadsheet from reading text as a formula."""
    text = one_line(text)
    is_number = re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?%?", text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not is_number else text


def markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*\[\]|~$]|^[#+-]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_text(text: str) -> str:
    return latex.escaped(one_line(text))
