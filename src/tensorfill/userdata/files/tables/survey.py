"""What each column of a sheet holds, and so what a row of data looks like."""

import re
from collections import Counter
from enum import Enum

from tensorfill.userdata.files.tables import numbers, times
from tensorfill.userdata.files.tables.sheet import Sheet

Type = Enum("Type", "GAP NUMBER DATE CLOCK TEXT")
_TIME = r"t|ts|step|slot|day|year|epoch|datum|zeit|date|(unix|date)?[ _]?time([ _]?(stamp|step))?"
TIME_NAME = re.compile(rf"({_TIME})([ _]?(index|id|ms|s|utc|\(.*\)|\[.*\]))?", re.IGNORECASE)
_STARTS_LIKE_A_TIME = re.compile(r"\d+[-/.:]\d")
_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|min|max|count)s?:?", re.IGNORECASE)
_CHECKED_COLUMNS = 200  # Enough to tell a header from data.
_SAMPLED_CELLS = 20_000


class Survey:
    """The columns' types, from a sample of rows."""

    def __init__(self, sheet: Sheet, rows: list[int]) -> None:
        self.sheet, self.gaps = sheet, numbers.gap_spellings(sheet.options)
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
        if times.is_clock(text):
            return Type.CLOCK
        return Type.DATE if times.is_date(text) else Type.TEXT

    def _column_type(self, column: tuple[str, ...]) -> Type:
        counts = Counter(map(self.type_of, column))
        if counts[Type.CLOCK] and all(map(times.may_be_clock, filter(None, column))):
            return Type.CLOCK  # Beside 10.00.00, 10.10.10 is no date.
        return (
            max(list(Type)[1:], key=counts.__getitem__) if counts.keys() - {Type.GAP} else Type.GAP
        )

    def has_numbers(self, row: int) -> bool:
        return not self.sheet.is_comment(row) and any(map(numbers.is_number, self.sheet.cells(row)))

    def is_data(self, row: int) -> bool:
        """Whether the row has a time where others do, or else readings rather than words."""
        cells = self.sheet.cells(row)
        if len(cells) == 1 < self.width:
            return False
        typed = zip(cells[:_CHECKED_COLUMNS], self.types, strict=False)
        readings = [cell for cell, usual in typed if usual in (Type.NUMBER, Type.GAP)]
        found = Counter(map(self.type_of, readings))
        words = len(readings) - found[Type.NUMBER] - found[Type.GAP]
        has_fractions = len(cells) == self.width and any(
            numbers.is_number(cell) and not is_whole(cell) for cell in readings
        )
        if self.time is not None:
            time = cells[self.time] if self.time < len(cells) else ""
            is_broken = _STARTS_LIKE_A_TIME.match(time) and not words if time else has_fractions
            return self.type_of(time) == self.types[self.time] or bool(is_broken)
        if any(map(TIME_NAME.fullmatch, cells[:2])) and self.types[0] != Type.TEXT:
            return False
        return has_fractions or (bool(readings) and (not words or found[Type.NUMBER] > words))

    def is_footer(self, row: int) -> bool:
        """A note or a total below the table."""
        first, *rest = self.sheet.cells(row)
        if not re.match(r"\W*[^\W\d]{3}", first) or self.type_of(first) != Type.TEXT:
            return False
        is_sparse = self.width > 1 and (not any(rest) or len(rest) < self.width - 1)
        return (is_sparse and self.types[0] != Type.TEXT) or bool(_SUMMARY.fullmatch(first))


def is_whole(text: str) -> bool:
    return re.fullmatch(r"-?[0-9]{1,30}", text) is not None
