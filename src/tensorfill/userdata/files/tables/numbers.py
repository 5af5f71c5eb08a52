"""Numbers in cells: decimal marks, thousands separators and the spellings of a gap."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.errors import require_choice
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.files.tables.sheet import Sheet, clean

GAPS = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "\\n"}
GAPS |= {"-", "--", "–", "—", "−", "#nv"}
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_GROUPING = " \xa0\u2009\u202f'’"
_WITH_UNIT = re.compile(r"[-+(]?(?:[$€£¥₹]|[A-Z]{3} )? ?([-+−]?[\d.,]+)\s?[^\d.,]{0,8}")
_NARROW = str.maketrans("＋，－．", "+,-.")  # As East Asian keyboards type them.
_CACHE_SIZE = 1 << 18


def _pattern(mark: str) -> re.Pattern[str]:
    other = f"[{_GROUPING}{'.,'.replace(mark, '')}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{other}\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {mark: _pattern(mark) for mark in ".,"}
_PLAIN = {
    mark: str.maketrans({"−": "-", mark: "."} | dict.fromkeys(_GROUPING + ".,".replace(mark, "")))
    for mark in ".,"
}


def number(text: str, mark: str) -> float | None:
    text = text if text.isascii() else text.translate(_NARROW)
    return float(text.translate(_PLAIN[mark])) if _NUMBER[mark].fullmatch(text) else None


def is_number(text: str) -> bool:
    return any(number(text, mark) is not None for mark in ".,")


def gap_spellings(options: Options) -> set[str]:
    return GAPS | {text.casefold() for text in options.gap_texts}


def spell(value: float, mark: str, digits: int) -> str:
    if value and not 1e-6 < abs(value) < 1e16:
        return f"{value:.{digits}g}".replace(".", mark)
    text = np.format_float_positional(value, digits, fractional=False, trim="-")
    return text.replace(".", mark)


class _Parser(dict[str, float]):
    """Maps a raw cell to its value. Readings repeat, so most are looked up and not parsed."""

    def __init__(self, mark: str, options: Options) -> None:
        self.mark, self.gaps = mark, gap_spellings(options)
        marks = {text: mark if "," in text else "." for text in options.gap_texts}
        self.markers = {number(text, marks[text]) for text in marks} - {None}
        self.gaps |= {"+inf", "infinity"} if "inf" in self.gaps else set()

    def __missing__(self, cell: str) -> float:
        text = clean(cell)
        value = number(text, self.mark)
        if value in self.markers or (value is None and text.casefold() in self.gaps):
            value = math.nan
        elif value is None or math.isinf(value):
            raise KeyError(cell)
        if len(self) < _CACHE_SIZE:
            self[cell] = value
        return value


def parse(sheet: Sheet, rows: list[int], columns: list[int], names: list[str], mark: str) -> Array:
    """Rows × columns, with NaN in the gaps."""
    parser, values = _Parser(mark, sheet.options), np.empty((len(rows), len(columns)))
    for index, row in enumerate(rows):
        cells = _picked(sheet, row, columns)
        try:
            values[index] = list(map(parser.__getitem__, cells))
        except KeyError as error:
            name = names[columns[cells.index(error.args[0])]]
            raise sheet.error(row, _problem(clean(error.args[0]), name, mark)) from None
    return values


def decimal_mark(sheet: Sheet, rows: list[int], columns: list[int]) -> str:
    """The first number that reads one way only settles it."""
    if (given := sheet.options.decimal) is not None:
        require_choice("decimal mark", given, _MARKS)
        return _MARKS[given]
    unclear, has_bare_integers, markers = None, False, sheet.options.gap_texts
    for row, text in _new_texts(sheet, rows, columns):
        if text in markers:
            continue
        point, comma = number(text, "."), number(text, ",")
        if (point is None) != (comma is None):
            return "." if comma is None else ","
        if point != comma:
            unclear = unclear or (row, text)
        elif point:
            has_bare_integers = True
    if unclear is None:
        return "," if sheet.separator == ";" else "."
    row, text = unclear
    mark = "." if "." in text else ","
    if mark == "." and sheet.separator == ",":
        return mark
    # Among plain whole numbers, or with an unusual separator, 1,234 may well be a thousand.
    if has_bare_integers or (mark == ",") != (sheet.separator == ";"):
        raise sheet.error(
            row,
            f"{text!r} is ambiguous, as {mark!r} may mark decimals or thousands. "
            "Give --decimal point or --decimal comma.",
        )
    sheet.notices.append(
        f"{mark!r} in numbers like {text} is read as the decimal mark (see --decimal)."
    )
    return mark


def _picked(sheet: Sheet, row: int, columns: list[int]) -> list[str]:
    cells = sheet.raw(row)
    cells += [""] * (columns[-1] + 1 - len(cells))  # The rows' widths were checked before.
    return [cells[column] for column in columns]


def _new_texts(sheet: Sheet, rows: list[int], columns: list[int]) -> Iterable[tuple[int, str]]:
    seen: set[str] = set()
    for row in rows:
        if not seen.issuperset(cells := _picked(sheet, row, columns)):
            yield from ((row, clean(cell)) for cell in cells if cell not in seen)
            seen.update(cells if len(seen) < _CACHE_SIZE else ())


def _problem(text: str, name: str, mark: str) -> str:
    found, option = f"{text[:40]!r} in column {name}", f"--missing-value={text[:40]!r}"
    if number(text, mark) or re.fullmatch(r"[-+]?(inf|infinity|∞)", text, re.IGNORECASE):
        return f"{found} is infinite. If it marks a gap, give {option}."
    if re.fullmatch(r"\(?[-+\d.e ]*\d[ij]\)?", text):
        return f"{found} is complex; only real numbers can be completed."
    if is_number(text):
        return f"{found} does not have the decimal mark {mark!r}. Mend it, or give --decimal."
    if (unit := _WITH_UNIT.fullmatch(text)) and is_number(unit[1]):
        return (
            f"{found} is text in a numeric column: a number with a unit or symbol. Save the "
            "column as plain numbers, or leave it out with --ignore-column."
        )
    return (
        f"{found} is text in a numeric column. If it marks a gap, give {option}; otherwise see "
        "--ignore-column and --header."
    )


def placed(cells: Array, at: Sequence[Array], shape: tuple[int, ...], repeats: str | None) -> Array:
    """An array with the cells at these indices, and NaN elsewhere."""
    values = np.full(shape, np.nan)
    if repeats is None:
        values[*at] = cells
    else:
        places = np.ravel_multi_index(tuple(at), shape).ravel()
        merged = pd.Series(cells.ravel(), places).dropna().groupby(level=0).agg(repeats)
        values.flat[merged.index.to_numpy()] = merged.to_numpy()
    return values
