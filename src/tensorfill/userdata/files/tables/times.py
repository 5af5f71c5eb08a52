"""Timestamps in cells: reading their many spellings, and spelling new ones alike."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.errors import TensorfillError
from tensorfill.userdata.containers.grid import DAY, steady_clock
from tensorfill.userdata.files.tables import numbers

_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)
_SERIAL_1970, _SERIAL_2100 = 25569, 73051  # As a spreadsheet numbers days.
_ZONES = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}

_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WEEKDAY = r"(?:(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\.?,?\s+)?"
_ZONE = rf"(?:\s*(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?|{'|'.join(_ZONES)})?)"
_SECONDS = r"(?P<S>\d\d)(?:[.,](?P<f>\d+))?"
# Dashes count only in pairs, as in 18-30-00. One alone starts a zone.
_MINUTES = rf"(?:[:.h]|-(?=\d\d-))?(?P<M>\d\d)(?:(?:[:.]|(?<=-\d\d)-)?{_SECONDS})?"
_CLOCK = rf"(?P<H>\d\d?)(?:{_MINUTES})?(?:\s*(?P<p>[ap])\.?m\.?)?{_ZONE}"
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
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
# What no date or number has. 10.11.12 may be a date, and 18.30 a number.
_ONLY_IN_CLOCKS = re.compile(r"\d\d?(:|h\d|\s*[ap]\.?m|[-.](00|3[2-9]|[45]\d)[-.]\d\d)", re.I)
_ZEROS = str.maketrans("123456789", "0" * 9)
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
    return bool(_ONLY_IN_CLOCKS.match(text)) and may_be_clock(text)


def may_be_clock(text: str) -> bool:
    match = _CLOCK_ALONE.fullmatch(text)
    return match is not None and int(match["H"]) <= 24 and int(match["M"] or 0) < 60


def is_day(text: str) -> bool:
    """Also where it could be a number, as 20240131."""
    return _match(text, _DATES) is not None


def has_clock(text: str) -> bool:
    return (match := _match(text, _DATES)) is not None and _clock_fields(match) > 0


def parse(
    texts: Array, name: str, order: str | None, mark: str, fail: Fail, notices: list[str]
) -> Times:
    """`texts` are the distinct cells of the column `name`, in the order of their first use."""
    sample = [*texts[:100], *texts[:: 1 + len(texts) // 100]]
    is_numeric = np.mean([numbers.is_number(text) for text in sample]) > 0.5
    if is_numeric and not all(_match(text, _DATES[1:2]) for text in sample):
        return _parse_numbers(texts, name, mark, fail)
    are_clocks = may_be_clock(texts[0]) and any(map(is_clock, sample))
    patterns = [_CLOCK_ALONE] if are_clocks else _DATES
    column, groups = pd.Series(texts, dtype=object), []
    for _, cells in column.groupby(column.str.translate(_ZEROS), sort=False):
        if (match := _match(text := cells.iloc[0], patterns)) is None:
            problem = f"{text!r} is not a time that can be read" if text else "the time is missing"
            raise fail(cells.index[0], f"{problem}. Mend it, or see --time-column and --header.")
        groups.append(_Group(cells, match))
    if odd := [group for group in groups if group.is_zoned != groups[0].is_zoned]:
        raise fail(odd[0].cells.index[0], "only some times have a time zone. Give it to all.")
    order, wall = _date_order(texts, groups, order, fail, notices)
    ticks = steady_clock(wall, wall - _in_order([group.offsets() for group in groups]))
    unpadded = {key for group in groups for key in "abcH" if len(group.first(key)) == 1}
    fullest = max(groups, key=lambda group: _clock_fields(group.match))

    def spell(tick: int, like: int) -> str:
        match = _match(texts[like], patterns)
        if match is None or _clock_fields(match) < _clock_fields(fullest.match):
            match, like = fullest.match, fullest.cells.index[0]
        moment = _EPOCH + _TICK * int(tick + wall[like] - ticks[like])
        return _respell(match, moment, order, unpadded)

    return Times(ticks, True, spell)


@dataclass(frozen=True)
class _Group:
    """Cells that differ only in digits. They have their fields where the first one does."""

    cells: pd.Series
    match: re.Match[str]

    @property
    def is_zoned(self) -> bool:
        return bool(self.first("zone")) or self.match.string.endswith(("Z", "UTC", "GMT"))

    def first(self, key: str) -> str:
        return self.match.groupdict().get(key) or ""

    def field(self, key: str, default: str = "0") -> pd.Series:
        if not self.first(key):
            return pd.Series(default, self.cells.index, object)
        return self.cells.str.slice(*self.match.span(key))

    def days(self, order: str) -> pd.Series:
        year, month, day = _FIELDS[_own_order(self.match) or order]
        spelled = self.field(year, "1970") + " " + self.field(month, "1").str[:3]
        form = "%y" if len(self.first(year)) == 2 else "%Y"
        form += " %b %d" if self.first(month).isalpha() else " %m %d"
        days = pd.to_datetime(spelled + " " + self.field(day, "1"), format=form, errors="coerce")
        return days.dt.as_unit("us")

    def clocks(self) -> pd.Series:
        """pandas refuses 24:00, which loggers write for the end of a day."""
        hour, minute, second = (self.field(key).astype(int) for key in "HMS")
        is_valid = (minute < 60) & (second < 60) & (hour + (minute + second > 0) <= 24)
        if half := self.first("p"):
            is_valid, hour = is_valid & (hour <= 12), hour % 12 + 12 * (half in "pP")
        seconds = 3600 * hour + 60 * minute + second + ("." + self.field("f")).astype(float)
        return (seconds * 1e6).round().where(is_valid).astype("m8[us]")

    def offsets(self) -> pd.Series:
        zones = self.field("zone", "+00")
        return zones.map({zone: _offset(zone) for zone in zones.unique()})


def _in_order(parts: list[pd.Series]) -> Array:
    return pd.concat(parts).sort_index().to_numpy()


def _match(text: str, patterns: list[re.Pattern[str]]) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)


def _clock_fields(match: re.Match[str]) -> int:
    return sum(match.groupdict().get(key) is not None for key in "HMSf")


def _own_order(match: re.Match[str]) -> str | None:
    """The order that a date's own spelling gives."""
    first, second = match.groupdict().get("a", "1970"), match.groupdict().get("b", "1")
    if not first.isdigit():
        return "mdy"
    return "ymd" if len(first) == 4 else None if second.isdigit() else "dmy"


def _date_order(
    texts: Array, groups: list[_Group], given: str | None, fail: Fail, notices: list[str]
) -> tuple[str, Array]:
    """The only order under which every date exists, and the wall-clock times under it."""
    unclear = next((group.match.string for group in groups if not _own_order(group.match)), None)
    orders = ["dmy", "mdy", "ymd"] if given is None and unclear else [given or "ymd"]
    clocks, readings, furthest = _in_order([group.clocks() for group in groups]), {}, 0
    for order in orders:
        moments = _in_order([group.days(order) for group in groups]) + clocks
        if np.isnat(moments).any():
            furthest = max(furthest, int(np.isnat(moments).argmax()))
        else:
            readings[order] = moments.astype(np.int64)
    if not readings:
        advice = "Mend it." if unclear is None else "Mend it, or check --date-order."
        raise fail(furthest, f"{texts[furthest]!r} is no valid date like the others. {advice}")
    spans = {order: int(np.ptp(ticks)) for order, ticks in readings.items()}
    if spans.get("ymd", 0) > 100 * min(spans.values()):  # It takes the days for two-digit years.
        del readings["ymd"]
    order = next(iter(readings))
    if unclear is None or all((ticks == readings[order]).all() for ticks in readings.values()):
        return order, readings[order]
    if re.match(r"\d+\.", unclear) and spans.get("dmy") == min(spans.values()):
        notices.append(f"dates like {unclear} are read day first (see --date-order).")
        return "dmy", readings["dmy"]
    index = int(np.ptp(list(readings.values()), axis=0).astype(bool).argmax())
    choices = " or ".join(f"--date-order {order}" for order in readings)
    problem = f"{texts[index]!r} is ambiguous: the day or the month may come first."
    raise fail(index, f"{problem} Give {choices}.")


def _offset(zone: str) -> int:
    if zone.isalpha():
        return _ZONES[zone.upper()] * DAY // 24
    digits = zone[1:].replace(":", "")
    minutes = 60 * int(digits[:2]) + int(digits[2:] or 0)
    return (-1 if zone[0] == "-" else 1) * minutes * 60_000_000


def _respell(like: re.Match[str], moment: datetime, order: str, unpadded: set[str]) -> str:
    fields, text = like.groupdict(), like.string
    year, month, day = _FIELDS[_own_order(like) or order]
    hour = (moment.hour - 1) % 12 + 1 if fields.get("p") else moment.hour
    parts = {year: moment.year, month: moment.month, day: moment.day}
    parts |= {"H": hour, "M": moment.minute, "S": moment.second}
    names = {month: f"{moment:%B}", "weekday": f"{moment:%A}", "p": "ap"[moment.hour >= 12]}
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


def _parse_numbers(texts: Array, name: str, mark: str, fail: Fail) -> Times:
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
