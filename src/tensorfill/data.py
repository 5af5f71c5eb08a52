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
    """What every table and figure must be able to say of its data.

    Parameters
    ----------
    title : str
        Its name in tables and figures.
    kind : {"image", "video", "cube", "volume", "traffic", "generic"}
        What its axes mean.
    unit : str
        That of its values, and so of its errors.
    citation, terms : str
        Whom to credit, and how it may be used.
    origin : {"real", "stand-in", "synthetic"}
        A stand-in is real, but not the paper's data.
    tuning : bool
        Whether methods' defaults were chosen on it, so that it is no independent test.
    peak : float
        For pixels: the stored value that `load` turns into 1.
    unlike_axis : int, optional
        The slices along this axis differ in unit, and are standardised for the solve.
    source : str, optional
        Names the independently collected data that it comes from, which a ranking counts once.
        Crops, ranges of days and copies share one. By default it is the data set's name.
    family : str, optional
        The field that it comes from, such as "medical".
    """

    title: str
    kind: str = "generic"
    unit: str = "data units"
    citation: str = ""
    terms: str = ""
    origin: str = "real"
    tuning: bool = False
    peak: float = 1.0
    unlike_axis: int | None = None
    source: str = ""
    family: str = ""

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, KINDS)
        require_choice("origin", self.origin, ("real", "stand-in", "synthetic"))

    @property
    def label(self) -> str:
        """The title, with the origin in brackets unless the data is real."""
        return self.title if self.origin == "real" else f"{self.title} ({self.origin})"


@dataclass(frozen=True)
class Given:
    """What a data set brings of a protocol. Each part is optional, and has the truth's shape.

    Parameters
    ----------
    mask : array of bool, optional
        True where observed.
    readings : array, optional
        What a method is shown, if not the truth. NaN is not shown.
    scored : array of bool, optional
        Of the hidden entries whose truth is known, only these count.
    """

    mask: Mask | None = None
    readings: Array | None = None
    scored: Mask | None = None


class Dataset(ABC):
    """One or more tensors. Subclass it as a dataclass, whose fields become overrides."""

    @abstractmethod
    def about(self) -> About:
        """Its title, kind, unit and credit, as an `About`."""

    @abstractmethod
    def load(self, item: str) -> Array:
        """The truth, of three axes or more, with NaN where it is unknown. Pixels lie in [0, 1]."""

    def items(self) -> list[str]:
        """The names of its tensors, each of which `load` takes. By default there is one, `all`."""
        return ["all"]

    def degrade(self, truth: Array, rng: np.random.Generator) -> Array:
        """What the sensor delivers, before any entry is hidden. By default, the truth."""
        return truth

    def given(self, item: str) -> Given:
        """Its own mask, readings and scored entries, as a `Given`. By default it has none."""
        return Given()


def get_dataset(name: str, /, **params: Any) -> Dataset:
    """Look a data set up by name and set its parameters.

    Parameters
    ----------
    name : str
        One of those that `tensorfill data` lists.
    **params
        Its fields.

    Returns
    -------
    Dataset
        Its `load` downloads what is not in the data home.

    Examples
    --------
    >>> from tensorfill.data import get_dataset
    >>> get_dataset("synthetic_traffic", sensors=30).load("all").shape
    (30, 96, 7)
    """
    return parameters.build(DATASETS.get(name), name, params)
