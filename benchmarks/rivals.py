"""Each rival's time against that of the same steps in plain NumPy. Run it on an idle machine.

    python benchmarks/rivals.py [METHOD ...]
    python benchmarks/rivals.py --defaults METHOD ...   # On 100,000 entries, with one thread

Both get the authors' constants and, where those name it, the same number of iterations. Otherwise
each stops by its own rule. A robust rival gets outliers, and is scored over all entries.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import plain_relatives
import plain_rivals
import plain_robust
from threadpoolctl import threadpool_limits

import tensorfill
from tensorfill.arrays import Array
from tensorfill.corruptions import corrupt
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.planning.configs import Configs
from tensorfill.plugins.traits import denoises, install_command
from tensorfill.registry import METHODS

DATA = {  # Data set, item, crop, the share missing, and the factor to the authors' unit.
    "Hangzhou": ("hangzhou", "all", np.s_[:], 0.4, 1),
    "highD": ("highd", "all", np.s_[:], 0.7, 1),
    "airplane": ("classic", "airplane", np.s_[:], 0.8, 1),
    "airplane, 0–255": ("classic", "airplane", np.s_[:], 0.8, 255),
    "airplane, half": ("classic", "airplane", np.s_[:], 0.5, 1),
    "airplane, half, 0–30": ("classic", "airplane", np.s_[:], 0.5, 30),
    "balloons": ("balloons", "all", np.s_[:], 0.5, 1),
    "balloons, cropped": ("balloons", "all", np.s_[64:144, 64:144, ::2], 0.8, 1),
    "PeMSD7, cropped": ("pemsd7", "all", np.s_[:100, :, :14], 0.5, 1),
    "news, cropped": ("news", "all", np.s_[:72, 44:132, :, :12], 0.8, 1),
}
_BONDS, _CHAIN = (10, 2, 4, 2, 4, 2), {"rank": 30, "burn_in": 100, "samples": 50}
_TMAC = {"rank": (15, 15, 3), "max_iter": 200}
RUNS: dict[str, tuple[str, dict[str, Any], dict[str, Any], dict[str, Any]]] = {
    # The data; what both versions are given; what ours alone is; what the plain one alone is.
    "bgcp": ("Hangzhou", _CHAIN | {"burn_in": 250}, {}, {}),
    "btmf": ("Hangzhou", _CHAIN, {"noise": "shared"}, {}),
    "trmf": ("Hangzhou", {"rank": 30, "eta": 0.03, "max_iter": 20}, {}, {"penalty": 500}),
    "latc": ("Hangzhou", {"rho": 1e-5, "truncation": 15, "max_iter": 20}, {}, {}),
    "lcr": ("highD", {"rho": 84.49}, {}, {}),
    "htnn": ("news, cropped", {}, {}, {}),
    "tctv": ("news, cropped", {"axes": (0, 1, 3)}, {}, {}),
    "fctn": (
        "news, cropped",
        {"max_iter": 300},
        {"R_max": _BONDS, "dtype": "float32"},
        {"bonds": _BONDS},
    ),
    "trlrf": ("news, cropped", {"rank": 8, "max_iter": 100}, {"tol": 0}, {}),
    "bcpf": ("airplane, 0–255", {"rank": 100, "max_iter": 4}, {"scale": 1}, {}),
    "glskf": ("airplane, 0–255", {"warm_up": 12, "max_iter": 20}, {"scale": 1}, {}),
    "hlrtf": ("airplane", {"expand": 10, "max_iter": 400}, {}, {}),
    "lrtfr": ("airplane", {"max_iter": 400}, {}, {}),
    "kbr": ("balloons, cropped", {"max_iter": 1000}, {}, {}),
    "tmac": ("balloons, cropped", _TMAC, {"rank_max": _TMAC["rank"], "tol": 0}, {}),
    "spc": ("airplane, 0–255", {"rho": (0.5, 0.5, 0), "max_iter": 150}, {"scale": 1}, {}),
    "m2dmtf": ("balloons, cropped", {"rank": (40, 40, 8), "max_iter": 1000}, {"scale": 1}, {}),
    "s2ntnn": ("balloons, cropped", {"max_iter": 1000}, {"kind": "cube"}, {}),
    "costco": ("balloons, cropped", {"learning_rate": 3e-3, "max_iter": 10}, {"scale": 1}, {}),
    "reptrfd": ("airplane", {"max_iter": 100}, {}, {}),
    "rtc_tnn": ("airplane, half", {}, {}, {}),
    "rtc_snn": ("airplane, half", {}, {"mu": None, "tol": 1e-3}, {}),
    "rtctv": ("airplane, half", {"axes": (0, 1)}, {}, {}),
    "rctv": ("balloons", {"rank": 13}, {}, {}),
    "brtf": ("airplane, half, 0–30", {"rank": 40, "max_iter": 20}, {"scale": 1}, {}),
    "gtnln": ("PeMSD7, cropped", {}, {"mu": 1e-5, "growth": 1.15, "tol": 0.1}, {}),
}


def solved(tensor: Array, mask: Array, name: str, **params: object) -> Array:
    completer = tensorfill.get_method(name, **params)
    completer = completer.denoising() if denoises(METHODS.get(name)) else completer
    return completer.solve(tensor, mask).filled


def timed(solve: Callable[[], Array]) -> tuple[Array, float]:
    started = time.perf_counter()
    return solve(), time.perf_counter() - started


def main(names: list[str]) -> None:
    print("| Method | Data | Seconds | Plain | Times as fast | RMSE over the plain one's |")
    preset = Configs().preset("authors")
    authors = preset["methods"] | preset["pixels"]
    for name in names or RUNS:
        if command := install_command(METHODS.get(name)):
            print(f"{name} is left out: {command}")
            continue
        data, both, ours, plain = RUNS[name]
        dataset, item, crop, missing, factor = DATA[data]
        truth = get_dataset(dataset).load(item)[crop] * factor
        mask = make_mask("random", truth.shape, missing) & ~np.isnan(truth)
        given, hidden = np.where(mask, truth, 0), ~np.isnan(truth) & ~mask
        if denoises(METHODS.get(name)):
            given, hidden = corrupt("outliers", given, mask), hidden | mask
        solve = partial(solved, given, mask, name, **authors.get(name, {}) | both | ours)
        fast, seconds = min(
            (timed(solve) for _ in range(2)), key=lambda run: run[1]
        )  # One imports.
        steps = (vars(plain_rivals) | vars(plain_relatives) | vars(plain_robust))[name]
        slow, longer = timed(partial(steps, given, mask, **both, **plain))
        error = rmse(truth, fast, hidden) / rmse(truth, slow, hidden)
        cells = f"{seconds:.2f} | {longer:.1f} | {longer / seconds:.1f} | {error:.3f}"
        print(f"| `{name}` | {data} | {cells} |", flush=True)


@threadpool_limits.wrap(1)
def at_defaults(names: list[str]) -> None:
    """On a cube of 80×80×16, with 80% missing. Set OMP_NUM_THREADS=1 for PyTorch."""
    dataset, item, crop, missing, _ = DATA["balloons, cropped"]
    truth = get_dataset(dataset).load(item)[crop]
    mask = make_mask("random", truth.shape, missing)
    for name in names:
        _, seconds = timed(partial(solved, truth, mask, name, kind="cube"))
        print(f"{name}: {seconds:.1f} s{', over a minute' * (seconds > 60)}", flush=True)


if __name__ == "__main__":
    at_defaults(sys.argv[2:]) if sys.argv[1:2] == ["--defaults"] else main(sys.argv[1:])
