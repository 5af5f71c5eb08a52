"""The shipped data sets' files, with their checksums and addresses."""

import csv
from pathlib import Path

from tensorfill.files.downloads import Source

with Path(__file__).with_name("sources.tsv").open(encoding="utf-8") as _table:
    SOURCES = {row["path"]: Source(**row) for row in csv.DictReader(_table, delimiter="\t")}


def fetch(path: str) -> Path:
    return SOURCES[path].fetch()
