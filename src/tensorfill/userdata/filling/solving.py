"""Solving in view of the user: for the fill, and again to estimate its error."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tensorfill.arrays import Array, Mask
from tensorfill.contract import Completion
from tensorfill.progress import progress_line
from tensorfill.userdata.containers.folding import Unpacked
from tensorfill.userdata.files.loading import Loaded
from tensorfill.userdata.safeguards.readings import Readings
from tensorfill.userdata.safeguards.scales import Solve
from tensorfill.userdata.safeguards.steps import Safeguards, Tell

if TYPE_CHECKING:
    from tensorfill.api import Completer


@dataclass(frozen=True)
class Filling:
    """A method with a file's data, under the same safeguards as in `tensorfill.complete`."""

    method: "Completer"
    data: Unpacked
    safeguards: Safeguards

    @classmethod
    def of(cls, method: "Completer", loaded: Loaded, tell: Tell) -> "Filling":
        data = loaded.unpacked()
        return cls(method, data, method.plan(data, Readings.of(data), tell))

    def fill(self, tell: Tell) -> Completion:
        """In the file's own shape and number type."""
        notices: list[str] = []  # They wait, so as not to break into the progress line.
        with self._showing("Filling") as solve:
            completion = self.safeguards.fill(solve, notices.append)
        for notice in notices:
            tell(notice)
        return completion.mapped(self.data.repack)

    def trial(self, shown: Mask) -> Array:
        with self._showing("Estimating the error") as solve:
            return self.safeguards.trial(solve, shown)

    @contextmanager
    def _showing(self, label: str) -> Iterator[Solve]:
        with progress_line(label) as hook:
            yield self.method.solver(self.data, hook)
