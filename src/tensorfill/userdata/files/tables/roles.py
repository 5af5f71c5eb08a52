"""Which columns hold the times, the sensors and the readings."""

import re
from dataclasses import dataclass
from itertools import chain

from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.files.options import each
from tensorfill.userdata.files.tables import calendar, numbers, times
from tensorfill.userdata.files.tables.sheet import visible
from tensorfill.userdata.files.tables.structure import Structure
from tensorfill.userdata.files.tables.survey import TIME_NAME, Survey, Type

# Unix time in seconds or milliseconds, or a date without separators.
_PACKED_TIME = re.compile(r"1\d{9}(\d{3})?|20\d\d[01]\d[0-3]\d(\d{4}(\d\d)?)?")
_CLOCK_NAME = re.compile(r"time|clock|hour|hhmm|(uhr)?zeit|heure|hora|ora|tijd|tid|klo", re.I)
_SENSOR = r"(sensor|station|detector|device|site|series|node|location|variable|channel|meter)"
_SENSOR_NAME = re.compile(rf"id|name|{_SENSOR}([ _]?(id|name|no|number|code))?", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    layout: str
    time: list[int]  # A date and a clock may be apart.
    sensor: int | None
    values: list[int]
    labels: list[int]  # Copied unread.
    is_calendar: bool  # The time columns are the year, the month and so on.


def find_roles(structure: Structure, survey: Survey) -> Roles:
    sheet, names, types, column = survey.sheet, structure.names, structure.types, structure.column
    options, notices = sheet.options, sheet.notices
    ignored = {
        named_column(structure, name, "--ignore-column") for name in each(options.ignore_column)
    }
    free = [index for index in range(len(names)) if index not in ignored]
    # Spacers and trailing separators.
    may_be_spare = free if any(names) else {len(names) - 1}.intersection(free)
    spare = {
        i for i in may_be_spare if types[i] == Type.GAP and not names[i] and not any(column(i))
    }
    if spare and not any(names):
        notices.append("the empty last column is read as a trailing separator.")
    free = [index for index in free if index not in spare]
    parts = calendar.columns(names, free)
    may_count = len(free) > 1 and types[free[0]] == Type.NUMBER and free[0] not in parts
    if may_count and _is_counter(names, column(free[0])):
        notices.append(f"column {structure.label(free.pop(0))} numbers the rows, and is no data.")

    layout = options.layout
    dated_names = sum(times.is_date(name) or times.is_clock(name) for name in names)
    if layout is None and survey.time is None and dated_names > len(names) / 2:
        layout = "transposed"
    if options.sensor_column is not None or options.value_column is not None:
        layout = layout or "long"
    time = [] if layout == "transposed" else _time_columns(structure, survey, free)
    is_calendar = bool(parts) and layout != "transposed" and options.time_column is None
    if is_calendar := is_calendar and Type.DATE not in (types[index] for index in free):
        clocks = [index for index in time if types[index] == Type.CLOCK and len(parts) > 2]
        time = parts[:3] + clocks if clocks else parts
        notices.append(f"the time is joined from {', '.join(map(structure.label, time))}.")
    free = [index for index in free if index not in time]
    sensor = None
    if layout in (None, "long"):
        if not time and len(free) == 3 and options.time_column is None:  # Bare triples.
            first = column(free[0])
            if layout or (all(map(str.isdigit, first)) and _are_keys(first, column(free[1]), 1)):
                time, free = free[:1], free[1:]
        if options.sensor_column is not None:
            sensor = named_column(structure, options.sensor_column, "--sensor-column")
        elif time and len(free) > 1:
            stamps = list(map(" ".join, zip(*map(column, time), strict=True)))
            by_name = [i for i in free if _SENSOR_NAME.fullmatch(names[i])]
            is_repeated = len(set(stamps)) <= 0.8 * len(stamps)
            by_type = sorted(free[:8], key=lambda i: types[i] != Type.TEXT) if is_repeated else []
            keys = (i for i in by_name + by_type if _are_keys(stamps, column(i), 0.8))
            named = [i for i in by_name if len(free) == 2 and types[i] != Type.NUMBER]
            sensor = next(chain(keys, named, by_name + free if layout else []), None)
        require(
            (time and sensor is not None) or not layout,
            f"{sheet.path} needs three columns to be long: give --time-column, --sensor-column "
            "and --value-column.",
        )
    if sensor is not None and not layout and not _SENSOR_NAME.fullmatch(names[sensor]):
        notices.append(f"column {structure.label(sensor)} is read as the sensors (see --layout).")
    free = [index for index in free if index != sensor]
    if options.value_column is not None:
        values = [named_column(structure, options.value_column, "--value-column")]
    else:
        values = [
            i for i in free if types[i] in (Type.NUMBER, Type.GAP) or _has_readings(column(i))
        ]
        if words := list(map(structure.label, sorted({*free} - {*values}))):
            notices.append(f"columns without numbers are copied unread: {', '.join(words)}.")
    require(values, f"{sheet.path} has no column of numbers. If it should, check --separator.")
    if sensor is not None and len(values) > 1:
        listed = ", ".join(map(structure.label, values))
        problem = f"this long table has several columns of numbers: {listed}."
        raise sheet.error(structure.header or 0, f"{problem} Choose with --value-column.")
    require(not {*values} & {*time, sensor}, "the time, sensor and value columns must differ.")
    labels = sorted(set(range(len(names))) - {*time, sensor, *values})
    layout = "long" if sensor is not None else layout or "wide"
    return Roles(layout, time, sensor, values, labels, is_calendar)


def named_column(structure: Structure, name: str | float, option: str) -> int:
    names, text = list(map(visible, structure.names)), visible(str(name))
    if text in names:
        return names.index(text)
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return int(text) - 1
    known = ", ".join(map(structure.label, range(min(len(names), 12))))
    raise TensorfillError(f"{option} {text!r} is no column. The first are: {known}.")


def _time_columns(structure: Structure, survey: Survey, free: list[int]) -> list[int]:
    names, types, sample = structure.names, structure.types, survey.columns
    given = structure.sheet.options.time_column
    if isinstance(given, str) and given.lower() == "none":
        return []
    dates, clocks = ([i for i in free if types[i] == each] for each in (Type.DATE, Type.CLOCK))
    if given is not None:
        found = [named_column(structure, given, "--time-column")]
    else:
        named = [i for i in free if TIME_NAME.fullmatch(names[i]) and i not in clocks]
        # Words alone, such as weekdays, are labels. With digits they are times that cannot be read.
        named = [i for i in named if types[i] != Type.TEXT or re.search(r"\d", sample[i][0])]
        if 0 in free and all(map(_PACKED_TIME.fullmatch, sample[0])):
            named += [0] * (list(sample[0]) == sorted(sample[0]))
        found = (dates or named)[:1]
    is_day = bool(found) and any(map(times.is_day, sample[found[0]]))
    if is_day and not clocks and len(set(structure.column(found[0]))) < len(structure.rows):
        # Only its name tells 18.30 or 1830 from a reading.
        called = (i for i in free if i not in found and _CLOCK_NAME.fullmatch(names[i]))
        clocks = [i for i in called if all(map(times.may_be_clock, sample[i]))]
    has_own = found and any(map(times.has_clock, sample[found[0]]))
    is_alone = has_own or (given is not None and not is_day)
    return found if is_alone else found + clocks[:1]


def _is_counter(names: list[str], cells: list[str]) -> bool:
    """Row numbers, as pandas and R write them, or as people add them."""
    if not all(map(str.isdecimal, cells)) or TIME_NAME.fullmatch(names[0]):
        return False
    if any(names) and names[0].lower() in ("", "#", "index", "row", "unnamed: 0"):
        return len(set(cells)) == len(cells)
    first = int(cells[0])
    is_counting = [*map(int, cells)] == [*range(first, first + len(cells))]
    return is_counting and first < 2 and len(cells) > 9


def _are_keys(stamps: list[str], sensors: list[str], least_unique: float) -> bool:
    """Whether a few names recur, each at most once a time, as in a long table."""
    distinct, count = set(sensors), len(sensors)
    are_names = not any(
        numbers.is_number(n) and not n.removesuffix(".0").isdecimal() for n in distinct
    )
    is_dense = len(distinct) * len(set(stamps)) <= (20 if least_unique < 1 else 2) * count
    is_unique = len(set(zip(stamps, sensors, strict=True))) >= least_unique * count
    do_recur = max(len(distinct), len(set(stamps))) <= 0.8 * count
    return are_names and is_dense and is_unique and do_recur


def _has_readings(cells: list[str]) -> bool:
    """Numbers, even with a unit or among text, must not pass for labels."""
    return any(
        re.match(r"[^\w#]{0,2}\d|[-+]?inf(inity)?$", cell, re.IGNORECASE)
        and not (times.is_date(cell) or times.is_clock(cell))
        for cell in set(cells)
    )
