"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files.content import OTHERS, Content, Writer, choose_variable, decoding
from tensorfill.userdata.files.options import Options

SUFFIXES = (".npy", ".npz")


@dataclass(frozen=True)
class Member:
    name: str


def read(path: Path, options: Options) -> Content:
    with decoding(path, "a NumPy file"):
        if path.suffix.lower() == ".npy":
            with path.open("rb") as stream:
                return Content(path, _array(path, stream, path.stat().st_size, options), "array")
        with zipfile.ZipFile(path) as archive:
            name = choose_variable(path, _shapes(archive, options), options.variable)
            with archive.open(f"{name}.npy") as member:
                values = _array(path, member, archive.getinfo(f"{name}.npy").file_size, options)
            facts = (OTHERS,) * (len(archive.namelist()) > 1)
    return Content(path, values, f"array {name!r}", form=Member(name), facts=facts)


def names(path: Path) -> list[str]:
    with decoding(path, "a NumPy file"), zipfile.ZipFile(path) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


def writer(content: Content, out: Path) -> Writer:
    is_copy = out.suffix.lower() == ".npz" and isinstance(content.form, Member)

    def write(path: Path, values: Array, gaps: Mask) -> None:
        values = content.as_stored(values)
        if is_copy:
            return _replace_member(content, path, values)
        with path.open("wb") as stream:
            if out.suffix.lower() == ".npy":
                np.save(stream, values, allow_pickle=False)
            else:
                np.savez_compressed(stream, filled=values)

    return Writer(write, keeps=(OTHERS,) * is_copy)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    return shape, dtype


def _shapes(archive: zipfile.ZipFile, options: Options) -> dict[str, tuple[int, ...]]:
    """Of the arrays of numbers. If there is none, of all, so that the error names their type."""
    headers = {}
    for name in archive.namelist():
        if name.endswith(".npy"):
            with archive.open(name) as member:
                headers[name.removesuffix(".npy")] = _header(member)
    numeric = [name for name, (_, dtype) in headers.items() if dtype.kind in "fiuc"]
    offered = headers if options.variable else numeric or headers
    return {name: headers[name][0] for name in offered}


def _array(path: Path, stream: IO[bytes], length: int, options: Options) -> Array:
    shape, dtype = _header(stream)
    require(not dtype.hasobject, f"{path} holds pickled Python objects, which are never loaded.")
    require(dtype.kind in "fiubc", f"{path} holds {dtype}, not numbers.")
    options.admit(path, shape, dtype)
    needed = stream.tell() + math.prod(shape) * dtype.itemsize
    require(length >= needed, f"{path} is truncated: it has {length:,} of {needed:,} bytes.")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _replace_member(content: Content, path: Path, values: Array) -> None:
    with zipfile.ZipFile(content.path) as source, zipfile.ZipFile(path, "w") as target:
        for entry in source.infolist():
            copy = zipfile.ZipInfo(entry.filename, entry.date_time)
            copy.compress_type = entry.compress_type
            with target.open(copy, "w", force_zip64=True) as new, source.open(entry) as old:
                if entry.filename == f"{content.form.name}.npy":
                    npy.write_array(new, values, allow_pickle=False)
                else:
                    shutil.copyfileobj(old, new)
