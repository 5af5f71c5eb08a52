"""How `auto` meets its targets: `python benchmarks/auto_targets.py [generic] [pemsd7] [large]`.

generic  Synthetic tensors with no stated kind, against the best rival of each case.
pemsd7   The error and time on PeMSD7. It needs the data.
large    Time and peak memory on 11160×288×28 synthetic traffic, or on `--sensors` of it.

The first two run by default. The exit status is 1 if a target is missed.
"""

import argparse
import importlib.util
import resource
import sys
import time
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.patterns import make_mask

SHAPE = (56, 48, 32)
RIVALS = ["mean", "interp", "tnn", "tlnm_tqr", "latc_tubal", "lstc_tubal", "halrtc", "lrtc_tnn"]
RIVALS += ["tctv", *(["cp", "tucker"] if importlib.util.find_spec("tensorly") else [])]
EXACT = 1e-4  # Of the data's spread. Smaller errors show a solver's tolerance, and count as equal.
CASES = [  # Data, noise as a share of its spread, pattern, missing.
    ("cp", 0.0, "random", 0.5),
    ("cp", 0.1, "random", 0.9),
    ("cp", 0.1, "fibres", 0.5),
    ("cp", 0.1, "frames", 0.2),
    ("tucker", 0.0, "random", 0.7),
    ("tucker", 0.3, "random", 0.1),
    ("tucker", 0.1, "rectangles", 0.3),
    ("tubal", 0.0, "random", 0.3),
    ("tubal", 0.1, "random", 0.6),
    ("tubal", 0.1, "blackout", 0.3),
    ("smooth", 0.0, "random", 0.9),
    ("smooth", 0.2, "stripes", 0.3),
    ("spectral", 0.02, "random", 0.7),
    ("spectral", 0.02, "pixels", 0.5),
    ("shuffled", 0.02, "random", 0.5),
    ("shuffled", 0.02, "fibres", 0.3),
    ("matrix", 0.0, "random", 0.5),
    ("matrix", 0.2, "random", 0.8),
]


class Score(NamedTuple):
    rmse: float
    seconds: float
    notes: dict


def synthetic(name: str, noise: float, rng: np.random.Generator) -> np.ndarray:
    normal, (n1, n2, n3) = rng.standard_normal, SHAPE
    if name == "cp":
        data = np.einsum("ir,jr,kr", *(normal((n, 5)) for n in SHAPE))
    elif name == "tucker":
        bases = (normal((n, rank)) for n, rank in zip(SHAPE, (7, 6, 5), strict=True))
        data = np.einsum("abc,ia,jb,kc", normal((7, 6, 5)), *bases, optimize=True)
    elif name == "tubal":
        left, right = np.fft.rfft(normal((n1, 3, n3))), np.fft.rfft(normal((3, n2, n3)))
        data = np.fft.irfft(np.einsum("irk,rjk->ijk", left, right), n3)
    elif name == "smooth":
        data = gaussian_filter(normal(SHAPE), 2.5)
    elif name == "matrix":
        data = (normal((300, 6)) @ normal((6, 200)))[..., None]
    else:  # Patches of six materials with smooth spectra, as in a hyperspectral cube.
        shares = np.exp(20 * gaussian_filter(normal((n1, n2, 6)), (2, 2, 0)))
        spectra = np.abs(gaussian_filter(normal((6, n3)), (0, 2)))
        data = shares / shares.sum(2, keepdims=True) @ spectra
        if name == "shuffled":
            data = data[np.ix_(*(rng.permutation(n) for n in SHAPE))]
    return data / data.std() + noise * normal(data.shape)


def score(method: str, truth: np.ndarray, mask: np.ndarray, kind: str) -> Score:
    started = time.perf_counter()
    result = tensorfill.get_method(method, kind=kind).solve(truth, mask)
    seconds = time.perf_counter() - started
    squares = sum(
        np.sum((f - t)[~m] ** 2) for f, t, m in zip(result.filled, truth, mask, strict=True)
    )
    return Score(float(np.sqrt(squares / np.count_nonzero(~mask))), seconds, result.notes)


def meets(what: str, value: float, limit: float) -> bool:
    print(f"{what}: {value:.3f} (at most {limit}) {'ok' if value <= limit else 'MISSED'}")
    return value <= limit


def generic() -> list[bool]:
    ratios, misjudged, seconds = [], [], []
    print(f"{'case':32}{'RMSE':>9}{'best rival':>12}{'ratio':>7}{'expected':>10}{'time/tctv':>11}")
    for seed, (name, noise, pattern, missing) in enumerate(CASES):
        truth = synthetic(name, noise, np.random.default_rng(seed))
        mask = make_mask(pattern, truth.shape, missing, seed)
        rivals = {rival: score(rival, truth, mask, "generic") for rival in RIVALS}
        best = min(rivals, key=lambda rival: rivals[rival].rmse)
        auto = score("auto", truth, mask, "generic")
        error, expected = max(auto.rmse, EXACT), max(auto.notes["expected_rmse"], EXACT)
        ratios.append(error / max(rivals[best].rmse, EXACT))
        seconds.append((auto.seconds, rivals["tctv"].seconds))
        if pattern == "random":
            misjudged.append(abs(expected / error - 1))
        print(
            f"{f'{name}+{noise} {pattern} {missing:.0%}':32}{auto.rmse:9.3g}{best:>12}"
            f"{ratios[-1]:7.2f}{expected / error:10.2f}{np.divide(*seconds[-1]):11.1f}"
            f"  {auto.notes['chose']}",
            flush=True,
        )
    return [
        meets("Geometric mean of the ratios", np.exp(np.log(ratios).mean()), 0.9),
        meets("Largest ratio", max(ratios), 1.03),
        meets("Largest share by which the expected error is off", max(misjudged), 0.25),
        meets("Total time over tctv's", np.divide(*np.sum(seconds, 0)), 5),
    ]


def pemsd7() -> list[bool]:
    truth, met = get_dataset("pemsd7").load("all"), []
    for missing, target in ((0.3, 1.6), (0.7, 2.5)):
        mask = make_mask("random", truth.shape, missing, seed=1000)
        auto, tctv = (score(method, truth, mask, "traffic") for method in ("auto", "tctv"))
        print(f"PeMSD7, {missing:.0%} missing, {auto.seconds:.0f} s: {auto.notes['chose']}")
        met += [
            meets("  RMSE", auto.rmse, target),
            meets(
                "  Expected error, off by", abs(auto.notes["expected_rmse"] / auto.rmse - 1), 0.25
            ),
            meets("  Time over tctv's", auto.seconds / tctv.seconds, 5),
        ]
    return met


def large(sensors: int) -> list[bool]:
    truth = get_dataset("synthetic_traffic", sensors=sensors, slots=288, days=28).load("all")
    auto = score("auto", truth, make_mask("random", truth.shape, 0.3), "traffic")
    print(f"{truth.shape}, 30% missing: RMSE {auto.rmse:.3f} in {auto.seconds:.0f} s, {auto.notes}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [meets("Peak memory in GB", peak / (1e9 if sys.platform == "darwin" else 1e6), 8)]


if __name__ == "__main__":
    parts = {"generic": generic, "pemsd7": pemsd7, "large": lambda: large(arguments.sensors)}
    parser = argparse.ArgumentParser(usage=__doc__.replace("%", "%%"))
    parser.add_argument("parts", nargs="*", default=["generic", "pemsd7"])
    parser.add_argument("--sensors", type=int, default=11160)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    results = [met for part in arguments.parts for met in parts[part]()]
    sys.exit(not all(results))
