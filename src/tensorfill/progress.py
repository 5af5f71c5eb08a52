"""The optional hook through which a method tells what it is doing. Nothing comes back."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from tensorfill.arrays import Array
from tensorfill.errors import TensorfillWarning

Estimate = Callable[[], Array]
Hook = Callable[[int, Estimate | None], None]


@dataclass
class Listener:
    hook: Hook | None = None
    iterations: int = 0
    notes: dict[str, Any] = field(default_factory=dict)


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_iteration(estimate: Estimate | None = None) -> None:
    """Count one iteration of the running method.

    `estimate` builds the current result, in the input's shape and unit. It is called only when a
    convergence curve needs a point, and off the method's clock.
    """
    if listener := _listener.get():
        listener.iterations += 1
        if listener.hook:
            listener.hook(listener.iterations, estimate)


def note(**facts: Any) -> None:
    """Attach JSON-like facts to the running method's result, such as what it chose."""
    if listener := _listener.get():
        listener.notes.update(facts)


def warn(text: str) -> None:
    """Tell the caller, and keep the text in the running method's notes."""
    note(warning=text)
    warnings.warn(text, TensorfillWarning, stacklevel=2)


@contextmanager
def listening(hook: Hook | None = None) -> Iterator[Listener]:
    """Collect what the method in the block reports, apart from any method that called it."""
    listener = Listener(hook)
    token = _listener.set(listener)
    try:
        yield listener
    finally:
        _listener.reset(token)
