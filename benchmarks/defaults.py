"""How a method's defaults compare with their neighbours, on the tuning data alone.

    python benchmarks/defaults.py METHOD ["{rank: 8, level: 2}" ...]

With no settings given, it varies one parameter of the method's `search_space` at a time. It prints
each RMSE over that of the defaults, their geometric mean, and the seconds for all cases.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import yaml

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.plugins.traits import kinds
from tensorfill.registry import METHODS

WHOLE = np.s_[:]
CASES = [  # Data set, its parameters, the item's place, a crop, the pattern, the share missing.
    ("hangzhou", {}, 0, np.s_[::2], "random", 0.4),
    ("hangzhou", {}, 0, np.s_[1::2], "random", 0.85),
    ("hangzhou", {}, 0, np.s_[::2, ::3], "days", 0.4),
    ("synthetic_traffic", {"sensors": 60, "slots": 96}, 0, WHOLE, "random", 0.5),
    ("synthetic_traffic", {"sensors": 30, "slots": 24, "days": 70}, 0, WHOLE, "blockouts", 0.3),
    ("bsds", {"split": "train"}, 0, np.s_[80:240, 80:240], "random", 0.9),
    ("bsds", {"split": "train"}, 1, np.s_[80:240, 80:240], "random", 0.6),
    ("carphone", {"frames": 16}, 0, np.s_[30:110, 40:120], "random", 0.85),
    ("jasper", {}, 0, np.s_[:64, :64, ::7], "random", 0.9),
    ("pet", {}, 0, np.s_[36:92, 36:92, 16:40], "random", 0.8),
]


def cases(method: str) -> Iterator[tuple[str, str, Array, Mask]]:
    for name, params, place, crop, pattern, missing in CASES:
        dataset = get_dataset(name, **params)
        if (kind := dataset.about().kind) in kinds(METHODS.get(method)):
            truth = dataset.load(dataset.items()[place])[crop]
            mask = make_mask(pattern, truth.shape, missing) & ~np.isnan(truth)
            yield f"{name[:4]}{missing:.0%}", kind, truth, mask


def neighbours(method: str) -> list[dict[str, Any]]:
    usual = METHODS.get(method)()
    return [
        {name: value}
        for name, values in usual.search_space.items()
        for value in values
        if value != getattr(usual, name)
    ]


def main(method: str, *given: str) -> None:
    problems, usual = list(cases(method)), None
    print(method, *(name for name, *_ in problems))
    for params in [{}, *([yaml.safe_load(text) for text in given] or neighbours(method))]:
        started, errors = time.perf_counter(), []
        for _, kind, truth, mask in problems:
            filled = tensorfill.get_method(method, kind=kind, **params).solve(truth, mask).filled
            errors.append(rmse(truth, filled, ~np.isnan(truth) & ~mask))
        seconds = time.perf_counter() - started
        if usual is None:
            usual = errors
            print("  RMSE of the defaults:", *(f"{error:.4g}" for error in usual))
        ratios = np.divide(errors, usual)
        each = " ".join(f"{ratio:.2f}" for ratio in ratios)
        print(
            f"  {each} | {np.exp(np.log(ratios).mean()):.3f} {seconds:4.0f} s {params}", flush=True
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
