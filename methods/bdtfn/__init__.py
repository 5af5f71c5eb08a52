"""The biased deep tensor factorisation network of Wu and Xu."""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.arrays import Array, Mask

from .data import Data
from .settings import Settings
from .training import Trainer


@tensorfill.register("bdtfn")
@dataclass(frozen=True)
class Bdtfn(Settings):
    """Two towers of `*M` layers and a bilinear product, trained as well as we know how."""

    title: ClassVar[str] = "BDTFN"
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


@tensorfill.register("bdtfn_printed")
@dataclass(frozen=True)
class PrintedBdtfn(Bdtfn):
    """The most literal reading of the paper: zeros in the gaps, sigmoids, and 200 steps."""

    title: ClassVar[str] = "BDTFN as printed"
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
