"""A sheet as named columns and rows of data."""

import re
import sys
from dataclasses import dataclass, field

from tensorfill.errors import require
from tensorfill.userdata.files.tables.header import LONGEST_TITLE, find_header
from tensorfill.userdata.files.tables.sheet import Sheet, clean
from tensorfill.userdata.files.tables.survey import Survey, Type


@dataclass(frozen=True)
class Structure:
    sheet: Sheet
    header: int | None  # Its row.
    names: list[str]  # Empty where a column has none.
    rows: list[int]  # Those with data.
    types: list[Type]
    _columns: dict[int, list[str]] = field(default_factory=dict)

    def column(self, index: int) -> list[str]:
        """All columns without numbers are taken in one pass, as splitting a row is the cost."""
        if index not in self._columns:
            others = {at for at, usual in enumerate(self.types) if usual != Type.NUMBER}
            new: dict[int, list[str]] = {at: [] for at in (others | {index}) - self._columns.keys()}
            for cells in map(self.sheet.raw, self.rows):
                for at, texts in new.items():
                    texts.append(sys.intern(clean(cells[at])) if at < len(cells) else "")
            self._columns.update(new)
        return self._columns[index]

    def label(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else str(column + 1)


def find_structure(sheet: Sheet) -> tuple[Structure, Survey]:
    rows = [row for row in range(len(sheet.rows)) if not sheet.is_blank(row)]
    require(rows, f"nothing is observed in {sheet.path}: every cell is empty.")
    survey = Survey(sheet, rows[min(LONGEST_TITLE, (len(rows) + 1) // 3) :])
    header, start = find_header(survey, rows)
    body = _body(survey, rows[start:], header)
    survey = Survey(sheet, body)
    names = [] if header is None else [name.removeprefix("# ") for name in sheet.cells(header)]
    if 1 < len(names) == survey.width - 1 and survey.types[-1] != Type.GAP:
        names.insert(0, "")  # R leaves the column of row names out of the header.
    if start and not names and survey.width == 2 and sheet.options.separator is None:
        _check_decimal_commas(sheet, body)
    _check_widths(survey, body, names, header)
    names = (names + [""] * survey.width)[: survey.width]
    if header is None and sheet.options.header is None and (start or survey.time is None):
        line = sheet.line(body[0])
        sheet.notices.append(f"no header is found: line {line} is data (see --header).")
    return Structure(sheet, header, names, body, survey.types), survey


def _body(survey: Survey, rows: list[int], header: int | None) -> list[int]:
    """The rows without comments, footers, or the headers of files that were joined together."""
    sheet = survey.sheet
    body = [row for row in rows if not sheet.is_comment(row)]
    while body and survey.is_footer(body[-1]):
        sheet.notices.append(f"line {sheet.line(body.pop())} is a footer, and is copied unread.")
    if header is not None and not survey.is_data(header):
        body = [row for row in body if sheet.rows[row].rstrip() != sheet.rows[header].rstrip()]
    require(
        any(re.search(r"\d", sheet.rows[row]) for row in body),
        f"nothing is observed in {sheet.path}: it is empty of numbers, or all are missing.",
    )
    return body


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
