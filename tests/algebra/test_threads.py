"""The thread limit under BLAS libraries that are not installed here, by stand-ins for them."""

import threading

import pytest

from tensorfill.algebra import parallel


class Mkl(threading.local):
    num_threads = 2

    def get_num_threads(self):
        return self.num_threads

    def set_num_threads(self, count):
        self.num_threads = count


def blas(monkeypatch, *libraries):
    monkeypatch.setattr(parallel, "_blas", lambda: libraries)


def test_a_limit_kept_for_each_thread_reaches_the_pool(monkeypatch):
    blas(monkeypatch, mkl := Mkl())
    both = threading.Barrier(2, timeout=30)

    def limit(_):
        both.wait()
        return mkl.num_threads

    assert parallel.parallel_map(limit, range(4)) == [1] * 4
    assert mkl.num_threads == 2


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_in_either_thread_is_raised_and_the_limit_comes_back(monkeypatch, in_caller):
    blas(monkeypatch, mkl := Mkl())
    both, caller = threading.Barrier(2, timeout=30), threading.get_ident()

    def fail(_):
        both.wait()
        return 1 / ((threading.get_ident() == caller) != in_caller)

    with pytest.raises(ZeroDivisionError):
        parallel.parallel_map(fail, range(2))
    assert mkl.num_threads == 2
    assert parallel.parallel_map(abs, range(-9, 0)) == list(range(9, 0, -1))


def test_a_blas_that_cannot_be_limited_gets_no_pool_on_top_of_its_own_threads(monkeypatch):
    blas(monkeypatch)
    monkeypatch.setattr(parallel, "_CORES", 8)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert parallel.thread_count() == 3
    assert set(parallel.parallel_map(lambda _: threading.get_ident(), range(9))) == {
        threading.get_ident()
    }


def test_a_free_thread_helps_with_the_inner_calls_of_the_caller(monkeypatch):
    blas(monkeypatch, Mkl())
    caller, both = threading.get_ident(), threading.Barrier(2, timeout=30)

    def inner(_):
        both.wait()
        return threading.get_ident()

    def outer(_):
        both.wait()
        return parallel.parallel_map(inner, range(2)) if threading.get_ident() == caller else []

    assert sorted(len(set(threads)) for threads in parallel.parallel_map(outer, range(2))) == [0, 2]
