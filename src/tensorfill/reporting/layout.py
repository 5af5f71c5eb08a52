"""A table as LaTeX floats, for two columns or one. What does not fit is split, and never shrunk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import ceil
from typing import NamedTuple

from tensorfill.reporting.latex import escaped

# In points: one of two columns, the line of LaTeX's article, and that of a wide page.
COLUMN, NARROW, WIDE = 235, 345, 480
_WIDEST_CELL = 13  # In ems. Longer text is wrapped.
_MOST_LINES = 46  # In one float.
_EMS = {  # Of Computer Modern, which is wider than Times.
    **dict.fromkeys(" .,:;!'-Ifijl()rst", 0.36),
    **dict.fromkeys("0123456789†acegovxyz", 0.5),
    **dict.fromkeys("bdhknpquS", 0.56),
    **dict.fromkeys("MW", 1.0),
}


class Font(NamedTuple):
    size: int
    em: float  # Small sizes are cut wider.
    padding: float


_FONTS = Font(8, 8.5, 4), Font(7, 8.0, 2)


class Text(NamedTuple):
    plain: str
    form: str = "{}"

    @property
    def ems(self) -> float:
        width = sum(_EMS.get(sign, 0.76) for sign in self.plain)
        return width * (1.15 if "textbf" in self.form else 1) + ("triangle" in self.form)

    @property
    def longest_word(self) -> float:
        words = self.plain.replace("-", "- ").split()
        return max((self._replace(plain=word).ems for word in words), default=0)

    def lines(self, ems: float) -> int:
        return 1 if self.ems <= ems else ceil(1.15 * self.ems / ems)

    def latex(self, ems: float, font: Font, place: str = "t", ragged: str = "raggedright") -> str:
        text = self.form.format(escaped(self.plain))
        if self.ems <= ems:
            return text
        return rf"\parbox[{place}]{{{ems * font.em:.0f}pt}}{{\{ragged}\strut {text}\strut}}"


@dataclass(frozen=True)
class Column:
    group: str
    name: str
    cells: Sequence[Text]
    is_numeric: bool
    least: float = 0  # Its share of the longest word of its group's heading.

    @cached_property
    def ems(self) -> float:
        name = Text(self.name)
        texts = [min(cell.ems, _WIDEST_CELL) for cell in self.cells]
        words = [text.longest_word for text in (name, *self.cells)]
        return max(*texts, *words, self.least, name.ems / 3, name.ems * (len(self.name) < 10))


Part = list[Column]


def floats(caption: str, label: str, columns: Part, blocks: Sequence[str], notes: str) -> list[str]:
    """Lines of LaTeX. `blocks` has the heading over each row, if the rows have any."""

    def laid_out(width: int) -> list[str]:
        parts = _parts(columns, width)  # The narrowest split into as few pieces is the most even.
        splits = (_parts(columns, less) for less in range(width // 2, width, 5))
        parts = next((x for x in splits if _pieces(x) == _pieces(parts)), parts)
        font = next((x for x in _FONTS if all(_width(p, x) <= width for p in parts)), _FONTS[-1])
        return list(_floats(caption, label, parts, blocks, notes, font, "*" * (width > COLUMN)))

    if _width(columns, _FONTS[-1]) <= COLUMN and len(notes) < 600:
        return laid_out(COLUMN)
    if len(_parts(columns, NARROW)) == 1:
        return laid_out(NARROW)
    condition = rf"\ifdim\textwidth<{WIDE}pt % A narrow page gets it in more parts."
    return [condition, *laid_out(NARROW), r"\else", *laid_out(WIDE), r"\fi"]


def footnote(text: str) -> str:
    small = r"\fontsize{7}{8.5}\selectfont\raggedright"
    return rf"\par\smallskip\parbox{{\linewidth}}{{{small} {escaped(text)}}}"


def _pieces(parts: list[Part]) -> tuple[int, int]:
    return len(parts), sum(len({column.group for column in part}) for part in parts)


def _width(part: Part, font: Font) -> float:
    return sum(column.ems * font.em for column in part) + 2 * font.padding * (len(part) - 1)


def _parts(columns: Part, width: int) -> list[Part]:
    """Each starts with the columns that name a row. A group stays whole if it can."""
    first = next((n for n, x in enumerate(columns) if not x.is_numeric), 0)
    count = 1 + first + sum(not x.is_numeric for x in columns[1:2] if not first)
    names = columns[:count] if count <= 2 else columns[:1]

    def fits(part: Part) -> bool:
        return _width(part, _FONTS[-1]) <= width

    parts = [list(names)]
    for group, same in groupby(columns[len(names) :], lambda column: column.group):
        own = list(same)
        for piece in [own] if group and fits(names + own) else ([column] for column in own):
            if not fits(parts[-1] + piece) and len(parts[-1]) > len(names):
                parts.append(list(names))
            parts[-1] += piece
    return parts


def _floats(
    caption: str,
    label: str,
    parts: list[Part],
    blocks: Sequence[str],
    notes: str,
    font: Font,
    star: str,
) -> Iterator[str]:
    pages: list[list[str]] = [[]]
    room = _MOST_LINES
    for part in parts:
        for rows, lines in _stretches(part, blocks):
            if lines > room and pages[-1]:
                pages.append([])
                room = _MOST_LINES
            pages[-1] += [*[r"\par\medskip"] * bool(pages[-1]), *_tabular(part, blocks, rows, font)]
            room -= lines
    for page in pages:
        yield from (rf"\begin{{table{star}}}[!tp]", r"\centering")
        if page is pages[0]:
            yield from filter(None, [rf"\caption{{{escaped(caption)}}}", label])
        else:
            yield r"\addtocounter{table}{-1}\caption{Continued.}"
        yield rf"\fontsize{{{font.size}}}{{{font.size + 1.5}}}\selectfont"
        yield rf"\setlength{{\tabcolsep}}{{{font.padding}pt}}\smallskip"
        yield from page
        if notes and page is pages[-1]:
            yield footnote(notes)
        yield rf"\end{{table{star}}}"


def _stretches(part: Part, blocks: Sequence[str]) -> Iterator[tuple[list[int], int]]:
    """As many rows as a page holds, with their lines. A short block stays whole."""
    widths, rows, lines = [column.ems for column in part], list[int](), 4
    for block, same in groupby(range(len(part[0].cells)), lambda n: blocks[n] if blocks else ""):
        own = list(same)
        for piece in [own] if block and len(own) < _MOST_LINES / 2 else ([row] for row in own):
            added = bool(block) + sum(
                max(column.cells[row].lines(ems) for column, ems in zip(part, widths, strict=True))
                for row in piece
            )
            if rows and lines + added > _MOST_LINES:
                yield rows, lines
                rows, lines = [], 4
            rows, lines = rows + piece, lines + added
    yield rows, lines


def _tabular(part: Part, blocks: Sequence[str], rows: list[int], font: Font) -> Iterator[str]:
    def line(texts: Sequence[str]) -> str:
        return " & ".join(texts) + r" \\"

    widths, spans, rules, start = [column.ems for column in part], [], [], 1
    for group, same in groupby(part, lambda column: column.group):
        own = [column.ems for column in same]
        ems = sum(own) + (len(own) - 1) * 2 * font.padding / font.em
        heading = Text(group).latex(ems, font, "b", "centering")
        spans.append(rf"\multicolumn{{{len(own)}}}{{c}}{{{heading}}}")
        rules += [rf"\cmidrule(lr){{{start}-{start + len(own) - 1}}}"] * bool(group)
        start += len(own)
    alignments = "".join("r" if column.is_numeric else "l" for column in part)
    ragged = ["raggedleft" if column.is_numeric else "raggedright" for column in part]
    columns = list(zip(part, widths, ragged, strict=True))
    yield from (rf"\begin{{tabular}}{{@{{}}{alignments}@{{}}}}", r"\toprule")
    yield from [line(spans), " ".join(rules)] if rules else []
    yield line([Text(column.name).latex(ems, font, "b", side) for column, ems, side in columns])
    for block, stretch in groupby(rows, lambda row: blocks[row] if blocks else ""):
        yield r"\midrule"
        if block:
            ems = max(_width(part, font) / font.em, 1.5 * _WIDEST_CELL)
            heading = Text(block, r"\textit{{{}}}").latex(ems, font)
            yield line([rf"\multicolumn{{{len(part)}}}{{@{{}}l@{{}}}}{{{heading}}}"])
        for row in stretch:
            yield line([x.cells[row].latex(ems, font, "t", side) for x, ems, side in columns])
    yield from (r"\bottomrule", r"\end{tabular}")
