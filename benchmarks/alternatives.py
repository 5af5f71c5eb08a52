"""Our methods against what other libraries offer: `python benchmarks/alternatives.py`, when idle.

It needs the real data, TensorLy and scikit-learn. Each library is called directly, on tuning data
with 80% missing. It gets the best of several settings by the true error, and the time of that one.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from skimage.restoration import inpaint_biharmonic
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from speed import Data, row, set_up, table
from tensorly.decomposition import parafac, tucker

from tensorfill.api import Completer
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.metrics import rmse
from tensorfill.toolkit import as_series, by_day

DATA = [Data(name, name) for name in ("zebra", "cat", "beijing_metro", "amino")]
OURS = ("interp", "tnn", "tctv", "latc_tubal", "bdtfn_plain", "bcpf", "auto")
RANKS = (3, 5, 10, 20, 30)


def masked_cp(rank: int, tensor: Array, mask: Mask) -> Array:
    return parafac(tensor, rank, mask=mask, random_state=0).to_tensor()


def masked_tucker(rank: int, tensor: Array, mask: Mask) -> Array:
    sides = np.minimum(tensor.shape, rank).tolist()
    return tucker(tensor, sides, mask=mask, random_state=0).to_tensor()


def inpainted(tensor: Array, mask: Mask) -> Array:
    slices = range(tensor.shape[2])
    return np.dstack([inpaint_biharmonic(tensor[:, :, k], ~mask[:, :, k]) for k in slices])


def imputed(imputer: KNNImputer | IterativeImputer, tensor: Array, mask: Mask) -> Array:
    """The slices of the first axis are the features."""
    samples = as_series(np.where(mask, tensor, np.nan)).T
    return by_day(imputer.fit_transform(samples).T, tensor.shape[1])


def solved(method: Completer, tensor: Array, mask: Mask) -> Array:
    return method.solve(tensor, mask).filled


THEIRS = {
    "TensorLy's masked CP": [partial(masked_cp, rank) for rank in RANKS],
    "TensorLy's masked Tucker": [partial(masked_tucker, rank) for rank in RANKS],
    "scikit-image's inpainting": [inpainted],
    "scikit-learn's `KNNImputer`": [
        partial(imputed, KNNImputer(n_neighbors=k)) for k in (3, 10, 30)
    ],
    "scikit-learn's `IterativeImputer`": [
        partial(imputed, IterativeImputer(n_nearest_features=k, random_state=0)) for k in (10, 40)
    ],
}


def best(solvers: list[Callable[[Array, Mask], Array]], truth: Array, mask: Mask) -> str:
    shown, found = np.where(mask, truth, truth[mask].mean()), []
    for solve in solvers:
        started = time.perf_counter()
        filled = solve(shown.copy(), mask)
        seconds = time.perf_counter() - started
        found.append((rmse(truth, filled, ~mask), seconds))
    return "{:.3g} in {:.2g} s".format(*min(found))


def main() -> None:
    table("RMSE and time", *(f"`{data.title}`" for data in DATA))
    for title, solvers in THEIRS.items():
        cases = (set_up("mean", data, 0.8, {}) for data in DATA)
        row(
            title,
            *(
                best(solvers, *case) if inpainted not in solvers or x.kind in PIXEL_KINDS else ""
                for x, *case in cases
            ),
        )
    for method in OURS:
        cases = (set_up(method, data, 0.8, {}) for data in DATA)
        row(f"`{method}`", *(best([partial(solved, x)], *case) for x, *case in cases))


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Of imputers that stop at their limit, and of high ranks.
    main()
