"""Nearest neighbours by scikit-learn's KNNImputer (Troyanskaya et al. 2001)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_choice, require_positive
from tensorfill.toolkit import Units, as_series, by_day


@tensorfill.register("knn")
@dataclass(frozen=True)
class Knn:
    """Fill a sensor's gap from the times at which the other sensors read most alike."""

    title: ClassVar[str] = "kNN"
    origin: ClassVar[str] = "baseline"
    citation: ClassVar[str] = "Troyanskaya et al. 2001; scikit-learn: Pedregosa et al. 2011"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    requires: ClassVar[dict[str, str]] = {"sklearn": "sklearn"}
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "n_neighbors": (3, 5, 10, 20),
        "weights": ("uniform", "distance"),
    }

    n_neighbors: int = 10
    weights: str = "uniform"  # Or "distance", as in scikit-learn.

    def __post_init__(self) -> None:
        require_positive(self, "n_neighbors")
        require_choice("weights", self.weights, ("uniform", "distance"))

    def complete(self, tensor: Array, mask: Mask) -> Array:
        from sklearn.impute import KNNImputer

        units = Units.of(tensor, mask)
        table = as_series(np.where(mask, units.standardise(tensor, mask), np.nan)).T
        imputer = KNNImputer(
            n_neighbors=self.n_neighbors, weights=self.weights, keep_empty_features=True
        )
        return units.restore(by_day(imputer.fit_transform(table).T, tensor.shape[1]), tensor.dtype)
