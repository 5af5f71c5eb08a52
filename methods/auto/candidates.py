"""The methods that `auto` tries on each kind of data."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import tensorfill
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.progress import relay
from tensorfill.toolkit import in_seen_slices


@dataclass(frozen=True)
class Candidate:
    cost: float = 0  # About its time over that of the three plain ones, which always run.
    worth: float = 0.05  # The share of the RMSE that it must take off a blend to stay in.
    ordered: int = 0  # The ordered axes that it needs.
    is_blind: bool = False  # To slices with nothing observed.
    params: dict[str, Any] = field(default_factory=dict)
    effort: tuple[str, int] | None = None  # A parameter that grows with a higher budget.


PLAIN = ("kriging", "interp", "mean")  # The first is the usual choice, which others must beat.
# Each name starts with that of a registered method.
CANDIDATES = dict.fromkeys(PLAIN, Candidate(worth=0.005)) | {
    "patches": Candidate(6, worth=0.005, ordered=2, effort=("group", 24)),
    "waves": Candidate(6, ordered=2, effort=("steps", 25)),
    "state_space": Candidate(2, ordered=1, effort=("steps", 16)),
    "lrtc_tnn_warm": Candidate(2),
    "tctv": Candidate(8, ordered=1),
    "lrtc_tnn": Candidate(2, is_blind=True),
    "bcpf": Candidate(3, is_blind=True, params={"rank": 30}),
    "tubal_shrinkage": Candidate(2, is_blind=True),
    "kriging in learned bases": Candidate(1, ordered=1, params={"learn_all": True}),
}
_TRAFFIC = ("state_space", "lrtc_tnn_warm")
BY_KIND = dict.fromkeys(PIXEL_KINDS, ("patches", "tctv")) | {
    "traffic": _TRAFFIC,
    "generic": tuple(name for name in CANDIDATES if name not in PLAIN + _TRAFFIC),
}
_AFFORDED = 10  # The highest cost of a candidate at the usual budget.


def suitable(kind: str, ordered: tuple[int, ...], budget: float) -> list[str]:
    return [*PLAIN] + [
        name
        for name in BY_KIND[kind]
        if CANDIDATES[name].ordered <= len(ordered) and CANDIDATES[name].cost <= _AFFORDED * budget
    ]


def cost(names: Collection[str]) -> float:
    return 1 + sum(CANDIDATES[name].cost for name in names)


def fill_with(
    names: Collection[str], data: Array, mask: Mask, kind: str, budget: float, seed: int
) -> dict[str, Array]:
    """Each method's fill. Every iteration of theirs counts as progress."""

    def solve(name: str) -> Array:
        params = dict(CANDIDATES[name].params)
        if effort := CANDIDATES[name].effort:
            params[effort[0]] = round(effort[1] * np.clip(budget, 1, 16) ** 0.5)
        method = tensorfill.get_method(name.split()[0], kind=kind, seed=seed, **params)
        return method.solve(data, mask, relay()).filled

    fills = {name: solve(name) for name in names}
    blind = [name for name in names if CANDIDATES[name].is_blind]
    if blind and not (reached := in_seen_slices(mask)).all():  # A trial may never have met this.
        kriged = fills["kriging"] if "kriging" in fills else solve("kriging")
        fills |= {name: np.where(reached, fills[name], kriged) for name in blind}
    return fills
