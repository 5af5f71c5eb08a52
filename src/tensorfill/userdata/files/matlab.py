"""MATLAB files, with the axes in the order that MATLAB shows."""

import io
import shutil
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.files.content import OTHERS, Content, Writer, choose_variable, decoding
from tensorfill.userdata.files.options import Options

SUFFIXES = (".mat",)
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_CLASSES = {"double": "f8", "sparse": "f8", "single": "f4", "logical": "?"} | {
    name: name for name in _INTEGERS
}
_HEADER = 128  # Bytes, in version 5.
_OBJECTS_AT = slice(116, 124)  # Where the header says that strings, tables and the like begin.
_OBJECT = 17  # The class of them all.
_SPARSE_73 = "sparse array of version 7.3"
_V4, _V5, _V73 = range(3)

VariableHeader = tuple[str, tuple[int, ...], str]  # Its name, shape and class.


@dataclass(frozen=True)
class Variable:
    name: str
    version: int


def read(path: Path, options: Options) -> Content:
    listed = variables(path)
    if options.variable not in listed and (options.variable or not listed):
        _refuse_other_classes(path, options.variable)
    numeric = [name for name, (_, found) in listed.items() if found != "logical"]
    offered = listed if options.variable else numeric or listed
    name = choose_variable(path, {key: listed[key][0] for key in offered}, options.variable)
    shape, matlab_class = listed[name]
    options.admit(path, shape, _CLASSES[matlab_class])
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
    facts = (OTHERS,) * (len(_listed(path)) > 1) + ("sparse storage",) * (matlab_class == "sparse")
    return Content(path, values, f"variable {name!r}", form=Variable(name, version), facts=facts)


def read_variable(path: Path, name: str | None = None) -> Array:
    """The array of that name, or the file's only one."""
    return read(path, Options(variable=name)).values


def variables(path: Path) -> dict[str, tuple[tuple[int, ...], str]]:
    """The shape and class of each array of numbers, from the headers alone."""
    return {name: (shape, found) for name, shape, found in _listed(path) if found in _CLASSES}


def _listed(path: Path) -> list[VariableHeader]:
    with decoding(path, "a MATLAB file"):
        if (version := _version(path)) == _V73:
            listed = _hdf5_variables(path)
        elif version == _V5:
            listed = [variable for variable, _ in _elements(path)]
            require(listed, f"{path} is empty: it has no variable.")
        else:
            listed = scipy.io.whosmat(path)
    return [variable for variable in listed if not variable[0].startswith("__")]


def _refuse_other_classes(path: Path, wanted: str | None) -> None:
    for name, _, found in _listed(path):
        if found not in _CLASSES and (wanted or name).partition(".")[0] == name:
            how = f", as with save(file, '-struct', '{name}')" if found == "struct" else ""
            advice = f"and no array of numbers. Save the array as a variable of its own{how}"
            advice = f"which is not read. Save full({name})" if found == _SPARSE_73 else advice
            raise TensorfillError(f"{name!r} in {path} is a MATLAB {found}, {advice}.")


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
            is_v4 = form.version == _V4 and values.ndim == 2
            scipy.io.savemat(path, old | {form.name: values}, format="4" if is_v4 else "5")

    return Writer(write, keeps=(OTHERS,) if form else ())


def _version(path: Path) -> int:
    with path.open("rb") as stream:
        return scipy.io.matlab.matfile_version(stream)[0]


def _byte_order(path: Path) -> str:
    with path.open("rb") as stream:
        return "<" if stream.read(_HEADER).endswith(b"IM") else ">"


def _elements(path: Path) -> list[tuple[VariableHeader, slice]]:
    """Each variable of a version 5 file, and its bytes."""
    order, length, start, elements = _byte_order(path), path.stat().st_size, _HEADER, []
    with path.open("rb") as stream:
        header = stream.read(_HEADER)
        while start < length:
            stream.seek(start)
            tag = stream.read(8)
            data_type, count = struct.unpack(f"{order}II", tag)
            stop = start + 8 + count
            require(stop <= length, f"{path} is truncated: it has {length:,} of {stop:,} bytes.")
            head = stream.read(min(count, 4096))
            head = zlib.decompressobj().decompress(head, 4096) if data_type == 15 else tag + head
            elements.append((_variable_header(header, head, order), slice(start, stop)))
            start = stop
    return elements


def _variable_header(header: bytes, head: bytes, order: str) -> VariableHeader:
    """From a variable's first bytes. SciPy cannot list an object, which has no shape."""
    if struct.unpack_from(f"{order}I", head, 16)[0] & 0xFF != _OBJECT:
        return scipy.io.whosmat(io.BytesIO(header + head))[0]
    texts, at = [], 24  # Its name, its type system and its class follow the flags.
    for _ in range(3):
        data_type, count = struct.unpack_from(f"{order}II", head, at)
        # Up to four bytes are stored in the tag itself.
        start, count = (at + 4, data_type >> 16) if data_type >> 16 else (at + 8, count)
        texts.append(head[start : start + count].decode())
        at = start + count + -(start + count) % 8
    return texts[0], (1, 1), texts[2]


def _splice(source: Path, path: Path, name: str, values: Array) -> None:
    """Copy the other variables as bytes, since SciPy cannot write every class that it reads."""
    place = next(place for variable, place in _elements(source) if variable[0] == name)
    shutil.copyfile(source, path)
    with source.open("rb") as old, path.open("r+b") as new:
        objects = int.from_bytes(old.read(_HEADER)[_OBJECTS_AT], "little")
        new.seek(place.start)
        scipy.io.savemat(new, {name: values}, do_compression=True)  # No header, past the start.
        growth = new.tell() - place.stop
        old.seek(place.stop)
        shutil.copyfileobj(old, new)
        new.truncate()
        if place.start < objects < old.tell():
            new.seek(_OBJECTS_AT.start)
            new.write((objects + growth).to_bytes(8, "little"))


def _hdf5(path: Path, mode: str) -> Any:
    try:
        import h5py
    except ImportError as error:
        raise TensorfillError(
            f"{path} is a MATLAB v7.3 file, which needs h5py: pip install 'tensorfill[matlab]'."
        ) from error
    return h5py.File(path, mode)


def _hdf5_variables(path: Path) -> list[VariableHeader]:
    listed: list[VariableHeader] = []
    with _hdf5(path, "r") as file:
        for name in file:
            # Links and external storage lead to other files, which must not be read or changed.
            item = None if hasattr(file.get(name, getlink=True), "path") else file[name]
            if item is not None and "MATLAB_sparse" in item.attrs:
                listed.append((name, (1, 1), _SPARSE_73))
            elif item is not None and np.asarray(item.attrs.get("MATLAB_class"), "U") == "struct":
                listed.append((name, (1, 1), "struct"))
            if item is None or not hasattr(item, "shape") or item.external or item.is_virtual:
                continue
            fallback = {"float64": "double", "float32": "single"}.get(item.dtype.name)
            found = item.attrs.get("MATLAB_class", fallback or item.dtype.name)
            shape = (0, 0) if item.attrs.get("MATLAB_empty") else item.shape[::-1]
            if all(shape):
                listed.append((name, shape, np.asarray(found, "U").item()))
    return listed
