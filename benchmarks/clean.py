"""What `auto` loses on clean data by looking for noise and outliers, with half of it hidden.

    python benchmarks/clean.py [SOURCE ...]

By default on the suite's tuning tensors. A figure is the RMSE of `recover` over `complete`'s.
"""

import sys

import numpy as np
from defaults import CASES

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask


def main(names: list[str]) -> None:
    print("| Source | All entries | Hidden entries | Dropped as outliers |")
    for name in names or [name for name, *_ in CASES[:10]]:
        truth, kind = get_dataset(name).load("all"), get_dataset(name).about().kind
        known, auto = ~np.isnan(truth), tensorfill.get_method("auto", kind=kind)
        mask = make_mask("random", truth.shape, 0.5) & known
        kept, changed = auto.solve(truth, mask), auto.denoising().solve(truth, mask)
        ratios = [
            f"{rmse(truth, changed.filled, where) / rmse(truth, kept.filled, where):.3f}"
            for where in (known, known & ~mask)
        ]
        print(
            f"| `{name}` | {' | '.join(ratios)} | {changed.notes.get('outliers', 0):.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
