"""A run's clock. A method that works in another program stops it for start-up and transfer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter


class Clock:
    """`tell` gets the seconds of this lap whenever the clock starts, and None when it stops."""

    def __init__(self, tell: Callable[[float | None], None] = lambda _: None) -> None:
        self._tell, self._counted, self._lap = tell, 0.0, 0.0
        self._since: float | None = None

    @property
    def seconds(self) -> float:
        return self._counted + (0 if self._since is None else perf_counter() - self._since)

    def start(self) -> None:
        self._counted = self.seconds
        self._tell(self._counted - self._lap)
        self._since = perf_counter()

    def stop(self, worked: float | None = None) -> None:
        """`worked` is a better measure of the time since the latest start."""
        self.stop_at(self.seconds if worked is None else self._counted + worked)

    def stop_at(self, seconds: float) -> None:
        self._counted, self._since = seconds, None
        self._tell(None)

    def lap(self) -> None:
        """The limit on time counts anew from here."""
        self._lap = self.seconds
        self.start()

    @contextmanager
    def running(self) -> Iterator["Clock"]:
        token = _current.set(self)
        self.lap()
        try:
            yield self
        finally:
            self.stop()
            _current.reset(token)


_current: ContextVar[Clock | None] = ContextVar("clock", default=None)


@contextmanager
def stopped() -> Iterator[Clock]:
    """Stop the running method's clock for the block, which may start it for the real work."""
    clock = _current.get() or Clock()
    clock.stop()
    try:
        yield clock
    finally:
        clock.start()
