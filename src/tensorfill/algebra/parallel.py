"""One slice or block per thread, each with single-threaded BLAS.

The pieces never depend on the number of threads, so neither do the results.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK = 1 << 17  # Entries: several such arrays fit in cache, and Python's overhead is small.
_CORES = os.cpu_count() or 1
_pool_is_busy = threading.Lock()

# glibc returns freed memory to the system, and faults it in again for the next block, until it has
# once freed a chunk this large. That can double the time of element-wise work.
np.empty(30 << 20, np.uint8)


@cache
def _blas() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "tensorfill")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def thread_count() -> int:
    """As many threads as BLAS may use, so that threadpoolctl and OMP_NUM_THREADS govern both."""
    limits = (library.get_num_threads() for library in _blas())
    asked = [os.environ.get(name, "") for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")]
    allowed = (int(value) for value in asked if value.isdecimal() and int(value))
    return min(limits, default=0) or min(allowed, default=_CORES)


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `function` to every item, in threads. A call from inside another runs serially."""
    items = list(items)
    if not _pool_is_busy.acquire(blocking=False):
        return [function(item) for item in items]
    try:
        with _single_threaded_blas() as threads:
            if min(threads, len(items)) < 2:
                return [function(item) for item in items]
            return _in_threads(function, items, threads)
    finally:
        _pool_is_busy.release()


@contextmanager
def _single_threaded_blas() -> Iterator[int]:
    """Yield how many threads BLAS had. On small tensors, threadpoolctl's own context would take
    as long as the work."""
    limits = {library: library.get_num_threads() for library in _blas()}
    lowered = [library for library in limits if limits[library] > 1]
    try:
        for library in lowered:
            library.set_num_threads(1)
        # Accelerate cannot be held to one thread, and takes the whole of any limit.
        yield min(limits.values(), default=0) or (_CORES if thread_count() >= _CORES else 1)
    finally:
        for library in lowered:
            library.set_num_threads(limits[library])
            if hasattr(library, "clear_controlling_thread"):  # Or no other thread could set it.
                library.clear_controlling_thread()


def _in_threads(
    function: Callable[[Item], Result], items: list[Item], threads: int
) -> list[Result]:
    """The caller works too, and each thread takes the next item when it is free."""
    waiting, results = deque(enumerate(items)), {}

    def work() -> None:
        try:
            with _single_threaded_blas():  # MKL and OpenMP keep a limit for each thread.
                for number, item in _draining(waiting):
                    results[number] = function(item)
        finally:  # After an error, nothing more starts.
            waiting.clear()

    helpers = [_pool(threads - 1).submit(work) for _ in range(min(threads, len(items)) - 1)]
    try:
        work()
    finally:  # None may work on after the call has ended.
        wait(started := [helper for helper in helpers if not helper.cancel()])
    for helper in started:
        helper.result()
    return [results[number] for number in range(len(items))]


def _draining(queue: deque[Item]) -> Iterator[Item]:
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def for_blocks(
    function: Callable[[slice], Result], length: int, entries_each: int = 1, block: int = BLOCK
) -> list[Result]:
    """Call `function` on cache-sized ranges that cover `range(length)`, in threads."""
    step = max(1, block // entries_each)
    ranges = [slice(start, min(start + step, length)) for start in range(0, length, step)]
    return parallel_map(function, ranges)
