"""Times spread over columns, as in Year,Month,Day."""

import re
from itertools import takewhile

from tensorfill.userdata.files.tables import times

_PARTS = ["year|yr|yyyy|jahr", "month|mon?|monat", "day|dy|dd|tag"]
_PARTS += ["hour|hr|hh|stunde", "minute|min|mn", "second|sec|ss"]
_NAMES = [re.compile(part, re.IGNORECASE) for part in _PARTS]
# "min" or "second" alone may well be a reading.
_CLEAR_PART = re.compile(r"year|month|day|hour|minute|doy|day[ _]?of[ _]?year|week|quarter", re.I)


def is_part(name: str) -> bool:
    return _CLEAR_PART.fullmatch(name) is not None


def columns(names: list[str], free: list[int]) -> list[int]:
    """From the year down, as far as they go. There are none without a year and a month."""
    found = [[index for index in free if part.fullmatch(names[index])] for part in _NAMES]
    parts = [each[0] for each in takewhile(bool, found)]
    if len(parts) > 4 and "max" in map(str.lower, names) and names[parts[4]].lower() == "min":
        del parts[4:]
    return parts if len(parts) > 1 else []


def joined(cells: tuple[str, ...]) -> str:
    parts = [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) for cell in cells]
    year, month, day, hour, *rest = parts + ["01", "01", "01", "00", "00", "00"][len(parts) :]
    rest = [] if times.may_be_clock(hour) and not hour.isdigit() else rest
    clock = ":".join([hour, *(part and part.zfill(2) for part in rest)])
    return f"{year}-{month}-{day}" + f" {clock}" * (len(parts) > 3)


def split(stamp: str, like: list[str], padded: list[bool]) -> list[str]:
    """The cells of a stamp that is spelled as `joined` spells those `like` them."""
    cells = re.split("[- ]" if times.is_clock(like[-1]) else "[- :]", stamp)
    parts = zip(cells, padded, strict=False)
    return [part if is_padded else re.sub(r"^0(?=\d$)", "", part) for part, is_padded in parts]
