"""The optional hook through which a method tells what it is doing. Nothing comes back."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import Any

from tensorfill.arrays import Array, as_array
from tensorfill.errors import ContractError, TensorfillError, TensorfillWarning

Estimate = Callable[[], Array]
Hook = Callable[[int, Estimate | None], None]
Bounds = Callable[[float], tuple[Any, Any]]  # From a level to a lower and an upper bound.


@dataclass
class Listener:
    hook: Hook | None = None
    iterations: int = 0
    notes: dict[str, Any] = field(default_factory=dict)
    reported: dict[str, dict[int, float]] = field(default_factory=dict)  # By name and iteration.
    offer: tuple[Array, Bounds] | None = None  # A fill, and its own bounds.


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_iteration(estimate: Estimate | None = None, **quantities: Any) -> None:
    """Count one iteration of the running method.

    Parameters
    ----------
    estimate : callable, optional
        Builds the current result, in the input's shape and unit. It is called only when a
        convergence curve needs a point, and off the method's clock.
    **quantities
        A number for each, such as `objective=0.31`. Convergence figures draw them too.
    """
    if listener := _listener.get():
        listener.iterations += 1
        for name, value in quantities.items():
            listener.reported.setdefault(name, {})[listener.iterations] = _number(name, value)
        if listener.hook:
            listener.hook(listener.iterations, estimate)


def _number(name: str, value: Any) -> float:
    try:
        return float(as_array(value).item())
    except (ContractError, ValueError):
        found = type(value).__name__
        raise TensorfillError(
            f"report_iteration needs one number as {name}, not {found}."
        ) from None


def relay() -> Hook:
    """A hook that counts another method's iterations as those of the one that is running now."""
    context = copy_context()
    return lambda *_: context.run(report_iteration)


def note(**facts: Any) -> None:
    """Attach facts to the running method's result, such as what it chose.

    Parameters
    ----------
    **facts
        Values that JSON can hold. They appear in `Completion.notes` and in the run's record.
    """
    if listener := _listener.get():
        listener.notes.update(facts)


def with_interval(filled: Array, bounds: Bounds) -> Array:
    """Offer the running method's own intervals for its fill.

    The offer holds only if the method returns this very array, so one that goes on to change
    another method's fill does not inherit its bounds.

    Parameters
    ----------
    filled : array
        The method's result.
    bounds : callable
        `bounds(level)` gives a lower and an upper array, in the input's shape and unit. It is
        called only when someone asks for an interval.

    Returns
    -------
    array
        `filled` itself, for the method to return.
    """
    if listener := _listener.get():
        filled = as_array(filled)
        listener.offer = filled, bounds
    return filled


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


@contextmanager
def progress_line(label: str, delay: float = 0) -> Iterator[Hook]:
    """A hook that counts iterations on standard error, from `delay` seconds on."""
    from tqdm import tqdm  # Few callers need it.

    pause = 0.1 if is_watched() else 10  # A log gets a line's worth, not a flood.
    form = "{desc}: {n} iterations, {elapsed}"
    with tqdm(desc=label, bar_format=form, mininterval=pause, delay=delay) as bar:
        yield lambda *_: bar.update() and None


def is_in_method() -> bool:
    return _listener.get() is not None


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
