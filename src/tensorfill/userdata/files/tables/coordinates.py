"""A tensor as a list of entries, each with its place along every axis and then its value."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files.content import Content, Writer, natural
from tensorfill.userdata.files.options import each
from tensorfill.userdata.files.tables import calendar, numbers
from tensorfill.userdata.files.tables.roles import named_column
from tensorfill.userdata.files.tables.structure import Structure
from tensorfill.userdata.files.tables.survey import Survey

SUFFIX = ".tns"
_NAMES = "names of the axes and slices"
_MOST_AXES, _COLLISIONS = 8, 20


@dataclass(frozen=True)
class Listing:
    names: list[str]  # Of the axes, and of the values.
    labels: list[Array]  # Along each axis.
    is_written: Mask | bool  # All but the zeros that the file leaves out.


def are_listed(structure: Structure, survey: Survey) -> bool:
    """As the user or the header says, or if by chance three columns or more would often repeat."""
    options, names, count = survey.sheet.options, structure.names, len(structure.rows)
    if options.layout or options.unlisted:
        return options.layout in ("coordinates", None)
    is_timed = survey.time is not None or calendar.columns(names, list(range(len(names))))
    if is_timed or not 3 < len(names) <= _MOST_AXES or options.time_column or options.sensor_column:
        return False
    if [name.lower() for name in names[:3]] == ["i", "j", "k"]:
        return all(cell.isdecimal() for column in survey.columns[:-1] for cell in column)
    keys = [structure.column(axis) for axis in range(len(names) - 1)]
    sides = [len(set(key)) for key in keys]
    if count**2 < 2 * _COLLISIONS * math.prod(sides) or not all(map(all, keys)):
        return False
    fewer = combinations(keys, len(keys) - 1)  # In a table of several readings, these would do.
    return _are_unique(keys) and not any(map(_are_unique, fewer))


def _are_unique(columns: Sequence[list[str]]) -> bool:
    return len(set(zip(*columns, strict=True))) == len(columns[0])


def read(structure: Structure) -> Content:
    sheet, rows, options = structure.sheet, structure.rows, structure.sheet.options
    ignored = {named_column(structure, x, "--ignore-column") for x in each(options.ignore_column)}
    axes = [column for column in range(len(structure.names)) if column not in ignored]
    require(len(axes) > 1, f"{sheet.path} needs a column for each axis, and one of values.")
    value = named_column(structure, options.value_column or axes[-1] + 1, "--value-column")
    axes = [axis for axis in axes if axis != value]
    labels, at = _places(structure, axes)
    if (again := pd.DataFrame(dict(enumerate(at))).duplicated()).any() and not options.repeats:
        advice = "Say what counts with --repeats first, last, mean or sum."
        raise sheet.error(rows[again.argmax()], f"this entry is repeated. {advice}")
    titles = list(map(structure.label, range(len(structure.names))))
    cells = numbers.parse(sheet, rows, [value], titles, numbers.decimal_mark(sheet, rows, [value]))
    values = numbers.placed(cells[:, 0], at, tuple(map(len, labels)), options.repeats)
    is_listed = np.zeros(values.shape, bool)
    is_listed[*at] = True
    if are_zeros := options.unlisted == "zero":
        values[~is_listed] = 0
    elif not options.unlisted and not is_listed.all():
        sheet.notices.append(
            f"it leaves out {1 - is_listed.mean():.1%} of the entries, which count as gaps. If "
            "they are 0, give --unlisted zero."
        )
    form = Listing(
        [structure.names[x] for x in (*axes, value)], labels, is_listed | (not are_zeros)
    )
    facts = (_NAMES,) * any(form.names)
    return Content(sheet.path, values, "coordinates", form=form, notices=sheet.notices, facts=facts)


def _places(structure: Structure, axes: list[int]) -> tuple[list[Array], list[Array]]:
    """Each axis's labels, and each row's index along it. Indices start at 1, unless one is 0."""
    sheet, labels, at, indices = structure.sheet, [], [], {}
    for number, axis in enumerate(axes):
        codes, found = pd.factorize(np.array(structure.column(axis), object))
        is_whole = [bool(re.fullmatch(r"\d{1,18}(\.0*)?", text)) for text in found]
        is_bad = ~np.array(is_whole) if sheet.path.suffix.lower() == SUFFIX else found == ""
        if is_bad.any():
            row = structure.rows[is_bad[codes].argmax()]
            raise sheet.error(row, f"{found[is_bad][0]!r} is no index. They are whole numbers.")
        keys = pd.to_numeric(found, errors="coerce")
        # Numbers under a name of their own, such as years, are labels unless they start at 0 or 1.
        if all(is_whole) and (keys.min() <= 1 or len(structure.names[axis]) < 2):
            indices[number] = keys.astype(int)[codes]
        order = sorted(range(len(found)), key=lambda k: (np.nan_to_num(keys[k]), natural(found[k])))
        labels.append(found[order])
        at.append(np.argsort(order)[codes])
    first = min(1, min((index.min() for index in indices.values()), default=1))
    at = [indices[axis] - first if axis in indices else own for axis, own in enumerate(at)]
    sheet.options.admit(sheet.path, shape := tuple(own.max() + 1 for own in at), float)
    return [np.arange(n) + first if k in indices else labels[k] for k, n in enumerate(shape)], at


def writer(content: Content, out: Path, separator: str) -> Writer:
    """Every entry, but the zeros that the input left out. A .tns file counts from 1."""
    is_tns = out.suffix.lower() == SUFFIX
    form = content.form if isinstance(content.form, Listing) else Listing([], [], True)

    def write(path: Path, values: Array, gaps: Mask) -> None:
        values = content.as_stored(values)
        at = np.nonzero(content.as_stored(gaps) | form.is_written)
        places = [index + 1 if is_tns else form.labels[k][index] for k, index in enumerate(at)]
        exact = values[at].astype(float if values.dtype.kind == "f" else int)
        header = form.names if any(form.names) and not is_tns else False
        table = pd.DataFrame(dict(enumerate([*places, exact])))
        table.to_csv(path, sep=" " if is_tns else separator, header=header, index=False)

    return Writer(write, keeps=(_NAMES,) * (not is_tns))
