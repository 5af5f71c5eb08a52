"""Writing a table: its own text, with the gaps filled and the absent rows added."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.userdata.files.content import Content, Writer, size
from tensorfill.userdata.files.tables import calendar, coordinates, numbers
from tensorfill.userdata.files.tables.reading import JOINT, LABELS, Table, Timeline
from tensorfill.userdata.files.tables.sheet import clean, quoted

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_DIGITS = 7  # Significant ones, beyond those that all readings share.


def writer(content: Content, out: Path) -> Writer:
    """The separator changes only if the suffix does, as from .csv to .tsv."""
    suffix, table = out.suffix.lower(), content.form
    if suffix == coordinates.SUFFIX or isinstance(table, coordinates.Listing):
        return coordinates.writer(content, out, _SEPARATORS.get(suffix, ","))
    if not isinstance(table, Table):
        shape = content.values.shape
        require(len(shape) <= 2, f"{out} cannot hold {size(shape)} values. Write .npy or .mat.")
        return Writer(lambda path, values, _: _write_matrix(path, content.as_stored(values)))
    separator = table.structure.sheet.separator
    if suffix != content.path.suffix.lower() and (suffix != ".csv" or separator in "\t "):
        separator = _SEPARATORS.get(suffix, separator)
        separator = ";" if separator == table.mark else separator

    def write(path: Path, values: Array, gaps: Mask) -> None:
        with path.open("wb") as stream:
            stream.write(table.structure.sheet.bom)
            for text in _Rewriter(table, values, gaps, separator).rows():
                stream.write(text.encode(table.structure.sheet.encoding, "surrogateescape"))

    # No column is added for an absent time.
    kept = np.unique(table.time) if table.roles.layout == "transposed" else slice(None)
    return Writer(write, kept=kept, keeps=(LABELS,))


def _write_matrix(path: Path, values: Array) -> None:
    separator = _SEPARATORS.get(path.suffix.lower(), ",")
    exact = values.astype(np.float64 if values.dtype.kind == "f" else np.result_type(values, "u1"))
    pd.DataFrame(exact).to_csv(path, sep=separator, header=False, index=False)


class _Rewriter:
    def __init__(self, table: Table, values: Array, gaps: Mask, separator: str) -> None:
        self.table, self.sheet = table, table.structure.sheet
        self.values, self.separator = values, separator
        self.fills = values[table.time, table.sensor]
        self.to_write = table.empty | gaps[table.time, table.sensor]
        self.digits = list(map(_digits, values.T, gaps.T))
        self.sensors = np.broadcast_to(table.sensor, self.fills.shape)
        firsts = zip(table.roles.values, table.empty.argmin(axis=0), strict=True)  # Readings.
        raw = cache(self.sheet.raw)
        self.unquoted = {c for c, i in firsts if '"' not in "".join(raw(table.rows[i])[c : c + 1])}
        cells = [cell.strip() for cell in self.sheet.raw(table.rows[0])]
        self.quote_all = (
            any(cells)
            and all(c.startswith('"') for c in cells if c)
            and any(numbers.is_number(clean(cell)) and "," not in cell for cell in cells)
        )

    def rows(self) -> Iterator[str]:
        sheet, table = self.sheet, self.table
        positions = np.full(len(sheet.rows), -1)
        positions[table.rows] = np.arange(len(table.rows))
        added = self._added_rows(table.timeline) if table.timeline and table.roles.time else {}
        newline = _ending(sheet.rows[min(table.rows[0], len(sheet.rows) - 2)]) or "\n"
        has_gaps = np.count_nonzero(self.to_write, axis=1)
        for row, (text, index) in enumerate(zip(sheet.rows, positions, strict=True)):
            if index < 0:
                is_same = self.separator == sheet.separator
                yield text if is_same else self._joined(sheet.raw(row)) + _ending(text)
                continue
            cells = sheet.raw(row)
            for place in np.flatnonzero(self.to_write[index]) if has_gaps[index] else ():
                text_of_fill = self._number(self.fills[index, place], self.sensors[index, place])
                self._put(cells, table.roles.values[place], text_of_fill)
            yield from (line + newline for line in added.get(index, ()))
            yield self._joined(cells)
            if row == table.rows[-1]:
                yield from (newline + line for line in added.get(len(table.rows), ()))
            yield _ending(text)

    def _number(self, value: float, sensor: int) -> str:
        return numbers.spell(value, self.table.mark, self.digits[sensor])

    def _put(self, cells: list[str], column: int, text: str) -> None:
        """Replace a cell's text, and keep its quotes and the spaces around it."""
        cells += [""] * (column + 1 - len(cells))
        old = cells[column]
        if column in self.unquoted:  # A gap such as "NA" is quoted where numbers are not.
            old = old.replace('"', "")
        new = old.replace(clean(old), text, 1) if clean(old) else old.split('"')[0] + text
        if self.sheet.is_aligned:  # Its spaces are padding, and an empty cell would vanish.
            cells[column] = new if new.strip() else new + '""'
        else:
            cells[column] = new if '"' in new else quoted(new, self.sheet.separator, self.quote_all)

    def _joined(self, cells: list[str]) -> str:
        if self.separator != self.sheet.separator:
            cells = [cell.strip() for cell in cells] if self.sheet.is_aligned else cells
            cells = [cell if '"' in cell else quoted(cell, self.separator) for cell in cells]
        return self.separator.join(cells)

    def _added_rows(self, timeline: Timeline) -> dict[int, list[str]]:
        """The absent rows, by the index of the data row that they precede."""
        table, roles = self.table, self.table.roles
        time = table.time.ravel()
        group = table.sensor.ravel() if roles.layout == "long" else np.zeros_like(time)
        present = np.zeros((len(self.values), group.max() + 1), bool)
        present[time, group] = True
        if present.all():
            return {}
        new_time, new_group = np.nonzero(~present)
        templates, column_of = table.templates, table.structure.column
        # A label that is constant for each sensor holds for an added row too.
        labels = {column: np.array(column_of(column), object) for column in roles.labels}
        varying = [c for c, cells in labels.items() if any(cells != cells[templates[group]])]
        by_time = np.argsort(time, kind="stable")
        neighbours = by_time[np.searchsorted(time[by_time], new_time, "right") - 1]
        like = [column_of(column)[0] for column in roles.time]
        padded = [any(re.match(r"0\d", cell) for cell in column_of(c)) for c in roles.time]
        added, spell = defaultdict(list), lru_cache(1 << 14)(timeline.spell)
        for new, place in _insertion_points(time, group, new_time, new_group):
            cells = self.sheet.raw(table.rows[templates[new_group[new]]])
            stamp = spell(int(new_time[new]), neighbours[new])
            texts = calendar.split(stamp, like, padded) if roles.is_calendar else stamp.split(JOINT)
            for column, text in zip(roles.time, texts, strict=False):
                self._put(cells, column, text)
            for column in varying:
                self._put(cells, column, "")
            for sensor, column in enumerate(roles.values, new_group[new]):
                self._put(cells, column, self._number(self.values[new_time[new], sensor], sensor))
            added[place].append(self._joined(cells))
        return added


def _digits(values: Array, gaps: Mask) -> int:
    """For the fills of one sensor."""
    readings = values if gaps.all() else values[~gaps]
    shared = np.abs(readings).max() / (np.ptp(readings) or 1)
    return min(17, _DIGITS + int(np.log10(max(1, shared))))


def _insertion_points(
    time: Array, group: Array, new_time: Array, new_group: Array
) -> Iterator[tuple[int, int]]:
    """Each new row with its place in the file's own order, or at the end if there is none."""
    firsts = np.unique(group, return_index=True)[1]
    times, groups = np.append(time, new_time), np.append(group, new_group)
    span, count = times.max() + 1, groups.max() + 1
    ranks = (groups, np.argsort(np.argsort(firsts))[groups])
    orders = (
        key
        for t in (times, span - 1 - times)
        for rank in (*ranks, count - 1 - groups, 0)
        for key in (t * count + rank, rank * span + t)
    )
    for key in orders:
        old, new = key[: len(time)], key[len(time) :]
        if (np.diff(old) >= 0).all():
            order = np.argsort(new, kind="stable")
            return zip(order, np.searchsorted(old, new[order], "right"), strict=True)
    return ((index, len(time)) for index in range(len(new_time)))


def _ending(text: str) -> str:
    return text[len(text.rstrip("\r\n")) :]
