"""`tensorfill report`: redraw everything from a folder's records."""

import argparse
import logging
from pathlib import Path

from tensorfill.records.bulk import only_new_garbage
from tensorfill.records.store import Store


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "tensorfill report", description="Redraw the tables, figures and report.html of a folder."
    )
    parser.add_argument("directory", type=Path, metavar="DIR")
    parser.add_argument("--metric", default="rmse", help="for the rankings (default: rmse)")
    parser.add_argument(
        "--pick", metavar="METHOD", help="the one that the overview figures pick out"
    )
    arguments = parser.parse_args(argv)
    draw(arguments.directory, arguments.metric, arguments.pick)
    return 0


def draw(directory: Path, metric: str = "rmse", pick: str | None = None) -> None:
    # Imported here, so that a sweep does not carry the plotting libraries in its memory.
    from tensorfill.reporting.report import report_on
    from tensorfill.results import Results

    results = Results(directory, metric, pick)
    if outdated := results.outdated():
        logging.getLogger("tensorfill").warning(
            "the records of %s may be stale: the code has changed since. Run the sweep again, "
            "which solves only what has moved.",
            ", ".join(outdated),
        )
    Store(directory).export()
    with only_new_garbage():
        print(f"Wrote {report_on(results)}")
