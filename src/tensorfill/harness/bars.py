"""Progress through a sweep's runs, for a terminal or a log file."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(runs: Iterable[Any] | None, title: str, **more: Any) -> Any:
    seconds = 0.1 if sys.stderr.isatty() else 30  # A log file needs few lines.
    more = {"delay": 1, "mininterval": seconds, "maxinterval": 2 * seconds, "unit": "run"} | more
    return tqdm(runs, title, leave=False, **more)
