"""How good a method's intervals are: `python benchmarks/intervals.py [METHOD] [--data NAME…]`.

On crops of the tuning data, it prints the share of the hidden values that the 90% intervals cover,
and their interval score over that of the best single width, which is chosen with the truth. The
targets are 85 to 95%, and at most 0.9. The exit status is 1 if their means miss either.
"""

import argparse
import sys
import time
from collections.abc import Iterator

import numpy as np

import tensorfill
from tensorfill import metrics
from tensorfill.data import get_dataset
from tensorfill.patterns import make_mask

LEVEL = 0.9
SCATTERED = {"random": (0.3, 0.8)}
IMAGE = SCATTERED | {"pixels": (0.5,), "rectangles": (0.2,), "stripes": (0.3,)}
VIDEO = SCATTERED | {"rectangles": (0.2,), "frames": (0.2,), "fibres": (0.3,)}
TRAFFIC = SCATTERED | {"blackout": (0.3,), "days": (0.3,), "frames": (0.2,)}
DATA = {  # Its parameters, the crop, and the missing ratios of each pattern.
    "bsds": ({"split": "train"}, np.s_[80:240, 80:240], IMAGE),
    "carphone": ({}, np.s_[30:94, 50:114], VIDEO),
    "jasper": ({}, np.s_[:64, :64, ::6], IMAGE),
    "pet": ({}, np.s_[32:96, 32:96, 10:42], VIDEO),
    "hangzhou": ({}, np.s_[:48], TRAFFIC),
    "synthetic_traffic": ({"sensors": 60, "days": 14}, np.s_[:], TRAFFIC),
}


def cases(names: list[str], seed: int) -> Iterator[tuple[str, str, np.ndarray, np.ndarray]]:
    """A title, the kind, the truth and the mask."""
    for name in names:
        params, crop, patterns = DATA[name]
        dataset = get_dataset(name, **params)
        truth = dataset.load(dataset.items()[seed % len(dataset.items())])[crop]
        for pattern, ratios in patterns.items():
            for missing in ratios:
                mask = make_mask(pattern, truth.shape, missing, seed) & ~np.isnan(truth)
                yield f"{name} {pattern} {missing:.0%}", dataset.about().kind, truth, mask


def judged(
    truth: np.ndarray, mask: np.ndarray, filled: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[float, float]:
    """The coverage, and the interval score over that of the best single width."""
    hidden = ~(mask | np.isnan(truth))
    reach = np.quantile(np.abs(truth - filled)[hidden], LEVEL)
    single = metrics.interval_score(truth, filled - reach, filled + reach, hidden, LEVEL)
    score = metrics.interval_score(truth, lower, upper, hidden, LEVEL)
    return metrics.coverage(truth, lower, upper, hidden), score / single


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", nargs="?", default="auto")
    parser.add_argument("--data", nargs="+", choices=DATA, default=list(DATA))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(f"{'':36}coverage  score   fill s  interval s")
    found = []
    for title, kind, truth, mask in cases(args.data, args.seed):
        started = time.process_time()
        result = tensorfill.get_method(args.method, kind=kind).solve(truth, mask)
        solved = time.process_time()
        bounds = result.interval(LEVEL)
        seconds = f"{solved - started:8.2f} {time.process_time() - solved:11.2f}"
        found.append(judged(truth, mask, result.filled, *bounds))
        print(f"{title:36}{found[-1][0]:8.1%} {found[-1][1]:6.2f} {seconds}", flush=True)
    coverage, score = np.transpose(found)
    print(f"{'mean':36}{coverage.mean():8.1%} {score.mean():6.2f}")
    covering, sharp = np.sum(abs(coverage - LEVEL) <= 0.05), np.sum(score <= 0.9)
    print(f"Of {len(found)} cases, {covering} cover 85 to 95%, and {sharp} score at most 0.9.")
    return int(abs(coverage.mean() - LEVEL) > 0.05 or score.mean() > 0.9)


if __name__ == "__main__":
    sys.exit(main())
