"""How many iterations does each of the paper's methods need?

A hook gets each iteration's number, and a function that builds the estimate. The method itself
never sees the truth. An iteration of one method may cost far more than that of another.
"""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask

METHODS = {"bdtfn_plain": "BDTFN", "tnn": "TNN", "tlnm_tqr": "TLNM-TQR", "latc_tubal": "LATC-Tubal"}

truth = get_dataset("sample_video", height=36, width=48, frames=12).load("all")
mask = make_mask("random", truth.shape, missing=0.5)


def errors_of(name: str) -> dict[int, float]:
    errors = {}

    def hook(iteration: int, estimate: Callable[[], np.ndarray] | None) -> None:
        if estimate:
            errors[iteration] = rmse(truth, estimate(), ~mask)

    tensorfill.get_method(name, kind="video").solve(truth, mask, on_iteration=hook)
    return errors


figure, axes = plt.subplots(figsize=(7.5, 4), layout="constrained")
for name, title in METHODS.items():
    errors = errors_of(name)
    axes.plot(list(errors), list(errors.values()), "o-", markevery=[-1], label=title)
axes.set_title(f"{get_dataset('sample_video').about().label}, 50% missing")
axes.set(xlabel="Iteration", ylabel="RMSE (pixel value, 0–1)", ylim=(0, 0.15))
axes.legend(frameon=False)
figure.savefig("convergence.png", dpi=150)
