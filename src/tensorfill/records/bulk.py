"""Keeping Python's search for garbage away from many small objects, of which none is any."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def in_bulk() -> Iterator[None]:
    """Pause the search, which would take a third of the time of making records."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.freeze()  # Together these file all as long-lived, without a look at any.
            gc.unfreeze()
            gc.enable()


@contextmanager
def only_new_garbage() -> Iterator[None]:
    """Search only what the block makes, and not the records and libraries that are there."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
