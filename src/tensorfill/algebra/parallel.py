"""One slice or block per thread, each with single-threaded BLAS.

The pieces never depend on the number of threads, so neither do the results.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK = 1 << 17  # Entries: several such arrays fit in cache, and Python's overhead is small.
_pool_is_busy = threading.Lock()

# glibc returns freed memory to the system, and faults it in again for the next block, until it has
# once freed a chunk this large. That can double the time of element-wise work.
np.empty(30 << 20, np.uint8)


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "tensorfill")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def thread_count() -> int:
    """As many threads as BLAS may use, so that threadpoolctl and OMP_NUM_THREADS govern both."""
    limits = (library.num_threads for library in _blas().lib_controllers)
    asked = [os.environ.get(name, "") for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")]
    allowed = (int(value) for value in asked if value.isdecimal() and int(value))
    return min(limits, default=0) or min(allowed, default=os.cpu_count() or 1)


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `function` to every item, in threads. A call from inside another runs serially."""

    def in_pool(item: Item) -> Result:
        for library in _blas().lib_controllers:  # MKL and OpenMP keep a limit for each thread.
            library.set_num_threads(1)
        return function(item)

    items = list(items)
    if not _pool_is_busy.acquire(blocking=False):
        return [function(item) for item in items]
    try:
        threads = thread_count()
        if not _blas().lib_controllers and threads < (os.cpu_count() or 1):
            threads = 1  # Accelerate cannot be held to one thread, and takes the whole limit.
        with _blas().limit(limits=1):
            if min(threads, len(items)) < 2:
                return [function(item) for item in items]
            futures = [_pool(threads).submit(in_pool, item) for item in items]
            try:
                return [future.result() for future in futures]
            finally:  # After an error, no item may start and lower a limit that was restored.
                wait([future for future in futures if not future.cancel()])
    finally:
        _pool_is_busy.release()


def for_blocks(
    function: Callable[[slice], Result], length: int, entries_each: int = 1, block: int = BLOCK
) -> list[Result]:
    """Call `function` on cache-sized ranges that cover `range(length)`, in threads."""
    step = max(1, block // entries_each)
    ranges = [slice(start, min(start + step, length)) for start in range(0, length, step)]
    return parallel_map(function, ranges)
