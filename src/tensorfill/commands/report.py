"""`tensorfill report`: redraw everything from a folder's records."""

import argparse
import logging
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tensorfill.harness.observed import score_observed
from tensorfill.harness.recording import anonymous
from tensorfill.records.bulk import only_new_garbage
from tensorfill.records.store import Store
from tensorfill.records.views import CASE_KEYS, typed


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "tensorfill report", description="Redraw the tables, figures and report.html of a folder."
    )
    parser.add_argument("directory", type=Path, metavar="DIR")
    parser.add_argument(
        "--metric",
        metavar="A,B",
        help="the first ranks, and the main table has all (default: a comparison's own, or rmse)",
    )
    parser.add_argument(
        "--show",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="as show.KEY in `tensorfill compare`, such as item=cat or band=12; may be repeated",
    )
    parser.add_argument(
        "--pick", metavar="METHOD", help="the one that the overview figures pick out"
    )
    arguments = parser.parse_args(argv)
    command = shlex.join(["tensorfill", "report", *argv])
    draw(arguments.directory, arguments.metric, arguments.pick, typed(arguments.show), command)
    return 0


def draw(
    directory: Path,
    metric: str | None = None,
    pick: str | None = None,
    show: Mapping[str, Any] | None = None,
    command: str = "",
) -> None:
    """A comparison remembers the `metric` and `show` of a `command`."""
    # Imported here, so that a sweep does not carry the plotting libraries in its memory.
    from tensorfill.reporting.report import report_on
    from tensorfill.results import Results

    results = Results(directory, metric, pick, show)
    if show:
        results.view.check(results.runs[list(CASE_KEYS)].to_dict("records"), {*results.runs.method})
    if outdated := results.outdated():
        logging.getLogger("tensorfill").warning(
            "the records of %s may be stale: the code has changed since. Run the sweep again, "
            "which solves only what has moved.",
            ", ".join(outdated),
        )
    store, metrics = Store(directory), [each.name for each in results.shown_metrics]
    store.export()
    if score_observed(store, metrics):
        results = Results(directory, metric, pick, show)
    if results.commands and command and (metric or show):
        with store.planning() as plan:
            plan.view |= {"metric": metrics, **(show or {})}
            results.commands = plan.commands = [*plan.commands, anonymous(command)]
    with only_new_garbage():
        print(f"Wrote {report_on(results)}")
