"""Timestamps in cells: reading their many spellings, and spelling new ones alike."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from tensorfill.arrays import Array
from tensorfill.containers.grid import DAY, steady_clock
from tensorfill.errors import TensorfillError
from tensorfill.files.tables import numbers

MONTHS = "January February March April May June July August September October November December"
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_MONTHS = {name[:3].lower(): index for index, name in enumerate(MONTHS.split(), 1)}
_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)
_SERIAL_1970, _SERIAL_2100 = 25569, 73051  # As a spreadsheet numbers days.
_ZONES = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}

_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\.?,?\s+)?"
_ZONE = rf"(?:\s*(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?|{'|'.join(_ZONES)})?)"
_SECONDS = r"(?P<S>\d\d)(?:[.,](?P<f>\d+))?"
_CLOCK = rf"(?P<H>\d\d?)(?:[:.h](?P<M>\d\d)(?:[:.]{_SECONDS})?)?(?:\s*(?P<p>[ap])\.?m\.?)?{_ZONE}"
_BETWEEN = r"(?:st|nd|rd|th)?(?:[-/.,年月]\s*|\s+)"
_DATE = rf"(?P<a>\d{{4}}|\d\d?|{_NAME}){_BETWEEN}(?P<b>\d\d?|{_NAME}){_BETWEEN}(?P<c>\d{{4}}|\d\d?)"
_PACKED = r"(?P<a>(?:19|20)\d\d)(?P<b>[01]\d)(?P<c>[0-3]\d)"
_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_WEEKDAY}{_DATE}[.日]?(?:(?:[T_]|,?\s+(?:at\s+)?){_CLOCK})?",
        rf"{_PACKED}(?:[T_\s]?(?P<H>\d\d)(?::?(?P<M>\d\d)(?::?{_SECONDS})?)?{_ZONE})?",
        rf"(?=\d\d?:){_CLOCK},?\s+{_DATE}",
        rf"{_WEEKDAY}(?P<a>{_NAME})\s+(?P<b>\d\d?)\s+{_CLOCK}\s+(?P<c>\d{{4}})",
        r"(?P<a>\d{4})[-/](?P<b>\d\d?)",
        rf"(?P<b>{_NAME}|\d\d(?=/))[-/ ](?P<a>\d{{4}})",
    )
]
_CLOCK_ALONE = re.compile(rf"(?=\d\d?(?::|\s*[ap]\.?m)){_CLOCK}", re.IGNORECASE)
# The groups that hold the year, the month and the day.
_FIELDS = {"ymd": ("a", "b", "c"), "dmy": ("c", "b", "a"), "mdy": ("c", "a", "b")}

Fail = Callable[[int, str], TensorfillError]  # From a cell's index and a problem.


@dataclass(frozen=True)
class Times:
    ticks: Array  # Microseconds if dated, and otherwise millionths of the column's unit.
    dated: bool
    spell: Callable[[int, int], str]  # A tick, in the manner of the cell with that index.


def is_date(text: str) -> bool:
    match = _match(text, _DATES)
    return match is not None and (not match["a"].isdigit() or not numbers.is_number(text))


def is_clock(text: str) -> bool:
    return _CLOCK_ALONE.fullmatch(text) is not None


def parse(
    texts: list[str], name: str, order: str | None, mark: str, fail: Fail, notices: list[str]
) -> Times:
    """`texts` are the distinct cells of the column `name`, in the order of their first use."""
    is_numeric = np.mean([numbers.is_number(text) for text in texts[:100]]) > 0.5
    if is_numeric and not all(_match(text, _DATES[1:2]) for text in texts[:100]):
        return _parse_numbers(texts, name, mark, fail)
    patterns = [_CLOCK_ALONE] if is_clock(texts[0]) else _DATES
    matches = []
    for index, text in enumerate(texts):
        if (match := _match(text, patterns)) is None:
            problem = f"{text!r} is not a time that can be read" if text else "the time is missing"
            raise fail(index, f"{problem}. Mend it, or see --time-column and --header.")
        matches.append(match)
    fields = [match.groupdict() for match in matches]
    order, wall = _settle_order(texts, fields, order, fail, notices)
    zoned = [
        each.get("zone") is not None or t.endswith(("Z", "UTC", "GMT"))
        for each, t in zip(fields, texts, strict=True)
    ]
    if any(zoned) and not all(zoned):
        raise fail(zoned.index(not zoned[0]), "only some times have a time zone. Give it to all.")
    ticks = steady_clock(wall, wall - [_offset(each.get("zone")) for each in fields])
    unpadded = {
        key for each in fields for key in "abcH" if re.fullmatch(r"\d", each.get(key) or "")
    }
    fullest = max(range(len(fields)), key=lambda index: _detail(fields[index]))

    def spell(tick: int, like: int) -> str:
        like = like if _detail(fields[like]) == _detail(fields[fullest]) else fullest
        moment = _EPOCH + _TICK * int(tick + wall[like] - ticks[like])
        return _respell(matches[like], moment, order, unpadded)

    return Times(ticks, True, spell)


def _match(text: str, patterns: list[re.Pattern[str]]) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)


def _detail(fields: dict[str, str]) -> int:
    return sum(fields.get(key) is not None for key in "HMSf")


def _own_order(fields: dict[str, str]) -> str | None:
    """The order that a date's own spelling gives."""
    first, second = fields.get("a", "1970"), fields.get("b", "1")
    if not first.isdigit():
        return "mdy"
    return "ymd" if len(first) == 4 else None if second.isdigit() else "dmy"


def _settle_order(
    texts: list[str],
    fields: list[dict[str, str]],
    given: str | None,
    fail: Fail,
    notices: list[str],
) -> tuple[str, Array]:
    """The only order under which every date exists, and the wall-clock times under it."""
    unclear = next((index for index, each in enumerate(fields) if not _own_order(each)), None)
    orders = ["dmy", "mdy", "ymd"] if given is None and unclear is not None else [given or "ymd"]
    readings, furthest = {}, 0
    for order in orders:
        ticks: list[int] = []
        try:
            ticks.extend(_tick(each, order) for each in fields)
            readings[order] = np.array(ticks)
        except (ValueError, KeyError):
            furthest = max(furthest, len(ticks))
    if not readings:
        advice = "Mend it." if unclear is None else "Mend it, or check --date-order."
        raise fail(furthest, f"{texts[furthest]!r} is no valid date like the others. {advice}")
    spans = {order: int(np.ptp(ticks)) for order, ticks in readings.items()}
    if spans.get("ymd", 0) > 100 * min(spans.values()):  # It takes the days for two-digit years.
        del readings["ymd"]
    order = next(iter(readings))
    if unclear is None or all((ticks == readings[order]).all() for ticks in readings.values()):
        return order, readings[order]
    if re.match(r"\d+\.", texts[unclear]) and spans.get("dmy") == min(spans.values()):
        notices.append(f"dates like {texts[unclear]} are read day first (see --date-order).")
        return "dmy", readings["dmy"]
    index = int(np.ptp(list(readings.values()), axis=0).astype(bool).argmax())
    choices = " or ".join(f"--date-order {order}" for order in readings)
    problem = f"{texts[index]!r} is ambiguous: the day or the month may come first."
    raise fail(index, f"{problem} Give {choices}.")


def _tick(fields: dict[str, str], order: str) -> int:
    groups = _FIELDS[_own_order(fields) or order]
    year, month, day = (fields.get(key, "1970" if key == "a" else "1") for key in groups)
    hour, minute, second = (int(fields.get(key) or 0) for key in "HMS")
    if len(year) not in (2, 4) or hour > (12 if fields.get("p") else 24 - bool(minute or second)):
        raise ValueError
    if half := fields.get("p"):
        hour = hour % 12 + 12 * (half in "pP")
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    month_number = int(month) if month.isdigit() else _MONTHS[month[:3].lower()]
    moment = datetime(century + int(year), month_number, int(day), 0, minute, second)
    fraction = round(float(f"0.{fields.get('f') or 0}") * 1e6)
    return (moment - _EPOCH) // _TICK + hour * DAY // 24 + fraction


def _offset(zone: str | None) -> int:
    if zone and zone.isalpha():
        return _ZONES[zone.upper()] * DAY // 24
    digits = (zone or "+00")[1:].replace(":", "")
    minutes = 60 * int(digits[:2]) + int(digits[2:] or 0)
    return (-1 if zone and zone[0] == "-" else 1) * minutes * 60_000_000


def _respell(like: re.Match[str], moment: datetime, order: str, unpadded: set[str]) -> str:
    fields, text = like.groupdict(), like.string
    year, month, day = _FIELDS[_own_order(fields) or order]
    hour = (moment.hour - 1) % 12 + 1 if fields.get("p") else moment.hour
    parts = {year: moment.year, month: moment.month, day: moment.day}
    parts |= {"H": hour, "M": moment.minute, "S": moment.second}
    names = {
        month: MONTHS.split()[moment.month - 1],
        "weekday": WEEKDAYS.split()[moment.weekday()],
        "p": "ap"[moment.hour >= 12],
    }
    if unpadded & {month, day}:
        unpadded = unpadded | {key for key in (month, day) if fields.get(key, "0")[0] != "0"}
    for key in sorted(fields, key=like.start, reverse=True):
        if (old := fields[key]) is None or key == "zone":
            continue
        if key == "f":
            new = f"{moment.microsecond:06}".rstrip("0").ljust(len(old), "0")
        elif old.isdigit():
            new = f"{parts[key] % 10 ** max(2, len(old)):0{1 if key in unpadded else len(old)}}"
        else:
            new = names[key] if len(old) > 3 else names[key][:3]
            new = new.upper() if old.isupper() else new.lower() if old.islower() else new
        text = text[: like.start(key)] + new + text[like.end(key) :]
    return text


def _parse_numbers(texts: list[str], name: str, mark: str, fail: Fail) -> Times:
    """Unix time, a spreadsheet's day numbers, or plain steps."""
    parsed = [numbers.number(text, mark) for text in texts]
    if None in parsed:
        index = parsed.index(None)
        raise fail(index, f"{texts[index]!r} is not a time like the others. See --time-column.")
    values, origin = np.array(parsed), 0
    low, high = values.min(), values.max()
    scale = next((s for s in (1e6, 1e3, 1, 1e-3) if 3e14 < low * s <= high * s < 5e15), None)
    if _SERIAL_1970 < low <= high < _SERIAL_2100 and ("dat" in name.lower() or (values % 1).any()):
        scale, origin = DAY, _SERIAL_1970
    ticks = (values - origin) * (scale or 1e6)
    if np.abs(ticks).max() > 2**62:
        raise fail(int(np.abs(ticks).argmax()), "this is too large for a time. See --time-column.")
    ticks = np.round(ticks, -6 if origin else 0).astype(np.int64)

    def spell(tick: int, like: int) -> str:
        return numbers.spell(tick / (scale or 1e6) + origin, mark, 15)

    return Times(ticks, scale is not None, spell)
