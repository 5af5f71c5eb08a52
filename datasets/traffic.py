"""Small real traffic data, as sensor × slot × day."""

from dataclasses import dataclass

import numpy as np
import scipy.io

import tensorfill
from tensorfill import About, Dataset
from tensorfill.arrays import Array
from tensorfill.errors import require

from ._sources import fetch


@tensorfill.register_dataset("pemsd7")
@dataclass(frozen=True)
class PemsD7(Dataset):
    """Freeway speeds, 228×288×34. Its publishers filled its gaps by linear interpolation."""

    days: int = 34

    def __post_init__(self) -> None:
        require(1 <= self.days <= 34, f"pemsd7 has 1 to 34 days, not {self.days}.")

    def about(self) -> About:
        citation = "Caltrans PeMS; Yu, Yin and Zhu 2018"
        return About(
            f"PeMSD7, {self.days} days", "traffic", "mph", citation, "Unstated", "stand-in"
        )

    def load(self, item: str) -> Array:
        days = [np.loadtxt(fetch(f"pemsd7/{day}.csv"), delimiter=",") for day in range(self.days)]
        return np.ascontiguousarray(np.transpose(days))


@tensorfill.register_dataset("hangzhou")
@dataclass(frozen=True)
class Hangzhou(Dataset):
    """Metro passenger counts, 80×108×25. A 0 counts as not recorded."""

    def about(self) -> About:
        citation = "Hangzhou metro data, as prepared by Chen et al. (transdim)"
        return About("Hangzhou metro", "traffic", "passengers", citation, "Unstated", tuning=True)

    def load(self, item: str) -> Array:
        counts = scipy.io.loadmat(fetch("hangzhou/tensor.mat"))["tensor"].transpose(0, 2, 1)
        return np.ascontiguousarray(np.where(counts == 0, np.nan, counts))
