"""How a method's defaults compare with other settings, on the tuning data alone.

    python benchmarks/defaults.py METHOD ["{rank: 8, level: 2}" ...]

With no settings given, it varies one parameter of the method's `search_space` at a time. It prints
each RMSE over that of the defaults, their geometric mean, and the seconds for all cases.
A robust method is scored over all entries, on the suite's tuning tensors under three corruptions.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import yaml

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.corruptions import corrupt
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.plugins.traits import denoises, kinds
from tensorfill.registry import METHODS

WHOLE = np.s_[:]
CORE, HALF, FIBRES, BLOCKS = ("random", 0.8), ("random", 0.5), ("fibres", 0.4), ("rectangles", 0.3)
CASES = [  # Data set, its parameters, a crop of its first item, and its masks.
    ("zebra", {}, WHOLE, [CORE, BLOCKS]),
    ("cat", {}, WHOLE, [CORE, FIBRES]),
    ("samson", {}, WHOLE, [CORE, HALF]),
    ("iguana_ct", {}, WHOLE, [CORE, BLOCKS]),
    ("beijing_metro", {}, WHOLE, [CORE, FIBRES]),
    ("abilene", {}, WHOLE, [CORE, HALF]),
    ("ccds", {}, WHOLE, [CORE, BLOCKS]),
    ("amino", {}, WHOLE, [CORE, FIBRES]),
    ("ss_precursor", {}, WHOLE, [CORE, HALF]),
    ("nations", {}, WHOLE, [CORE, FIBRES]),
    ("hangzhou", {}, np.s_[::2], [("random", 0.4), ("days", 0.7)]),
    ("birmingham", {}, WHOLE, [("days", 0.4)]),
    ("synthetic_traffic", {"sensors": 30, "slots": 24, "days": 70}, WHOLE, [("blockouts", 0.3)]),
    ("bsds", {"split": "train"}, np.s_[80:208, 80:208], [("random", 0.6)]),
    ("carphone", {"frames": 12}, np.s_[40:104, 48:112], [("random", 0.85)]),
    ("jasper", {}, np.s_[:48, :48, ::9], [("random", 0.9)]),
    ("pet", {}, np.s_[40:88, 40:88, 16:40], [CORE]),
]
CORRUPTIONS = ("gaussian", "impulse", "laplace+outliers")
Case = tuple[str, str, Array, Array, Mask]  # Its name, kind, truth, readings and mask.


def cases() -> Iterator[Case]:
    for seed, (name, params, crop, masks) in enumerate(CASES):
        dataset = get_dataset(name, **params)
        truth = dataset.load(dataset.items()[0])[crop]
        for pattern, missing in masks:
            mask = make_mask(pattern, truth.shape, missing, seed) & ~np.isnan(truth)
            yield f"{name[:4]}:{pattern[:3]}{missing:.0%}", dataset.about().kind, truth, truth, mask


def corrupt_cases(corruptions: Sequence[str] = CORRUPTIONS) -> Iterator[Case]:
    for seed, (name, *_) in enumerate(CASES[:10]):
        kind, truth = get_dataset(name).about().kind, get_dataset(name).load("all")
        mask = make_mask("random", truth.shape, 0.5, seed) & ~np.isnan(truth)
        for corruption in corruptions:
            readings = corrupt(corruption, truth, mask, seed, kind)
            yield f"{name[:4]}:{corruption[:3]}", kind, truth, readings, mask


def error(method: str, params: dict[str, Any], case: Case) -> float:
    _, kind, truth, readings, mask = case
    completer, scored = tensorfill.get_method(method, kind=kind, **params), ~np.isnan(truth)
    if readings is truth:
        return rmse(truth, completer.solve(truth, mask).filled, scored & ~mask)
    return rmse(truth, completer.denoising().solve(readings, mask).filled, scored)


def neighbours(method: str) -> list[dict[str, Any]]:
    usual = METHODS.get(method)()
    return [
        {name: value}
        for name, values in usual.search_space.items()
        for value in values
        if value != getattr(usual, name)
    ]


def main(method: str, *given: str) -> None:
    cls = METHODS.get(method)
    own = corrupt_cases() if denoises(cls) and method != "auto" else cases()
    suited = [case for case in own if case[1] in kinds(cls)]
    usual = None
    print(method, *(name for name, *_ in suited))
    for params in [{}, *([yaml.safe_load(text) for text in given] or neighbours(method))]:
        started = time.perf_counter()
        errors = [error(method, params, case) for case in suited]
        seconds = time.perf_counter() - started
        if usual is None:
            usual = errors
            print("  RMSE of the defaults:", *(f"{each:.4g}" for each in usual))
        ratios = np.divide(errors, usual)
        each = " ".join(f"{ratio:.2f}" for ratio in ratios)
        print(
            f"  {each} | {np.exp(np.log(ratios).mean()):.3f} {seconds:4.0f} s {params}", flush=True
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
