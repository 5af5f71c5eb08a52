"""CSV and TSV, as people really save them. The output is the input with its gaps written in."""

from tensorfill.userdata.files.tables.reading import Table, read
from tensorfill.userdata.files.tables.writing import writer

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".tns")

__all__ = ["SUFFIXES", "Table", "read", "writer"]
