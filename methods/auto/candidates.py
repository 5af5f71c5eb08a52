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
    ordered: range = range(64)  # The numbers of ordered axes that it suits.
    is_blind: bool = False  # To slices with nothing observed.
    params: dict[str, Any] = field(default_factory=dict)
    effort: tuple[str, int] | None = None  # A parameter that grows with a higher budget.


_AFFORDED = 8  # The highest cost of a candidate at the usual budget.
_RECURS = 0.02  # The share of the readings from which an extreme is a bound.
_PLAIN = Candidate(KINDS, 1)
_TRAFFIC, _GENERIC, _SENSORS = ("traffic",), ("generic",), ("traffic", "generic")
_FIELDS = (*PIXEL_KINDS, "generic")
_NONE, _SOME, _TWO = range(1), range(1, 64), range(2, 64)


@dataclass(frozen=True)
class Pool:
    """The candidates. Each one's name starts with that of a registered method."""

    usual: str  # The choice that others must beat. It also fills what the blind cannot reach.
    on_tracks: str
    others: dict[str, Candidate]
    worth: float  # The share of a blend's RMSE that a candidate must take off, per unit of cost.

    @property
    def plain(self) -> tuple[str, ...]:
        """These always run."""
        return self.usual, "interp", "mean"

    def __getitem__(self, name: str) -> Candidate:
        return self.others.get(name, _PLAIN)

    def suitable(self, kind: str, shape: tuple[int, ...], ordered: int, budget: float) -> list[str]:
        has_twins = len(set(shape)) < len(shape)
        return [*self.plain] + [
            name
            for name, own in self.others.items()
            if kind in own.kinds and ordered in own.ordered and own.cost <= _AFFORDED * budget
            if has_twins or "symmetric" not in own.params
        ]

    def cost(self, names: Collection[str]) -> float:
        return 1 + sum(self[name].cost for name in names if name in self.others)

    def fills(
        self, names: Collection[str], data: Array, mask: Mask, kind: str, budget: float, seed: int
    ) -> dict[str, Array]:
        """Each method's fill. Every iteration of theirs counts as progress."""

        def solve(name: str) -> Array:
            params = dict(self[name].params)
            if effort := self[name].effort:
                params[effort[0]] = round(effort[1] * np.clip(budget, 1, 16) ** 0.5)
            method = tensorfill.get_method(name.split()[0], kind=kind, seed=seed, **params)
            return method.solve(data, mask, relay()).filled.clip(low, high)

        low, high = _bounds(data[mask])
        fills = {name: solve(name) for name in names}
        blind = [name for name in names if self[name].is_blind]
        if blind and not (reached := in_seen_slices(mask)).all():  # A trial may never meet this.
            usual = fills[self.usual] if self.usual in fills else solve(self.usual)
            fills |= {name: np.where(reached, fills[name], usual) for name in blind}
        return fills


def _bounds(readings: Array) -> tuple[float, float]:
    """An extreme on which many readings rest, as counts do on 0, is not passed."""

    def bound(extreme: float, otherwise: float) -> float:
        rests = np.count_nonzero(readings == extreme) > max(_RECURS * len(readings), 5)
        return float(extreme) if rests else otherwise

    return bound(readings.min(), -np.inf), bound(readings.max(), np.inf)


_LEARNED = {"learn_all": True}
EVERY = Pool(
    usual="kriging",
    on_tracks="waves",
    worth=0.003,
    others={
        "kriging of roots": Candidate(("cube", "generic"), 1, params={"roots": True}),
        "kriging of roots in learned bases": Candidate(
            ("volume", "generic"), 1, _SOME, params=_LEARNED | {"roots": True}
        ),
        "kriging with symmetry": Candidate(_GENERIC, 1, params={"symmetric": True, "max_iter": 5}),
        "cp_kriging": Candidate(KINDS, 3, effort=("sweeps", 40)),
        "patches": Candidate(_FIELDS, 6, _TWO, effort=("group", 24)),
        "waves": Candidate(_GENERIC, 5, _TWO, effort=("steps", 25)),
        "state_space": Candidate(_TRAFFIC, 1.5, _SOME, effort=("steps", 16)),
        "lrtc_tnn_warm": Candidate(_TRAFFIC, 1.5),
        "tctv": Candidate(_GENERIC, 6, _SOME),
        "lrtc_tnn": Candidate(_GENERIC, 2.5, is_blind=True),
        "bcpf": Candidate(_GENERIC, 3, is_blind=True, params={"rank": 30}),
        "tubal_shrinkage": Candidate(_GENERIC, 3, _NONE, is_blind=True),
    },
)
# Noise makes most of a held-back error, so the least gain counts. An exact fit would follow it.
UNDER_NOISE = Pool(
    usual="kriging",
    on_tracks="waves",
    worth=0.0005,
    others={
        "patches": Candidate(_FIELDS, 6, _TWO),
        "rctv": Candidate(PIXEL_KINDS, 0.5, is_blind=True),
        "brtf": Candidate(KINDS, 2, is_blind=True),
        "bcpf": Candidate(_SENSORS, 2, is_blind=True, params={"rank": 40}),
        "tubal_shrinkage": Candidate(_SENSORS, 1, is_blind=True),
        "kriging in learned bases": Candidate(KINDS, 1, _SOME, params=_LEARNED),
    },
)
# The leaders on the tuning data that need no extra.
PUBLISHED = Pool(
    usual="tctv",
    on_tracks="tctv",
    worth=0.002,
    others={
        "glskf": Candidate(PIXEL_KINDS, 3),
        "latc": Candidate(_SENSORS, 5, is_blind=True),
        "lrtc_tnn": Candidate(KINDS, 2, is_blind=True),
        "latc_tubal": Candidate(KINDS, 2, is_blind=True),
        "bcpf": Candidate(_SENSORS, 3, is_blind=True, params={"rank": 30}),
    },
)
