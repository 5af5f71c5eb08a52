"""MATLAB files, with the axes in the order that MATLAB shows."""

import io
import shutil
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError, require
from tensorfill.files.content import Content, Writer, choose_variable, decoding
from tensorfill.files.options import Options

SUFFIXES = (".mat",)
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_CLASSES = {"double": "f8", "sparse": "f8", "single": "f4", "logical": "?"} | {
    name: name for name in _INTEGERS
}
_HEADER = 128  # Bytes, in version 5.
_OBJECTS_AT = slice(116, 124)  # Where the header says that strings, tables and the like begin.
_V4, _V5, _V73 = range(3)


@dataclass(frozen=True)
class Variable:
    name: str
    version: int


def read(path: Path, options: Options) -> Content:
    listed = variables(path)
    if options.variable not in listed and (options.variable or not listed):
        _refuse_other_classes(path, options.variable)
    numeric = {name: entry for name, entry in listed.items() if entry[1] != "logical"}
    offered = listed if options.variable else numeric or listed
    name = choose_variable(path, {key: offered[key][0] for key in offered}, options.variable)
    shape, matlab_class = listed[name]
    options.admit(path, shape)
    with decoding(path, "a MATLAB file"):
        if (version := _version(path)) == _V73:
            with _hdf5(path, "r") as file:
                values = file[name][()].T  # HDF5 lists the axes the other way round.
        else:
            values = scipy.io.loadmat(path, variable_names=[name])[name]
    values = values.toarray() if scipy.sparse.issparse(values) else values
    is_complex = values.dtype.kind == "c" or values.dtype.names
    require(not is_complex, f"{name} in {path} is complex; only real numbers can be completed.")
    # MATLAB stores doubles that happen to be whole in a smaller type.
    values = values.astype(_CLASSES[matlab_class], copy=False)
    return Content(path, values, f"variable {name!r}", form=Variable(name, version))


def read_variable(path: Path, name: str | None = None) -> Array:
    """The array of that name, or the file's only one."""
    return read(path, Options(variable=name)).values


def variables(path: Path) -> dict[str, tuple[tuple[int, ...], str]]:
    """The shape and class of each array of numbers, from the headers alone."""
    return {name: (shape, found) for name, shape, found in _listed(path) if found in _CLASSES}


def _listed(path: Path) -> list[tuple[str, tuple[int, ...], str]]:
    with decoding(path, "a MATLAB file"):
        if (version := _version(path)) == _V73:
            listed = _hdf5_variables(path)
        else:
            require(version == _V4 or _elements(path), f"{path} is empty: it has no variable.")
            listed = scipy.io.whosmat(path)
    return [entry for entry in listed if not entry[0].startswith("__")]


def _refuse_other_classes(path: Path, wanted: str | None) -> None:
    for name, _, found in _listed(path):
        if found not in _CLASSES and (wanted or name).partition(".")[0] == name:
            how = f", as with save(file, '-struct', '{name}')" if found == "struct" else ""
            raise TensorfillError(
                f"{name!r} in {path} is a MATLAB {found}, and no array of numbers. Save the array "
                f"as a variable of its own{how}."
            )


def writer(content: Content, out: Path) -> Writer:
    """From a MATLAB file, the result is a copy of it with one variable replaced."""
    form = content.form if isinstance(content.form, Variable) else None
    require(
        content.values.nbytes < 2**31 or (form and form.version == _V73),
        f"{out} cannot hold more than 2 GB. Write .npy instead.",
    )

    def write(path: Path, values: Array, gaps: Mask) -> None:
        values = content.as_stored(values)
        if form is None:
            scipy.io.savemat(path, {"filled": values}, do_compression=True)
        elif form.version == _V73:
            shutil.copyfile(content.path, path)
            with _hdf5(path, "r+") as file:
                file[form.name][...] = values.T
        elif form.version == _V5 and _byte_order(content.path) == "<":
            _splice(content.path, path, form.name, values)
        else:
            old = {k: v for k, v in scipy.io.loadmat(content.path).items() if k[:2] != "__"}
            scipy.io.savemat(path, old | {form.name: values})

    return Writer(write)


def _version(path: Path) -> int:
    with path.open("rb") as stream:
        return scipy.io.matlab.matfile_version(stream)[0]


def _byte_order(path: Path) -> str:
    with path.open("rb") as stream:
        return "<" if stream.read(_HEADER).endswith(b"IM") else ">"


def _elements(path: Path) -> list[slice]:
    """The bytes of each variable in a version 5 file."""
    order, length, start, elements = _byte_order(path), path.stat().st_size, _HEADER, []
    with path.open("rb") as stream:
        while start < length:
            stream.seek(start)
            stop = start + 8 + struct.unpack(f"{order}II", stream.read(8))[1]
            require(stop <= length, f"{path} is truncated: it has {length:,} of {stop:,} bytes.")
            elements.append(slice(start, stop))
            start = stop
    return elements


def _splice(source: Path, path: Path, name: str, values: Array) -> None:
    """Copy the other variables as bytes, since SciPy cannot write every class that it reads."""
    place = _elements(source)[[each[0] for each in scipy.io.whosmat(source)].index(name)]
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, {name: values}, do_compression=True)
    data, new = bytearray(source.read_bytes()), buffer.getbuffer()[_HEADER:]
    if place.start < (objects := int.from_bytes(data[_OBJECTS_AT], "little")) < len(data):
        data[_OBJECTS_AT] = (objects + len(new) - place.stop + place.start).to_bytes(8, "little")
    data[place] = new
    path.write_bytes(data)


def _hdf5(path: Path, mode: str) -> Any:
    try:
        import h5py
    except ImportError as error:
        raise TensorfillError(
            f"{path} is a MATLAB v7.3 file, which needs h5py: pip install 'tensorfill[matlab]'."
        ) from error
    return h5py.File(path, mode)


def _hdf5_variables(path: Path) -> list[tuple[str, tuple[int, ...], str]]:
    listed: list[tuple[str, tuple[int, ...], str]] = []
    with _hdf5(path, "r") as file:
        for name in file:
            # Links and external storage lead to other files, which must not be read or changed.
            item = None if hasattr(file.get(name, getlink=True), "path") else file[name]
            if item is not None and np.asarray(item.attrs.get("MATLAB_class"), "U") == "struct":
                listed.append((name, (1, 1), "struct"))
                continue
            if item is None or not hasattr(item, "shape") or item.external or item.is_virtual:
                continue
            fallback = {"float64": "double", "float32": "single"}.get(item.dtype.name)
            found = item.attrs.get("MATLAB_class", fallback or item.dtype.name)
            shape = (0, 0) if item.attrs.get("MATLAB_empty") else item.shape[::-1]
            if all(shape):
                listed.append((name, shape, np.asarray(found, "U").item()))
    return listed
