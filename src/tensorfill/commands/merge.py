"""`tensorfill merge`: join results folders."""

import argparse
from pathlib import Path

from tensorfill.commands import report
from tensorfill.errors import require
from tensorfill.records.merging import CONFLICTS, merge
from tensorfill.records.rows import described

_MOST_SHOWN = 20


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "tensorfill merge",
        "tensorfill merge DIR DIR… out=DIR",
        "Join results folders, and tell of records that disagree. The inputs stay as they are.",
    )
    parser.add_argument("words", nargs="+", help=argparse.SUPPRESS)
    words = parser.parse_args(argv).words
    outs = [word.removeprefix("out=") for word in words if word.startswith("out=")]
    folders = [Path(word).expanduser() for word in words if not word.startswith("out=")]
    require(folders and len(outs) == 1 and outs[0], f"write it as: {parser.usage}")
    merged = merge(folders, out := Path(outs[0]).expanduser())
    for kept, other, cause in merged.conflicts[:_MOST_SHOWN]:
        print(
            f"disagree: {described(kept.record)}: {cause}. Kept the record of "
            f"{kept.store.directory}, and not that of {other.store.directory}."
        )
    for (folder, method, cause), count in merged.outdated.items():
        print(
            f"disagree: another folder has later runs with other {cause}, so the runs of {method} "
            f"from {folder} are stale ({count})."
        )
    rest = f" The records that were not kept are in {out / CONFLICTS}." * bool(merged.conflicts)
    disagreeing = len({conflict.kept.record["id"] for conflict in merged.conflicts})
    disagreeing += merged.outdated.total()
    print(f"Runs in {out}: {merged.runs}. In conflict: {disagreeing}.{rest}")
    report.draw(out)
    return 0
