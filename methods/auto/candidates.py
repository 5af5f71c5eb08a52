"""The methods that `auto` tries on each kind of data."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import tensorfill
from tensorfill.arrays import KINDS, PIXEL_KINDS, Array, Mask
from tensorfill.progress import relay
from tensorfill.toolkit import in_seen_slices


@dataclass(frozen=True)
class Candidate:
    kinds: tuple[str, ...]
    cost: float = 0  # About its time over that of the three plain ones, which always run.
    worth: float = 0.05  # The share of the RMSE that it must take off a blend to stay in.
    ordered: int = 0  # The ordered axes that it needs.
    is_blind: bool = False  # To slices with nothing observed.
    params: dict[str, Any] = field(default_factory=dict)
    effort: tuple[str, int] | None = None  # A parameter that grows with a higher budget.


_AFFORDED = 10  # The highest cost of a candidate at the usual budget.
_PLAIN = Candidate(KINDS, worth=0.005)
_TRAFFIC, _GENERIC, _SENSORS = ("traffic",), ("generic",), ("traffic", "generic")
_FIELDS = (*PIXEL_KINDS, "generic")


@dataclass(frozen=True)
class Pool:
    """The candidates. Each one's name starts with that of a registered method."""

    usual: str  # The choice that others must beat. It also fills what the blind cannot reach.
    on_tracks: str
    others: dict[str, Candidate]

    @property
    def plain(self) -> tuple[str, ...]:
        """These always run."""
        return self.usual, "interp", "mean"

    def __getitem__(self, name: str) -> Candidate:
        return self.others.get(name, _PLAIN)

    def suitable(self, kind: str, ordered: tuple[int, ...], budget: float) -> list[str]:
        return [*self.plain] + [
            name
            for name, own in self.others.items()
            if kind in own.kinds and own.ordered <= len(ordered) and own.cost <= _AFFORDED * budget
        ]

    def cost(self, names: Collection[str]) -> float:
        return 1 + sum(self[name].cost for name in names)

    def fills(
        self, names: Collection[str], data: Array, mask: Mask, kind: str, budget: float, seed: int
    ) -> dict[str, Array]:
        """Each method's fill. Every iteration of theirs counts as progress."""

        def solve(name: str) -> Array:
            params = dict(self[name].params)
            if effort := self[name].effort:
                params[effort[0]] = round(effort[1] * np.clip(budget, 1, 16) ** 0.5)
            method = tensorfill.get_method(name.split()[0], kind=kind, seed=seed, **params)
            return method.solve(data, mask, relay()).filled

        fills = {name: solve(name) for name in names}
        blind = [name for name in names if self[name].is_blind]
        if blind and not (reached := in_seen_slices(mask)).all():  # A trial may never meet this.
            usual = fills[self.usual] if self.usual in fills else solve(self.usual)
            fills |= {name: np.where(reached, fills[name], usual) for name in blind}
        return fills


EVERY = Pool(
    usual="kriging",
    on_tracks="waves",
    others={
        "patches": Candidate(_FIELDS, 6, worth=0.005, ordered=2, effort=("group", 24)),
        "waves": Candidate(_GENERIC, 6, ordered=2, effort=("steps", 25)),
        "state_space": Candidate(_TRAFFIC, 2, ordered=1, effort=("steps", 16)),
        "lrtc_tnn_warm": Candidate(_TRAFFIC, 2),
        "tctv": Candidate(_FIELDS, 8, ordered=1),
        "lrtc_tnn": Candidate(_GENERIC, 2, is_blind=True),
        "bcpf": Candidate(_GENERIC, 3, is_blind=True, params={"rank": 30}),
        "tubal_shrinkage": Candidate(_GENERIC, 2, is_blind=True),
        "kriging in learned bases": Candidate(_GENERIC, 1, ordered=1, params={"learn_all": True}),
    },
)
# Noise makes most of a held-back error, so the least gain counts. An exact fit would follow it.
UNDER_NOISE = Pool(
    usual="kriging",
    on_tracks="waves",
    others={
        "patches": Candidate(_FIELDS, 6, worth=0.002, ordered=2),
        "rctv": Candidate(PIXEL_KINDS, 0.5, worth=0.001, is_blind=True),
        "brtf": Candidate(KINDS, 2, worth=0.001, is_blind=True),
        "bcpf": Candidate(_SENSORS, 2, worth=0.001, is_blind=True, params={"rank": 40}),
        "tubal_shrinkage": Candidate(_SENSORS, 1, worth=0.001, is_blind=True),
        "kriging in learned bases": Candidate(KINDS, 1, 0.001, 1, params={"learn_all": True}),
    },
)
# The leaders on the tuning data that need no extra. Each stays in for the least gain.
PUBLISHED = Pool(
    usual="tctv",
    on_tracks="tctv",
    others={
        "glskf": Candidate(PIXEL_KINDS, 3, worth=0.005),
        "latc": Candidate(_SENSORS, 5, worth=0.005, is_blind=True),
        "lrtc_tnn": Candidate(KINDS, 2, worth=0.005, is_blind=True),
        "latc_tubal": Candidate(KINDS, 2, worth=0.005, is_blind=True),
        "bcpf": Candidate(_SENSORS, 3, worth=0.005, is_blind=True, params={"rank": 30}),
    },
)
