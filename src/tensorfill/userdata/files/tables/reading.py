"""A table as time × sensor."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError
from tensorfill.userdata.containers.columns import Columns
from tensorfill.userdata.containers.grid import Grid, find_grid, parse_step
from tensorfill.userdata.files.content import Content
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.files.tables import calendar, coordinates, memory, numbers, times
from tensorfill.userdata.files.tables.roles import Roles, find_roles
from tensorfill.userdata.files.tables.sensors import find_sensors
from tensorfill.userdata.files.tables.sheet import read_sheet
from tensorfill.userdata.files.tables.structure import Structure, find_structure

JOINT = "\t"  # Between a date and a clock from two columns.
LABELS = "names and times"


@dataclass(frozen=True)
class Timeline:
    grid: Grid
    spell: Callable[[int, int], str]  # A point of the grid, in the manner of that data row.


@dataclass(frozen=True)
class Table:
    """Where each cell of a sheet lies in the time × sensor array."""

    structure: Structure
    rows: list[int]  # Also the empty ones that count as gaps.
    roles: Roles
    mark: str
    timeline: Timeline | None
    time: Array  # These two broadcast to data rows × value columns.
    sensor: Array
    empty: Mask  # Data rows × value columns.
    columns: Columns  # Of the time × sensor array.
    templates: Array  # The data row that each sensor's added rows are copied from.

    @property
    def is_plain(self) -> bool:
        """Whether the cells lie as the array's entries do."""
        in_order = np.array_equal(self.time.ravel(), np.arange(self.time.size))
        return self.roles.layout != "long" and in_order


def read(path: Path, options: Options) -> Content:
    if path.suffix.lower() == coordinates.SUFFIX:
        options = replace(options, layout="coordinates", header=0, separator="spaces")
    memory.admit(path, options)
    sheet = read_sheet(path, options)
    structure, survey = find_structure(sheet)
    if coordinates.are_listed(structure, survey):
        return coordinates.read(structure)
    roles = find_roles(structure, survey)
    mark = numbers.decimal_mark(sheet, structure.rows, roles.values)
    rows = structure.rows if roles.time or roles.labels else _with_empty_rows(structure)
    is_transposed = roles.layout == "transposed"

    stamps, stamp_rows = _stamps(structure, roles)
    timeline = _timeline(structure, roles, stamps, stamp_rows, mark) if stamps else None
    time, sensor = np.ogrid[: len(rows), : len(roles.values)]
    if is_transposed:
        time, sensor = sensor, time
    if timeline:
        time = timeline.grid.index.reshape(time.shape)
    templates = np.zeros(1, int)
    if roles.sensor is not None:
        sensor, names, templates = find_sensors(structure, roles.sensor, time.ravel())
        columns = Columns(1, names, True, list(map(repr, names)))
    else:
        columns = _columns(structure, roles, len(rows))

    shape = (int(time.max()) + 1, int(sensor.max()) + 1)
    keys = (time * shape[1] + (sensor if roles.layout == "long" else 0)).ravel()
    repeated = pd.Index(keys).duplicated()
    wanted = shape[0] * (shape[1] if roles.layout == "long" else 1)
    absent = 0 if is_transposed else wanted - int(np.count_nonzero(~repeated))
    period = timeline.grid.period if timeline else None
    padded = shape[0] + -shape[0] % min(options.period or period or 1, shape[0])
    memory.admit(path, options, absent, max(0, padded * shape[1] - len(rows) * len(roles.values)))

    labels = list(map(structure.label, range(survey.width)))
    cells = numbers.parse(sheet, rows, roles.values, labels, mark)
    if repeated.any():
        _check_repeats(structure, roles, keys, stamps, stamp_rows)
    values = numbers.placed(cells, (time, sensor), shape, options.repeats)
    if absent:
        sheet.notices.append(f"rows absent from the time grid count as gaps: {absent} of them.")
    if not period and not options.period and not options.kind:
        sheet.notices.append("no timestamps give it a daily period. If it has one, give --period.")
    empty = np.isnan(cells)
    return Content(
        path,
        values,
        f"{roles.layout} table",
        "traffic" if timeline or is_transposed else None,
        period=period,
        form=Table(structure, rows, roles, mark, timeline, time, sensor, empty, columns, templates),
        notices=sheet.notices,
        transposed=is_transposed,
        facts=(LABELS,) * (structure.header is not None or len(roles.values) < survey.width),
    )


def _columns(structure: Structure, roles: Roles, rows: int) -> Columns:
    """The sensors of a wide or transposed table. One without a name goes by its number."""
    if roles.layout == "wide":
        labels = [structure.names[column] or str(column + 1) for column in roles.values]
        return Columns(1, labels, True, [f"column {structure.label(c)}" for c in roles.values])
    names = structure.column(roles.labels[0]) if roles.labels else [""] * rows
    titles = [repr(name) if name else f"row {n}" for n, name in enumerate(names, 1)]
    return Columns(1, [name or str(n) for n, name in enumerate(names, 1)], True, titles)


def _check_repeats(
    structure: Structure, roles: Roles, keys: Array, stamps: list[str], rows: list[int]
) -> None:
    """Refuse repeated times, unless --repeats says what to do with them."""
    sheet, again = structure.sheet, int(pd.Index(keys).duplicated().argmax())
    if parts := [structure.label(c) for c in roles.values if calendar.is_part(structure.names[c])]:
        raise sheet.error(
            rows[again],
            f"the time is repeated, and seems to go on in {', '.join(parts)}. Join them into one "
            "column of dates, or give --time-column none and --ignore-column for each.",
        )
    if sheet.options.repeats is None:
        first = sheet.line(rows[int((keys == keys[again]).argmax())])
        whose = "" if roles.sensor is None else f" of {structure.column(roles.sensor)[again]!r}"
        words = [structure.label(c) for c in roles.labels if len(set(structure.column(c))) > 1]
        hint = f" If {' and '.join(words)} tell them apart, name each sensor in one column."
        raise sheet.error(
            rows[again],
            f"the timestamp {stamps[again].replace(JOINT, ' ')!r}{whose} is repeated from line "
            f"{first}. Say which reading counts with --repeats first, last or mean."
            f"{hint if words else ''}",
        )


def _with_empty_rows(structure: Structure) -> list[int]:
    """With no times to tell, empty rows are gaps if empty cells are common enough to make them."""
    sheet, options = structure.sheet, structure.sheet.options
    rows, width = structure.rows, len(structure.names)
    first = 0 if structure.header is None else structure.header + 1
    first = rows[0] if not all(map(sheet.is_blank, range(first, rows[0]))) else first
    empty = [
        row
        for row in range(first, len(sheet.rows))
        if sheet.is_blank(row)
        and len(sheet.raw(row)) == width
        and (width > 1 or '"' in sheet.rows[row] or rows[0] < row < rows[-1])
    ]
    if not empty or options.empty_rows:
        return sorted(rows + empty) if options.empty_rows == "gaps" else rows
    cells = np.array([c for row in rows[:: 1 + len(rows) // 500] for c in sheet.cells(row)], object)
    spelled = numbers.gap_spellings(options) & set(map(str.casefold, cells)) - {""}
    share = np.mean(cells == "")
    inner = [row for row in empty if rows[0] < row < rows[-1]]
    are_gaps = share**width * len(rows) > 0.02 * len(empty) or (width == 1 and not spelled)
    if inner and not are_gaps and not spelled:
        raise sheet.error(
            inner[0],
            "this row of empty cells is ambiguous, as it may be a row of gaps or a spacer. "
            "Give --empty-rows gaps or --empty-rows skip.",
        )
    verdict, other = ("count as gaps", "skip") if are_gaps else ("are skipped", "gaps")
    sheet.notices.append(
        f"empty rows {verdict}: {len(empty)}, from line {sheet.line(empty[0])}. "
        f"If that is wrong, give --empty-rows {other}."
    )
    return sorted(rows + empty) if are_gaps else rows


def _stamps(structure: Structure, roles: Roles) -> tuple[list[str], list[int]]:
    """The timestamps, if any, and the row that each is on."""
    if roles.time:
        columns = map(structure.column, roles.time)
        join = calendar.joined if roles.is_calendar else JOINT.join
        return list(map(join, zip(*columns, strict=True))), structure.rows
    names = [structure.names[column] for column in roles.values]
    are_times = any(times.is_date(name) or times.is_clock(name) for name in names)
    if roles.layout == "transposed" and are_times:
        return names, [structure.header or 0] * len(names)
    return [], []


def _timeline(
    structure: Structure, roles: Roles, stamps: list[str], rows: list[int], mark: str
) -> Timeline:
    sheet, options = structure.sheet, structure.sheet.options
    codes, distinct = pd.factorize(np.array(stamps, object))

    def fail(index: int, problem: str) -> TensorfillError:
        return sheet.error(rows[int((codes == index).argmax())], problem)

    def name(index: int) -> str:
        return f"{stamps[index].replace(JOINT, ' ')!r} on line {sheet.line(rows[index])}"

    title = structure.names[roles.time[0]] if roles.time else ""
    order = "ymd" if roles.is_calendar else options.date_order
    parsed = times.parse(distinct, title, order, mark, fail, sheet.notices)
    step = None if options.step is None else parse_step(options.step, parsed.dated, 10**6)
    advice = "Mend it, or give --step to round all times to a grid, or --time-column none."
    try:
        grid = find_grid(parsed.ticks[codes], name, advice, step, parsed.dated)
    except TensorfillError as error:
        raise TensorfillError(f"{sheet.path}: {error}") from error
    return Timeline(grid, lambda point, like: parsed.spell(grid.time(point), codes[like]))
