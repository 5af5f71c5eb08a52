"""Small real data from sensors, as sensor × slot × day."""

from dataclasses import dataclass

import numpy as np

import tensorfill
from tensorfill import About, Dataset, Given
from tensorfill.arrays import Array
from tensorfill.errors import require

from ._sources import fetch, shaped, variable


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
        return _counts("hangzhou/tensor.mat", (80, 25, 108))


@tensorfill.register_dataset("birmingham")
@dataclass(frozen=True)
class Birmingham(Dataset):
    """The occupancy of car parks, 30×18×77. A 0 counts as not recorded."""

    def about(self) -> About:
        citation = "UCI Parking Birmingham, as prepared by Chen et al. (transdim)"
        return About("Birmingham car parks", "traffic", "cars", citation, "Unstated", tuning=True)

    def load(self, item: str) -> Array:
        return _counts("birmingham/tensor.mat", (30, 77, 18))


@tensorfill.register_dataset("seattle")
@dataclass(frozen=True)
class Seattle(Dataset):
    """Hourly freeway speeds for a month, 323×24×30. Not transdim's five-minute extract."""

    def about(self) -> About:
        citation = "Seattle loop detectors, as prepared by Lei, Labbe, Wu and Sun 2022 (stBKLM)"
        return About("Seattle loop detectors", "traffic", "mph", citation, "Unstated")

    def load(self, item: str) -> Array:
        return _by_day(variable("seattle/sedata_amonth_matrix.mat", "data_matrix", (323, 720)), 24)


@tensorfill.register_dataset("aqi36")
@dataclass(frozen=True)
class Aqi36(Dataset):
    """Hourly PM2.5 in Beijing, 36×24×365, with its own gaps. Four months of them are scored."""

    def about(self) -> About:
        citation = "Yi, Zheng, Zhang and Li 2016"
        return About("AQI-36", "traffic", "µg/m³", citation, "Unstated", tuning=True)

    def load(self, item: str) -> Array:
        return self._hours("aqi36/pm25_ground.txt")

    def given(self, item: str) -> Given:
        mask = ~np.isnan(self._hours("aqi36/pm25_missing.txt"))
        months = (np.datetime64("2014-05-01") + np.arange(365)).astype("M8[M]").astype(int) % 12 + 1
        return Given(mask, scored=np.broadcast_to(np.isin(months, (3, 6, 9, 12)), mask.shape))

    def _hours(self, path: str) -> Array:
        """The file starts at 01:00, so the first midnight is unknown."""
        import pandas as pd  # It would add a quarter of a second to every command.

        hours = shaped(pd.read_csv(fetch(path), index_col=0).to_numpy(), path, (8759, 36))
        return _by_day(np.insert(hours, 0, np.nan, axis=0).T, 24)


@tensorfill.register_dataset("highd")
@dataclass(frozen=True)
class HighD(Dataset):
    """A speed field of position × time × lane, 142×595×3, as seen from 30% of the vehicles."""

    def about(self) -> About:
        citation = "highD recording 46, as prepared by Chen, Cheng, Cai, Saunier and Sun 2024"
        return About("highD speed field", "generic", "m/s", citation, "Unstated", tuning=True)

    def load(self, item: str) -> Array:
        return self._field("highd/speed_matrix_full_46.npy")

    def given(self, item: str) -> Given:
        readings = self._field("highd/speed_matrix_70_46.npy")
        return Given(~np.isnan(readings), readings, self.load(item) > 0)

    def _field(self, path: str) -> Array:
        return shaped(np.load(fetch(path), allow_pickle=False).swapaxes(0, 1), path, (142, 595, 3))


def _counts(path: str, shape: tuple[int, int, int]) -> Array:
    """From transdim's sensor × day × slot."""
    counts = variable(path, "tensor", shape)
    return _by_day(np.where(counts == 0, np.nan, counts), shape[2])


def _by_day(series: Array, slots: int) -> Array:
    return np.ascontiguousarray(series.reshape(len(series), -1, slots).swapaxes(1, 2))
