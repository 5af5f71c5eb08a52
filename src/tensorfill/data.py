"""What a data set is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require_choice
from tensorfill.plugins import parameters
from tensorfill.registry import DATASETS


@dataclass(frozen=True)
class About:
    """What every table and figure must be able to say of its data."""

    title: str
    kind: str = "generic"
    unit: str = "data units"
    citation: str = ""
    terms: str = ""
    origin: str = "real"  # Or "stand-in" (real, but not the paper's), or "synthetic".
    tuning: bool = False  # Methods' defaults were chosen on it, so it is no independent test.
    peak: float = 1.0  # For pixels: the stored value that `load` turns into 1.
    unlike_axis: int | None = None  # Slices along it differ in unit, and are standardised to solve.

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, KINDS)
        require_choice("origin", self.origin, ("real", "stand-in", "synthetic"))

    @property
    def label(self) -> str:
        return self.title if self.origin == "real" else f"{self.title} ({self.origin})"


@dataclass(frozen=True)
class Given:
    """What a data set brings of a protocol. Each part is optional, and has the truth's shape."""

    mask: Mask | None = None  # True where observed.
    readings: Array | None = None  # What a method is shown, if not the truth. NaN is not shown.
    scored: Mask | None = None  # Of the hidden entries whose truth is known, these count.


class Dataset(ABC):
    """One or more tensors. Subclass it as a dataclass, whose fields become overrides."""

    @abstractmethod
    def about(self) -> About: ...

    @abstractmethod
    def load(self, item: str) -> Array:
        """The truth, of three axes or more, with NaN where it is unknown. Pixels lie in [0, 1]."""

    def items(self) -> list[str]:
        return ["all"]

    def degrade(self, truth: Array, rng: np.random.Generator) -> Array:
        """What the sensor delivers, before any entry is hidden."""
        return truth

    def given(self, item: str) -> Given:
        return Given()


def get_dataset(name: str, /, **params: Any) -> Dataset:
    return parameters.build(DATASETS.get(name), name, params)
