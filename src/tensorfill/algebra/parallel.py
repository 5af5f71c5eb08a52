"""One slice or block per thread, each with single-threaded BLAS.

The pieces never depend on the number of threads, so neither do the results.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK = 1 << 17  # Entries: several such arrays fit in cache, and Python's overhead is small.
_CORES = os.cpu_count() or 1
_pool_is_busy = threading.RLock()


class _Taken(threading.local):
    threads = 0  # How many BLAS had, while this thread holds it to one.


_taken = _Taken()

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
    if _taken.threads:
        return _taken.threads
    limits = (library.get_num_threads() for library in _blas())
    asked = [os.environ.get(name, "") for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")]
    allowed = (int(value) for value in asked if value.isdecimal() and int(value))
    return min(limits, default=0) or min(allowed, default=_CORES)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread, and leave its threads to `parallel_map`. Also a decorator.

    Put it around a solver that makes many small calls. Once woken, BLAS's own threads spin for a
    while, which takes the cores from the solver's threads and from other processes.
    """
    before, threads = _taken.threads, thread_count()
    limits = {each: limit for each in _blas() if (limit := each.get_num_threads()) > 1}
    try:
        # Accelerate cannot be held to one thread, and takes the whole of any limit.
        _taken.threads = threads if _blas() or threads >= _CORES else 1
        for library in limits:  # threadpoolctl's own context takes as long as a small product.
            library.set_num_threads(1)
        yield
    finally:
        _taken.threads = before
        for library, limit in limits.items():
            library.set_num_threads(limit)
            if hasattr(library, "clear_controlling_thread"):  # Or no other thread could set it.
                library.clear_controlling_thread()


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `function` to every item, in threads.

    Put the slowest item first. If it calls this function too, the other threads join in once they
    are free. A call from inside any other item runs serially.
    """
    if not _taken.threads:
        with single_threaded_blas():
            return parallel_map(function, items)
    items = list(items)
    if min(_taken.threads, len(items)) < 2 or not _pool_is_busy.acquire(blocking=False):
        return [function(item) for item in items]
    try:
        return _in_threads(function, items, _taken.threads)
    finally:
        _pool_is_busy.release()


def _in_threads(
    function: Callable[[Item], Result], items: list[Item], threads: int
) -> list[Result]:
    """The caller works too, and each thread takes the next item when it is free."""
    waiting = deque((number, partial(function, item)) for number, item in enumerate(items))
    results: dict[int, Result] = {}

    def work() -> None:
        try:
            for number, call in _draining(waiting):
                results[number] = call()
        finally:  # After an error, nothing more starts.
            waiting.clear()

    helping = single_threaded_blas()(work)  # MKL and OpenMP keep a limit for each thread.
    helpers = [_pool(threads - 1).submit(helping) for _ in range(min(threads, len(items)) - 1)]
    try:
        work()
    finally:  # None may work on after the call has ended.
        wait(started := [helper for helper in helpers if not helper.cancel()])
    for helper in started:
        helper.result()
    # A cancelled helper stays in the pool's queue for a while, and must not keep these alive.
    return [results.pop(number) for number in range(len(items))]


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
