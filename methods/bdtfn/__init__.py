"""The biased deep tensor factorisation network of Wu and Xu."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import Array, Mask

from .data import Data
from .settings import Settings
from .training import Trainer

_PAPER = "Wu and Xu, A Biased Deep Tensor Factorization Network for Tensor Completion"


@tensorfill.register("bdtfn")
@dataclass(frozen=True)
class Bdtfn(Settings):
    """BDTFN with three additions of ours: an interpolated input, a smoothness prior and a blend."""

    title: ClassVar[str] = "BDTFN+"
    origin: ClassVar[str] = "ours"
    citation: ClassVar[str] = f"Extends {_PAPER}"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "penalty": (0.2, 0.7, 2.0),
        "smoothness": (0.0, 0.7, 1.0),
        "transform": ("dct", "learned"),
    }

    def complete(self, tensor: Array, mask: Mask) -> Array:
        data = Data(self, tensor, mask)
        estimate, trust = Trainer(data).train()
        return data.result(estimate, data.observed, trust)

    def reconstruct(self, tensor: Array, mask: Mask) -> Array:
        """The network's own output at every entry, observed or not."""
        data = Data(self, tensor, mask)
        return data.result(Trainer(data).train()[0], data.observed, trust=1)


@tensorfill.register("bdtfn_plain")
@dataclass(frozen=True)
class PlainBdtfn(Bdtfn):
    """The paper's network, trained as well as we can, with a concave penalty of ours."""

    title: ClassVar[str] = "BDTFN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = _PAPER
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "penalty": (0.4, 0.8, 1.6),
        "taper": (1.0, 2.0, 3.0),
        "transform": ("dct", "learned"),
    }

    fill: str = "zero"
    refill_every: int = 10
    penalty: float = 0.8
    smoothness: float = 0.0
    max_iter: int = 400
    blend: bool = False
    detail: str = "whitened"
    taper: float = 2.0
    momentum: float = 0.7
    easing: float = 0.6
    last_rounds: int = 3


@tensorfill.register("bdtfn_printed")
@dataclass(frozen=True)
class PrintedBdtfn(Bdtfn):
    """The most literal reading of the paper: zeros in the gaps, sigmoids, and 200 steps."""

    title: ClassVar[str] = "BDTFN as printed"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = _PAPER
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (8, 16, 32, 64),
        "learning_rate": (0.001, 0.003, 0.01, 0.03),
    }

    rank: int | None = 32
    activation: str = "sigmoid"
    transform: Any = "dft"
    standardise: bool = False
    fill: str = "zero"
    whiten: bool = False
    refill_every: int = 0
    penalty: float = 0.0
    smoothness: float = 0.0
    start: str = "random"
    optimiser: str = "adam"
    validation: float = 0.0
    blend: bool = False
