"""Where a sheet's header and data are, and what each column holds."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum

from tensorfill.errors import require
from tensorfill.files.options import Options
from tensorfill.files.tables import numbers, times
from tensorfill.files.tables.sheet import Sheet

Type = Enum("Type", "GAP NUMBER DATE CLOCK TEXT")
_TIME = r"t|ts|step|slot|day|year|epoch|datum|zeit|date|(unix|date)?[ _]?time([ _]?(stamp|step))?"
TIME_NAME = re.compile(rf"({_TIME})([ _]?(index|id|ms|s|utc|\(.*\)|\[.*\]))?", re.IGNORECASE)
_STARTS_LIKE_A_TIME = re.compile(r"\d+[-/.:]\d")
_TELLING_COLUMNS = 200  # Enough to tell a header from data.
_SAMPLED_CELLS = 20_000
_LONGEST_TITLE = 100  # Rows.


@dataclass(frozen=True)
class Structure:
    header: int | None  # Its row.
    names: list[str]  # Empty where a column has none.
    rows: list[int]  # Those with data.
    types: list[Type]

    def label(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else str(column + 1)


class Survey:
    """The columns' types, from a sample of rows."""

    def __init__(self, sheet: Sheet, rows: list[int], options: Options) -> None:
        self.sheet, self.gaps = sheet, numbers.gap_spellings(options)
        wanted = min(400, max(20, _SAMPLED_CELLS // len(sheet.raw(rows[len(rows) // 2]))))
        self.sample = [sheet.cells(row) for row in rows[:: 1 + len(rows) // wanted]]
        widths = Counter(map(len, self.sample))
        self.width = max(widths, key=lambda width: (widths[width], width))
        whole = (cells for cells in self.sample if len(cells) == self.width)
        self.columns = list(zip(*whole, strict=True))
        self.types = [self._column_type(column) for column in self.columns]
        self.time = next(
            (c for c, t in enumerate(self.types) if t in (Type.DATE, Type.CLOCK)), None
        )

    def type_of(self, text: str) -> Type:
        if text.casefold() in self.gaps:
            return Type.GAP
        if numbers.is_number(text):
            return Type.NUMBER
        return (
            Type.DATE if times.is_date(text) else Type.CLOCK if times.is_clock(text) else Type.TEXT
        )

    def _column_type(self, column: tuple[str, ...]) -> Type:
        counts = Counter(map(self.type_of, column))
        return (
            max(list(Type)[1:], key=counts.__getitem__) if counts.keys() - {Type.GAP} else Type.GAP
        )

    def has_numbers(self, row: int) -> bool:
        return not self.sheet.is_comment(row) and any(map(numbers.is_number, self.sheet.cells(row)))

    def is_data(self, row: int) -> bool:
        cells = self.sheet.cells(row)
        typed = zip(cells[:_TELLING_COLUMNS], self.types, strict=False)
        readings = [cell for cell, usual in typed if usual in (Type.NUMBER, Type.GAP)]
        found = Counter(map(self.type_of, readings))
        words = len(readings) - found[Type.NUMBER] - found[Type.GAP]
        if len(cells) == 1 < self.width:
            return False
        has_fractions = any(numbers.is_number(cell) and not _is_whole(cell) for cell in readings)
        has_fractions &= len(cells) == self.width
        if self.time is not None:
            time = "".join(cells[self.time : self.time + 1])
            is_broken = (_STARTS_LIKE_A_TIME.match(time) is not None and not words) or (
                not time and has_fractions
            )
            return self.type_of(time) == self.types[self.time] or is_broken
        if any(map(TIME_NAME.fullmatch, cells[:2])) and self.types[0] != Type.TEXT:
            return False
        return has_fractions or (bool(readings) and (not words or found[Type.NUMBER] > words))


def find_structure(sheet: Sheet, options: Options, notices: list[str]) -> tuple[Structure, Survey]:
    rows = [row for row in range(len(sheet.rows)) if not sheet.is_blank(row)]
    require(rows, f"nothing is observed in {sheet.path}: every cell is empty.")
    survey = Survey(sheet, rows[min(_LONGEST_TITLE, (len(rows) + 1) // 3) :], options)
    if options.header is None:
        header, start = _find_header(survey, rows, notices)
    else:
        lines = {sheet.line(row): row for row in rows[: max(0, options.header)]}
        require(options.header in (0, *lines), f"--header {options.header} is no line with text.")
        header = lines.get(options.header)
        start = 0 if header is None else rows.index(header) + 1
        while start < len(rows) and not any(map(str.isdigit, sheet.rows[rows[start]])):
            if survey.is_data(rows[start]):
                break
            start += 1  # A title, or a row of units.
    body = [row for row in rows[start:] if not sheet.is_comment(row)]
    while body and _is_footer(survey, body[-1]):
        notices.append(f"line {sheet.line(body.pop())} is a footer, and is copied unread.")
    if header is not None and not survey.is_data(
        header
    ):  # Files that were joined together repeat it.
        body = [row for row in body if sheet.rows[row].rstrip() != sheet.rows[header].rstrip()]
    has_digits = any(re.search(r"\d", sheet.rows[row]) for row in body)
    require(
        has_digits,
        f"nothing is observed in {sheet.path}: it is empty of numbers, or all are missing.",
    )
    survey = Survey(sheet, body, options)
    names = [] if header is None else [name.removeprefix("# ") for name in sheet.cells(header)]
    if 1 < len(names) == survey.width - 1 and survey.types[-1] != Type.GAP:
        names.insert(0, "")  # R leaves the column of row names out of the header.
    if start and not names and survey.width == 2 and options.separator is None:
        _check_decimal_commas(sheet, body)
    _check_widths(survey, body, names, header)
    names = (names + [""] * survey.width)[: survey.width]
    if header is None and options.header is None and (start or survey.time is None):
        notices.append(f"no header is found: line {sheet.line(body[0])} is data (see --header).")
    return Structure(header, names, body, survey.types), survey


def _find_header(survey: Survey, rows: list[int], notices: list[str]) -> tuple[int | None, int]:
    """The header's row, and the position in `rows` at which the data start."""
    sheet = survey.sheet
    top = rows[: _LONGEST_TITLE + 1]
    sizes = [len(set(sheet.cells(row)) - {""}) for row in top]
    is_data = [not sheet.is_comment(row) and survey.is_data(row) for row in top]
    start = is_data.index(True) if any(is_data) else min(1, len(top) - 1)
    # A date or a number in a title looks like data, but a fuller row of names follows it.
    for later in range(start + 1, min(start + 10, len(top) - 1)):
        if not is_data[later] and is_data[later + 1] and sizes[later] > max(sizes[:later]) <= 2:
            start = later + 1
            break
    least = survey.width - (survey.width > 2)
    named = [i for i in range(start) if len(sheet.raw(top[i])) >= least]
    named = [i for i in named if sizes[i] > 1 or survey.width < 3]
    if sheet.is_aligned:  # Spaces part the words of a title too.
        named = [
            i
            for i in named
            if len(sheet.raw(top[i])) == survey.width or not sheet.is_comment(top[i])
        ]
    fitness = {i: (min(sizes[i], survey.width), not survey.has_numbers(top[i]), i) for i in named}
    best = max(fitness, key=fitness.__getitem__, default=None)
    if best is not None and sizes[best] >= min(sizes[start], survey.width - 1):
        # A row with readings but no proper time is an error, and no part of the header.
        return top[best], next(
            (i for i in range(best + 1, start) if survey.has_numbers(top[i])), start
        )
    if survey.time is None and _is_numeric_header(survey, top[start]):
        notices.append(f"line {sheet.line(top[start])} is read as the header (see --header).")
        return top[start], start + 1
    return None if best is None else top[best], start


def _is_numeric_header(survey: Survey, row: int) -> bool:
    """Sensors are often numbered, so a first row of distinct whole numbers may be their names."""
    cells = survey.sheet.cells(row)
    skip = int(not _is_whole(cells[0]))
    names = cells[skip:]
    if len(names) < 2 or not all(map(_is_whole, names)) or len(set(names)) < len(names):
        return False
    ids = list(map(int, names))
    below = [c for other in survey.sample if other != cells for c in other[skip:]]
    values = [abs(v) for c in below if (v := numbers.number(c, ".") or numbers.number(c, ","))]
    whole = sum(_is_whole(cell) for cell in below) / max(1, sum(map(numbers.is_number, below)))
    is_unlike = whole ** len(ids) < 1e-3
    is_counting = ids[0] in (0, 1) and ids == list(range(ids[0], ids[0] + len(ids)))
    is_far = bool(values) and min(ids) > 10 * max(values)
    if is_far or (is_counting and (is_unlike or (len(ids) > 2 and not cells[0]))):
        return True
    if is_unlike or (is_counting and len(ids) > 3):
        line = survey.sheet.line(row)
        raise survey.sheet.error(
            row,
            "these whole numbers are ambiguous, as they may be names or data. "
            f"Give --header {line} if they are names, or --header 0.",
        )
    return False


def _is_whole(text: str) -> bool:
    return re.fullmatch(r"-?[0-9]{1,30}", text) is not None


def _is_footer(survey: Survey, row: int) -> bool:
    """A note or a total below the table."""
    cells = survey.sheet.cells(row)
    if not re.match(r"\W*[^\W\d]{3}", cells[0]) or survey.type_of(cells[0]) != Type.TEXT:
        return False
    if survey.width > 1 and not any(cells[1:]) and survey.types[0] != Type.TEXT:
        return True
    is_short = len(cells) < survey.width and survey.types[0] != Type.TEXT
    summaries = r"(grand )?(total|sum|summe|mean|average|min|max|count)s?:?"
    return is_short or re.fullmatch(summaries, cells[0], re.IGNORECASE) is not None


def _check_widths(survey: Survey, rows: list[int], names: list[str], header: int | None) -> None:
    sheet, width = survey.sheet, survey.width
    if header is not None and any(names[width:]):
        raise sheet.error(
            header,
            f"the header has {len(names)} cells, but most rows have {width}. "
            "Check --separator and --header.",
        )
    # Only a trailing separator may come and go.
    least = width - (survey.types[-1] == Type.GAP and not any(names[width - 1 :]))
    for row in rows:
        if (found := len(sheet.raw(row))) != width and (
            found < least or any(sheet.cells(row)[width:])
        ):
            is_cut = row == rows[-1] and found < width
            cause = "The file looks truncated." if is_cut else "Mend it, or check --separator."
            raise sheet.error(row, f"this row has {found} cells, but others have {width}. {cause}")


def _check_decimal_commas(sheet: Sheet, rows: list[int]) -> None:
    if all(re.fullmatch(r"(-?\d+(,\d+)?|\D*)\s*", sheet.rows[row]) for row in rows):
        raise sheet.error(
            rows[0],
            "this is ambiguous: two columns, or one with decimal commas. Give --separator comma "
            "for two, or --separator semicolon for one.",
        )
