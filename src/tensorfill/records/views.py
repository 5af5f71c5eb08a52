"""What the main table and the figures of a folder show."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from tensorfill.errors import require, require_choice, require_positive
from tensorfill.plugins import parameters

_TEXTS = ("dataset", "item", "pattern")
CASE_KEYS = (*_TEXTS, "missing")


@dataclass(frozen=True)
class View:
    """The settings `show.KEY`. Places count from 1, as in the figures."""

    rivals: int | str | tuple[int | str, ...] = 8  # Names, or so many of the strongest published.
    items: bool = False  # Whether the main table has rows for each item.
    examples: int = 4  # The data sets that get figures, each of one case.
    dataset: str | None = None  # These four choose that case.
    item: str | int | None = None
    pattern: str | None = None
    missing: float | None = None
    band: int | None = None
    frame: int | None = None
    sensor: int | None = None
    box: tuple[int, ...] | None = None  # The first row, first column and side of the zoomed part.
    span: tuple[int, ...] | None = None  # The first and the last time step.

    def __post_init__(self) -> None:
        require_positive(self, "band", "frame", "sensor")
        require_positive(self, "examples", or_zero=True)
        for name, form in (("box", "ROW,COLUMN,SIDE"), ("span", "FIRST,LAST")):
            given = getattr(self, name) or ()
            are_places = all(type(place) is int and place > 0 for place in given)
            is_whole = len(given) in (0, 1 + form.count(","))
            require(are_places and is_whole, f"show.{name} is {form}, counted from 1.")
        require(not self.span or self.span[0] < self.span[1], "show.span must end after its start.")

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "View":
        return parameters.build(cls, "show", settings)

    @property
    def asked_rivals(self) -> tuple[int | str, ...]:
        return self.rivals if isinstance(self.rivals, tuple) else (self.rivals,)

    def matching(self, cases: Sequence[Mapping[str, Any]]) -> list[int]:
        """The places of the cases that the figures may show. It raises if there is none."""
        places = list(range(len(cases)))
        for key in CASE_KEYS:
            if (wanted := getattr(self, key)) is not None:
                among = ", ".join(list(dict.fromkeys(str(cases[n][key]) for n in places))[:20])
                places = [n for n in places if str(cases[n][key]) == str(wanted)]
                require(places, f"show.{key}={wanted} is none of {among}.")
        return places

    def check(self, cases: Sequence[Mapping[str, Any]], methods: Collection[str]) -> None:
        self.matching(cases)
        for name in self.asked_rivals:
            if isinstance(name, str):
                require_choice("rival to show", name, methods)

    def place(self, kind: str) -> int | None:
        """The chosen band, frame or sensor, counted from 0."""
        usual = {"traffic": self.sensor, "video": self.frame or self.band}
        chosen = usual.get(kind, self.band or self.frame)
        return chosen and chosen - 1


def typed(words: Iterable[str]) -> dict[str, Any]:
    """The settings in words such as "box=10,20,32"."""
    found: dict[str, Any] = {}
    for key, _, text in (word.partition("=") for word in words):
        require(text, f"show.{key} needs a value, as in show.band=12.")
        try:
            values = [text] if key in _TEXTS else yaml.safe_load(f"[{text.strip('[]')}]")
        except yaml.YAMLError:
            values = [text]
        found[key] = values[0] if len(values) == 1 else values
    return found


def metric_names(given: str | Iterable[str]) -> list[str]:
    """From a list, or from text such as "mpsnr,mssim"."""
    names = given.strip("[]").split(",") if isinstance(given, str) else given
    return list(dict.fromkeys(str(name).strip() for name in names))
