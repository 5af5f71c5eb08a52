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
from tensorfill.userdata.containers.grid import positions
from tensorfill.userdata.files.content import Content, Writer, natural
from tensorfill.userdata.files.options import each
from tensorfill.userdata.files.tables import calendar, numbers
from tensorfill.userdata.files.tables.roles import named_column
from tensorfill.userdata.files.tables.structure import Structure
from tensorfill.userdata.files.tables.survey import Survey

SUFFIX = ".tns"
_NAMES, _IGNORED = "names of the axes and slices", "ignored columns"
_MOST_AXES, _COLLISIONS = 8, 20


@dataclass(frozen=True)
class Listing:
    names: list[str]  # Of the axes, and of the values.
    labels: list[Array]  # Along each axis.
    is_written: Mask | bool  # All but the zeros that the file leaves out.


def are_listed(structure: Structure, survey: Survey) -> bool:
    """As the user or the header says, or if three columns or more tell the rows apart by design."""
    sheet, options, names = survey.sheet, survey.sheet.options, structure.names
    if options.layout or options.unlisted:
        return options.layout in ("coordinates", None)
    axes, count = _used(structure)[:-1], len(structure.rows)
    is_timed = survey.time is not None or calendar.columns(names, axes) or options.time_column
    if is_timed or options.sensor_column or options.value_column or not 2 < len(axes) < _MOST_AXES:
        return False
    if "ijklmno".startswith("".join(names[axis].lower() or "?" for axis in axes)):
        return all(cell[:1].isdecimal() for axis in axes for cell in survey.columns[axis])
    keys = list(map(structure.column, axes))
    fewer = combinations(keys, len(keys) - 1)  # In a table of several readings, these would do.
    advice = "if its rows list the entries of a tensor, give --layout coordinates."
    sheet.notices.extend([advice] * ({*"ijk"} <= set(names)))
    if not all(map(all, keys)) or _distinct(keys) < 0.95 * count or count in map(_distinct, fewer):
        return False
    by_chance = count**2 / 2 / math.prod(len(set(key)) for key in keys)  # Rows that would repeat.
    if by_chance > _COLLISIONS and (_distinct(keys) == count or options.repeats):
        return True
    sheet.notices.extend([advice] * (by_chance > 0.1 and advice not in sheet.notices))
    return False


def _distinct(columns: Sequence[list[str]]) -> int:
    return len(set(zip(*columns, strict=True)))


def _used(structure: Structure) -> list[int]:
    """With i, j and k first. Unnamed columns only number the rows, or follow a last separator."""
    names, ignored = structure.names, each(structure.sheet.options.ignore_column)
    unused = {named_column(structure, name, "--ignore-column") for name in ignored}
    used = [k for k, name in enumerate(names) if (name or not any(names)) and k not in unused]
    is_lettered = {*"ijk"} <= set(names)
    return sorted(used, key=lambda k: [*"ijk", names[k]].index(names[k])) if is_lettered else used


def read(structure: Structure) -> Content:
    sheet, rows, options = structure.sheet, structure.rows, structure.sheet.options
    used = _used(structure)
    require(1 < len(used) <= 32, f"{sheet.path} needs a column for each axis, and one of values.")
    value = named_column(structure, options.value_column or used[-1] + 1, "--value-column")
    axes = [axis for axis in used if axis != value]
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
    names = [structure.names[column] for column in (*axes, value)]
    form = Listing(names, labels, is_listed if are_zeros else True)
    facts = (_NAMES,) * any(names) + (_IGNORED,) * bool(options.ignore_column)
    return Content(sheet.path, values, "coordinates", form=form, notices=sheet.notices, facts=facts)


def _places(structure: Structure, axes: list[int]) -> tuple[list[Array], list[Array]]:
    """Each axis's labels, and each row's place among them. Indices start at 1, unless one is 0."""
    sheet, labels, at, firsts = structure.sheet, [], [], {}
    is_bare = all(structure.names[axis].lower() in ("", *"ijklmno") for axis in axes)
    for number, axis in enumerate(axes):
        codes, texts = pd.factorize(np.array(structure.column(axis), object))
        keys = pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce") * 1.0
        is_index = (keys >= 0) & (keys < 1e18) & (keys == keys.round())
        if (is_bad := ~is_index if sheet.path.suffix.lower() == SUFFIX else texts == "").any():
            row = structure.rows[is_bad[codes].argmax()]
            raise sheet.error(row, f"{texts[is_bad][0]!r} is no index. They are whole numbers.")
        if is_index.all() and (is_bare or (keys.min() <= 1 and keys.max() < 2 * len(keys))):
            firsts[number], places = min(1, int(keys.min())), keys.astype(int)
        elif np.isfinite(keys).all():
            keys, places = np.unique(keys, return_inverse=True)
            if positions(keys) is not None:
                sheet.notices.append(f"the steps of column {structure.label(axis)} count as even.")
        elif all(re.fullmatch(r"\D*\d+|\d{4}-.*", text) for text in texts):
            places = np.argsort(sorted(range(len(texts)), key=lambda k: natural(texts[k])))
        else:  # Words keep the order in which they first occur.
            places = np.arange(len(texts))
        labels.append(texts[np.unique(places, return_index=True)[1]])
        at.append(places[codes])
    firsts = dict.fromkeys(firsts, min(firsts.values(), default=0)) if is_bare else firsts
    at = [index - firsts.get(axis, 0) for axis, index in enumerate(at)]
    sheet.options.admit(sheet.path, shape := tuple(index.max() + 1 for index in at), float)
    return [np.arange(n) + firsts[k] if k in firsts else labels[k] for k, n in enumerate(shape)], at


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
