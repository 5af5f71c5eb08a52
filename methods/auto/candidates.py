"""The methods that `auto` tries on each kind of data."""

from collections.abc import Callable
from typing import Any

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask

from .factors import bayesian_cp

Filler = Callable[[Array, Mask], Array]


def candidates(kind: str, ordered: tuple[int, ...], seed: int) -> tuple[dict[str, Filler], ...]:
    """Those that always get a trial, and those that must first earn it on a crop."""

    def method(name: str, **params: Any) -> Filler:
        completer = tensorfill.get_method(name, kind=kind, seed=seed, **params)
        return completer.complete

    def factors(data: Array, mask: Mask) -> Array:
        return np.where(mask, data, bayesian_cp(data, mask, seed))

    sure = {name: method(name) for name in ("kriging", "interp", "mean")}
    doubtful = {name: method(name) for name in DOUBTFUL[kind] if ordered or name != "tctv"}
    if kind in ("traffic", "generic"):
        sure["Bayesian CP"] = factors
    if kind == "generic":
        sure["kriging in learned bases"] = method("kriging", learn_all=True, max_iter=12, steps=8)
    return sure, doubtful


DOUBTFUL = {
    "image": ("tnn", "tctv"),
    "video": ("latc_tubal", "tctv"),
    "traffic": ("latc_tubal", "lrtc_tnn"),
    "generic": ("tnn", "latc_tubal", "lrtc_tnn", "halrtc", "tctv"),
}
