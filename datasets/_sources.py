"""The shipped data sets' files, with their checksums and addresses."""

import csv
from pathlib import Path

import scipy.io

from tensorfill.arrays import Array
from tensorfill.errors import require
from tensorfill.files.downloads import Source

PIXELS = "pixel value, 0–1"

with Path(__file__).with_name("sources.tsv").open(encoding="utf-8") as _table:
    SOURCES = {row["path"]: Source(**row) for row in csv.DictReader(_table, delimiter="\t")}


def fetch(path: str) -> Path:
    return SOURCES[path].fetch()


def variable(path: str, name: str, shape: tuple[int, ...]) -> Array:
    """An array of a MAT file, as floats."""
    return shaped(scipy.io.loadmat(fetch(path))[name], path, shape)


def shaped(array: Array, path: str, shape: tuple[int, ...]) -> Array:
    require(array.shape == shape, f"{path} has shape {array.shape}, not {shape}.")
    return array.astype(float, order="C")
