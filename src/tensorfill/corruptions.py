"""Noise and outliers. `corrupt` gets what `complete` gets, so no hidden value can shape them.

A slice is one plane of the first two axes. A name such as `gaussian+impulse` is a mixture.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import RandomState  # Its stream is frozen, as for the masks.

from tensorfill import contract
from tensorfill.arrays import PIXEL_KINDS, Array, Mask, folded
from tensorfill.errors import ContractError, TensorfillError, require, require_positive
from tensorfill.plugins import parameters, traits
from tensorfill.registry import CLEAN, CORRUPTIONS, register_corruption
from tensorfill.seeding import seed_of


@register_corruption(CLEAN)
@dataclass(frozen=True)
class Clean:
    """The readings as the data set gives them."""

    def corrupt(self, tensor: Array, mask: Mask, rng: RandomState) -> Array:
        return tensor


@register_corruption("gaussian")
@dataclass(frozen=True)
class Gaussian:
    """Normal noise on every reading. It is not clipped."""

    sigma: float | None = None  # Its standard deviation, in the data's unit.
    level: float = 0.3  # Without `sigma`: that over the readings' standard deviation.

    def __post_init__(self) -> None:
        require_positive(self, "sigma", "level", or_zero=True)

    def corrupt(self, tensor: Array, mask: Mask, rng: RandomState) -> Array:
        return tensor + rng.normal(0, _size(self.sigma, self.level, tensor[mask]), tensor.shape)


@register_corruption("laplace")
@dataclass(frozen=True)
class Laplace:
    """Laplace noise on every reading. It is not clipped."""

    scale: float | None = None  # Its mean size, in the data's unit.
    level: float = 0.2  # Without `scale`: that over the readings' standard deviation.

    def __post_init__(self) -> None:
        require_positive(self, "scale", "level", or_zero=True)

    def corrupt(self, tensor: Array, mask: Mask, rng: RandomState) -> Array:
        return tensor + rng.laplace(0, _size(self.scale, self.level, tensor[mask]), tensor.shape)


@register_corruption("impulse")
@dataclass(frozen=True)
class Impulse:
    """Salt and pepper: readings become black or white, or else the least or greatest reading."""

    rate: float = 0.1  # The chance of each reading.
    uniform: bool = False  # Any value between those two, in place of either.
    kind: str = "generic"

    def __post_init__(self) -> None:
        _require_rates(self, "rate")

    def corrupt(self, tensor: Array, mask: Mask, rng: RandomState) -> Array:
        is_hit, place = rng.rand(*tensor.shape) < self.rate, rng.rand(*tensor.shape)
        low, high = (0, 1) if self.kind in PIXEL_KINDS else (tensor[mask].min(), tensor[mask].max())
        values = low + place * (high - low) if self.uniform else np.where(place < 0.5, high, low)
        return np.where(is_hit, values, tensor)


@register_corruption("outliers")
@dataclass(frozen=True)
class Outliers:
    """Some readings get a uniform error of either sign. Data that is never negative stays so."""

    rate: float = 0.1  # The chance of each reading.
    size: float | None = None  # The largest error, in the data's unit.
    level: float = 4.0  # Without `size`: that over the readings' standard deviation.

    def __post_init__(self) -> None:
        _require_rates(self, "rate")
        require_positive(self, "size", "level", or_zero=True)

    def corrupt(self, tensor: Array, mask: Mask, rng: RandomState) -> Array:
        is_hit, size = (
            rng.rand(*tensor.shape) < self.rate,
            _size(self.size, self.level, tensor[mask]),
        )
        readings = tensor + is_hit * rng.uniform(-size, size, tensor.shape)
        return readings.clip(0) if tensor.min() >= 0 else readings


@register_corruption("stripes")
@dataclass(frozen=True)
class Stripes:
    """Columns stuck at one bright level, and dead lines at 0, after Zheng et al.'s LRTF-DFR."""

    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS

    rate: float = 0.4  # The share of the slices with stripes, on 2 to 6% of their columns.
    dead: float = 0.2  # The share with dead lines: runs of 1 to 3, from 2 to 4% of the columns.

    def __post_init__(self) -> None:
        _require_rates(self, "rate", "dead")

    def corrupt(self, tensor: Array, mask: Mask, rng: RandomState) -> Array:
        slices = folded(tensor)
        _, columns, count = slices.shape

        def some(total: int, share: float) -> Array:
            return rng.permutation(total)[: max(round(share * total), share > 0)]

        for band in some(count, self.rate):
            slices[:, some(columns, rng.uniform(0.02, 0.06)), band] = rng.uniform(0.6, 0.8)
        for band in some(count, self.dead):
            for first in some(columns, rng.uniform(0.02, 0.04)):
                slices[:, first : first + rng.randint(1, 4), band] = 0
        return slices.reshape(tensor.shape)


def corrupt(
    name: str,
    tensor: Array,
    mask: Mask | None = None,
    seed: int = 0,
    kind: str = "generic",
    unlike_axis: int | None = None,
    **params: Any,
) -> Array:
    """Corrupt the readings as a sweep would.

    Parameters
    ----------
    name : str
        One of those that `tensorfill list corruptions` shows, or several joined by `+`.
    tensor : array
        The clean data, with three axes or more. It is not changed.
    mask : array of bool, optional
        True where observed. By default every entry that is not NaN is.
    seed : int
        The same seed gives the same draws in every version of NumPy.
    kind : str
        What the axes mean, as for `tensorfill.complete`. Pixels lie from 0 to 1.
    unlike_axis : int, optional
        The slices along it differ in unit, and so each is corrupted on its own.
    **params
        The corruption's fields.

    Returns
    -------
    array
        The corrupt readings. The gaps hold what they held.

    Examples
    --------
    >>> from tensorfill.corruptions import corrupt
    >>> noisy = corrupt("impulse", np.full((100, 100, 3), 0.5), kind="image", rate=0.2)
    >>> np.unique(noisy), round(float(np.mean(noisy != 0.5)), 1)
    (array([0. , 0.5, 1. ]), 0.2)
    """
    tensor, mask = contract.checked_input(tensor, mask)
    cls = CORRUPTIONS.get(name)
    suited = traits.kinds(cls)
    require(
        kind in suited,
        f"corruption {name} does not fit data of the kind {kind}. It fits {', '.join(suited)}.",
    )
    corruption = parameters.supplied(parameters.build(cls, name, params), kind=kind)
    rng = RandomState(seed_of("corruption", seed))
    parts: list[Any] = [...]
    if unlike_axis is not None:
        before = (slice(None),) * unlike_axis
        parts = [(*before, [index]) for index in range(tensor.shape[unlike_axis])]
    result = tensor.copy()
    try:
        for part in (part for part in parts if mask[part].any()):
            given, seen = contract.erased(tensor[part], mask[part]), mask[part]
            found = contract.checked_result(
                corruption.corrupt(given.copy(), seen.copy(), rng), given, ~seen
            )
            result[part] = np.where(seen, found, tensor[part])
    except ContractError as error:
        raise TensorfillError(str(error).replace("the method", f"corruption {name}")) from None
    return result


def _size(given: float | None, level: float, readings: Array) -> float:
    return level * float(readings.std(dtype=np.float64)) if given is None else given


def _require_rates(corruption: object, *fields: str) -> None:
    for field in fields:
        rate = getattr(corruption, field)
        require(0 <= rate <= 1, f"{field} is a share, and must lie from 0 to 1, not {rate}.")
