"""From a folder of other people's files to one tensor, by steps that a table can state."""

import gzip
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from tensorfill.arrays import Array
from tensorfill.errors import TensorfillError
from tensorfill.files.downloads import Unavailable

from ._sources import SOURCES, fetch

_NIFTI_HEADER = 352  # Bytes.
_MOST_FRAMES = 200


@dataclass(frozen=True)
class Recipe:
    """The steps, in their order. A file's suffix chooses its reader, unless a key here does."""

    folder: str  # In the data home.
    variable: str = ""  # An array, STRUCT.FIELD, CELLS.*, a column of values, or one of the files.
    dtype: str = ""  # The file is bare numbers of this type.
    csv: dict[str, Any] | None = None  # The files are tables, and pandas gets these options.
    coordinates: list[str] = field(default_factory=list)  # The columns that place each row.
    square: bool = False  # The first two of those have their labels in common.
    repeats: str = "sum"  # Or "mean": of the rows at one place.
    held_out: str = ""  # An array that is added to `variable`, and that its own mask hides.
    shape: list[int] = field(default_factory=list)  # In Fortran order.
    axes: list[int] = field(default_factory=list)  # Their new order.
    gap: float | None = None  # The value that marks a gap,
    gap_axes: list[int] = field(default_factory=list)  # where it fills these axes,
    gaps_in: str = ""  # in this array or else in the values.
    hollow: bool = False  # The diagonal of the first two axes is unknown.
    standardised: bool = False  # Each slice of the first axis is, since they differ in unit.
    crop: list[str | list[int]] = field(default_factory=list)  # A slice or indices for each axis.

    def read(self) -> Array:
        """The whole tensor in its own unit, with NaN in its gaps."""
        values = self.array(self.variable) + (self.array(self.held_out) if self.held_out else 0)
        values = values.reshape(self.shape or values.shape, order="F")
        values = values.transpose(self.axes) if self.axes else values
        if self.gap is not None:
            marks = self.array(self.gaps_in) if self.gaps_in else values
            gaps = (marks == self.gap).all(tuple(self.gap_axes), keepdims=True)
            values = np.where(gaps.T, np.nan, values.T).T  # Marks may lack the last axes.
        if self.hollow:
            values[np.diag_indices(len(values))] = np.nan
        return values

    def cropped(self, tensor: Array) -> Array:
        for axis, part in enumerate(self.crop):
            if isinstance(part, str):
                ends = slice(*(int(end) if end else None for end in part.split(":")))
                part = list(range(tensor.shape[axis])[ends])
            tensor = tensor.take(part, axis)
        return np.ascontiguousarray(tensor)

    def array(self, name: str) -> Array:
        paths = [path for path in SOURCES if path.startswith(f"{self.folder}/")]
        if (named := f"{self.folder}/{name}") in paths:
            paths, name = [named], ""
        files = [fetch(path) for path in paths]
        if self.csv is not None:
            return self._of_tables(files, self.csv)
        (file,) = files
        if self.dtype:
            return np.frombuffer(_bare(file), self.dtype, math.prod(self.shape)).astype(float)
        return np.array(_decoded(file, name), float)

    def _of_tables(self, files: list[Path], options: dict[str, Any]) -> Array:
        import pandas as pd  # It would add a quarter of a second to every command.

        tables = [pd.read_csv(file, **{"header": None} | options) for file in files]
        if not self.coordinates:
            return np.squeeze(np.dstack(tables).astype(float))
        rows = pd.concat(tables)
        labels = [np.unique(rows[column]) for column in self.coordinates]
        if self.square:
            labels[:2] = [np.union1d(*labels[:2])] * 2
        if self.variable:
            found, absent = rows.groupby(self.coordinates)[self.variable].agg(self.repeats), np.nan
        else:  # A list of facts.
            found, absent = rows.groupby(self.coordinates).size().clip(upper=1), 0.0
        tensor = np.full([len(each) for each in labels], absent)
        places = (np.searchsorted(x, found.index.get_level_values(k)) for k, x in enumerate(labels))
        tensor[tuple(places)] = found
        return tensor


def _bare(file: Path) -> bytes:
    content = file.read_bytes()
    return gzip.decompress(content)[_NIFTI_HEADER:] if file.name.endswith(".nii.gz") else content


def _decoded(file: Path, name: str) -> Array:
    from tensorfill.userdata.files import ffmpeg, formats, videos
    from tensorfill.userdata.files.options import Options

    if file.suffix == ".nc":
        with scipy.io.netcdf_file(file, mmap=False, maskandscale=True) as content:
            return np.asarray(content.variables[name][:])
    if file.suffix in videos.SUFFIXES:  # As grey.
        frames, _ = ffmpeg.decode(file, ffmpeg.probe(file), _MOST_FRAMES)
        return np.moveaxis(frames.mean(-1), 0, -1)
    if "." in name:
        outer, inner = name.split(".")
        held = scipy.io.loadmat(file)[outer]
        return np.dstack(list(held.flat)) if inner == "*" else held[inner].item()
    try:
        return formats.read(file, Options(variable=name or None)).values
    except TensorfillError as error:  # Its checksum holds, so only its reader can be lacking.
        raise Unavailable(str(error)) from error
