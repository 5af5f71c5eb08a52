"""Where a sheet's header is, and where its data start."""

from tensorfill.errors import require
from tensorfill.userdata.files.tables import numbers
from tensorfill.userdata.files.tables.survey import Survey, is_whole

LONGEST_TITLE = 100  # Rows.


def _given_header(survey: Survey, rows: list[int], line: int) -> tuple[int | None, int]:
    """The header on the user's line. Line 0 says that there is none."""
    sheet = survey.sheet
    lines = {sheet.line(row): row for row in rows[: max(0, line)]}
    require(line in (0, *lines), f"--header {line} is no line with text.")
    start = rows.index(lines[line]) + 1 if line else 0
    for row in rows[start:]:
        if any(map(str.isdigit, sheet.rows[row])) or survey.is_data(row):
            break
        start += 1  # A title, or a row of units.
    return lines.get(line), start


def find_header(survey: Survey, rows: list[int]) -> tuple[int | None, int]:
    """The header's row, if any, and the index in `rows` at which the data start.

    It is the fullest row of names above the data, or else a first row of sensors' numbers.
    """
    if survey.sheet.options.header is not None:
        return _given_header(survey, rows, survey.sheet.options.header)
    sheet, top = survey.sheet, rows[: LONGEST_TITLE + 1]
    sizes = [len(set(sheet.cells(row)) - {""}) for row in top]  # Distinct cells.
    start = _first_data(survey, top, sizes)
    fitness = {
        at: (min(sizes[at], survey.width), not survey.has_numbers(top[at]), at)
        for at in range(start)
        if _could_name_columns(survey, top[at], sizes[at])
    }
    best = max(fitness, key=fitness.__getitem__, default=None)
    if best is not None and sizes[best] >= min(sizes[start], survey.width - 1):
        if start + 1 < len(top) and _has_only_dashes(survey, top[start]):
            sheet.notices.append(
                f"line {sheet.line(top[start])} is read as a row of units. If its dashes are "
                f"gaps, give --header {sheet.line(top[best])}."
            )
            start += 1
        # A row with readings but no proper time is an error, and no part of the header.
        readings = (at for at in range(best + 1, start) if survey.has_numbers(top[at]))
        return top[best], next(readings, start)
    if survey.time is None and _is_numeric_header(survey, top[start]):
        sheet.notices.append(f"line {sheet.line(top[start])} is read as the header (see --header).")
        return top[start], start + 1
    return None if best is None else top[best], start


def _first_data(survey: Survey, top: list[int], sizes: list[int]) -> int:
    is_data = [not survey.sheet.is_comment(row) and survey.is_data(row) for row in top]
    start = is_data.index(True) if any(is_data) else min(1, len(top) - 1)
    # A date or a number in a title looks like data, but a fuller row of names follows it.
    for later in range(start + 1, min(start + 10, len(top) - 1)):
        if not is_data[later] and is_data[later + 1] and sizes[later] > max(sizes[:later]) <= 2:
            return later + 1
    return start


def _has_only_dashes(survey: Survey, row: int) -> bool:
    """And is alone in that, so that they stand for no unit rather than for no reading."""
    cells = survey.sheet.cells(row)
    is_alone = not any("-" in other for other in survey.sample if other != cells)
    return set(cells) == {"-"} and is_alone and survey.sample.count(cells) < 2


def _could_name_columns(survey: Survey, row: int, distinct: int) -> bool:
    sheet, cells = survey.sheet, len(survey.sheet.raw(row))
    if sheet.is_aligned and sheet.is_comment(row) and cells != survey.width:
        return False  # Spaces part the words of a title too.
    return cells >= survey.width if survey.width < 3 else cells >= survey.width - 1 and distinct > 1


def _is_numeric_header(survey: Survey, row: int) -> bool:
    """Sensors are often numbered, so a first row of distinct whole numbers may be their names."""
    cells = survey.sheet.cells(row)
    skip = int(not is_whole(cells[0]))
    names = cells[skip:]
    if len(names) < 2 or not all(map(is_whole, names)) or len(set(names)) < len(names):
        return False
    ids = list(map(int, names))
    below = [c for other in survey.sample if other != cells for c in other[skip:]]
    values = [abs(v) for c in below if (v := numbers.number(c, ".") or numbers.number(c, ","))]
    whole = sum(is_whole(cell) for cell in below) / max(1, sum(map(numbers.is_number, below)))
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
