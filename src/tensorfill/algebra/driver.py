"""The loop around every iterative solver, which is written as a generator of its estimates."""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import islice

import numpy as np

from tensorfill.arrays import Array
from tensorfill.progress import report_iteration

Estimate = Array | Callable[[], Array]  # A function is called only if its result is needed.
Estimates = Iterator[Estimate]


def drive(
    estimates: Estimates, restore: Callable[[Array], Array] | None, max_iter: int | None = None
) -> Array:
    """Count each estimate as an iteration, up to `max_iter`, and return the last.

    `restore` takes one into the caller's unit, for a convergence curve. Without it there is none.
    """

    for estimate in islice(estimates, max_iter):
        report_iteration(restore and partial(_restored, estimate, restore))
    last = _restored(estimate, np.asarray)
    if isinstance(estimates, Generator):
        estimates.close()  # Its arrays go before the caller makes the result.
    return last


def _restored(estimate: Estimate, restore: Callable[[Array], Array]) -> Array:
    return restore(estimate() if callable(estimate) else estimate)
