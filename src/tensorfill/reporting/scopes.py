"""The sets of masks that get a verdict each, and the weight of each mask."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tensorfill.reporting.runs import counted
from tensorfill.reporting.statistics import Estimate, log, student

ENOUGH = 5  # Sources for a verdict on such data in general, or tensors for one on a source.
IN_GENERAL = "such data in general"
_LEVELS = ["source", "tensor", "gaps", "missing", "trial"]


class Scope(NamedTuple):
    """The masks behind one verdict, gathered into the units that count as independent."""

    name: str
    unit: str  # Source, tensor or mask.
    masks: np.ndarray  # Their places in the values that `estimate` is given.
    units: np.ndarray  # That of each mask, numbered from 0.
    weights: np.ndarray

    @property
    def sample(self) -> str:
        return counted(int(self.units.max()) + 1, self.unit)

    def means(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's mean, and its weight."""
        weights = np.bincount(self.units, self.weights)
        return np.bincount(self.units, self.weights * values[self.masks]) / weights, weights

    def estimate(self, values: np.ndarray) -> Estimate:
        return student(*self.means(values))


def scopes_of(masks: pd.DataFrame) -> list[Scope]:
    """`masks` holds one run of each mask. Its index becomes their places."""
    masks = _with_tensors(masks).assign(weight=weights_of(masks))

    def scope(name: str, unit: str, same: pd.DataFrame) -> Scope:
        units = pd.factorize(same["trial" if unit == "mask" else unit])[0]
        return Scope(name, unit, same.index.to_numpy(), units, same.weight.to_numpy())

    if masks.source.nunique() >= ENOUGH:
        return [scope(IN_GENERAL, "source", masks)]
    found = []
    for source, same in masks.groupby("source", sort=False):
        if same.tensor.nunique() >= ENOUGH:
            found.append(scope(_title(str(source), same), "tensor", same))
        else:
            found += [scope(x, "mask", own) for x, own in same.groupby("tensor", sort=False)]
    return found


def weights_of(runs: pd.DataFrame) -> np.ndarray:
    """Those of a mean over seeds, then ratios, then patterns, then tensors, then sources."""
    runs = _with_tensors(runs)
    weights, parents = np.ones(len(runs)), np.zeros(len(runs), int)
    for level in _LEVELS:
        own = pd.factorize(runs[level], use_na_sentinel=False)[0]
        _, first, children = np.unique(parents * len(runs) + own, True, True)
        weights /= np.bincount(parents[first])[parents]
        parents = children
    return weights / np.bincount(parents)[parents]


def geometric_mean(runs: pd.DataFrame, values: ArrayLike) -> float:
    """Of a value for each run."""
    return float(np.exp(weights_of(runs) @ log(values)))


def _with_tensors(runs: pd.DataFrame) -> pd.DataFrame:
    items = zip(runs["data"].tolist(), runs["item"].tolist(), strict=True)
    tensors = [data if item == "all" else f"{data}, {item}" for data, item in items]
    named = [level for level in _LEVELS if level != "tensor"]
    return runs[[*named, "data_label", "origin"]].assign(tensor=tensors)


def _title(source: str, masks: pd.DataFrame) -> str:
    if masks.data_label.nunique() == 1:
        return masks.data_label.iloc[0]
    origins = "".join(f" ({origin})" for origin in masks.origin.unique() if origin != "real")
    return f"the source {source}{origins}"
