"""The thread limit under BLAS libraries that are not installed here, by stand-ins for them."""

import os
import threading
from contextlib import nullcontext
from types import SimpleNamespace

from tensorfill.algebra import parallel


def blas(monkeypatch, *libraries):
    found = SimpleNamespace(lib_controllers=libraries, limit=lambda limits: nullcontext())
    monkeypatch.setattr(parallel, "_blas", lambda: found)


def test_a_limit_kept_for_each_thread_reaches_the_pool(monkeypatch):
    class Mkl(threading.local):
        num_threads = 2

        def set_num_threads(self, count):
            self.num_threads = count

    blas(monkeypatch, mkl := Mkl())
    assert parallel.parallel_map(lambda _: mkl.num_threads, range(4)) == [1] * 4


def test_a_blas_that_cannot_be_limited_gets_no_pool_on_top_of_its_own_threads(monkeypatch):
    blas(monkeypatch)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert parallel.thread_count() == 3
    assert set(parallel.parallel_map(lambda _: threading.get_ident(), range(9))) == {
        threading.get_ident()
    }
