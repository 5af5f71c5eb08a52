"""The sensors of a long table, however their names are spelled."""

import re
import unicodedata
from itertools import combinations

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.userdata.files.content import natural
from tensorfill.userdata.files.tables.sheet import visible
from tensorfill.userdata.files.tables.structure import Structure

_RARE = 0.1  # Of the rows of the commonest name.
_ID = re.compile(r"\d+(\.0)?")  # A spreadsheet turns 007 into 7, and pandas into 7.0.
_TYPED = str.maketrans("‐‑‒–—−‘’´`", "------''''")  # What editors make of - and '.


def find_sensors(structure: Structure, column: int, time: Array) -> tuple[Array, list[str], Array]:
    """Each row's sensor, their names, and a row with the usual spelling of each.

    They are numbered in natural order, so that the order of the rows changes nothing.
    """
    sheet, rows = structure.sheet, structure.rows
    cells = pd.Series(structure.column(column), dtype=object)
    firsts = {text: at for at, text in cells.drop_duplicates().items()}
    if blank := [at for text, at in firsts.items() if not visible(text)]:
        raise sheet.error(rows[blank[0]], "the sensor is missing. See --sensor-column.")

    def described(text: str) -> str:
        return f"the sensor {text!r} on line {sheet.line(rows[firsts[text]])}"

    usual = _usual_spellings(cells, time)
    if odd := [text for text in firsts if text != usual[text]]:
        more = f", and {len(odd) - 1} more spellings likewise" * (len(odd) > 1)
        sheet.notices.append(f"{described(odd[0])} is read as {usual[odd[0]]!r}{more}.")
    names = sorted(set(usual.values()), key=lambda name: natural(visible(name)))
    sensor = pd.Index(names, object).get_indexer(cells.map(usual))
    counts = np.bincount(sensor)
    if counts.min() < _RARE * counts.max():
        rarest = described(names[counts.argmin()])
        sheet.notices.append(
            f"{rarest} has only {counts.min()} of {counts.max()} rows. Misspelled?"
        )
    return sensor[:, None], names, np.array([firsts[name] for name in names])


def _usual_spellings(cells: pd.Series, time: Array) -> dict[str, str]:
    """Names that are much alike are one sensor, unless they report at the same time."""
    counts = cells.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    shown = {text: visible(text) for text in counts.index}
    keys = {text: _key(name) for text, name in shown.items()}
    is_rare = counts < _RARE * counts.max()
    common = {keys[text] for text in counts.index[~is_rare]}
    for text in counts.index[is_rare]:  # A common name with something stray around it.
        name = shown[text]
        edges = [edge.start() for edge in re.finditer(r"^|\b|$", name)][:20]
        parts = {
            _key(name[start:stop])
            for start, stop in combinations(edges, 2)
            if not re.search(r"\d", name[:start] + name[stop:])  # North 2 is not North.
        }
        keys[text] = max(sorted(parts & common), key=len, default=keys[text])
    seen = pd.DataFrame({"time": time, "name": cells.map(shown), "key": cells.map(keys)})
    seen = seen.drop_duplicates()
    apart = set(seen.key[seen.duplicated(["time", "key"])])
    keys = {text: shown[text] if key in apart else key for text, key in keys.items()}
    commonest = {keys[text]: text for text in counts.index[::-1]}
    return {text: commonest[key] for text, key in keys.items()}


def _key(name: str) -> str:
    key = unicodedata.normalize("NFKC", name.translate(_TYPED)).casefold().replace(" ", "")
    return key.removesuffix(".0").lstrip("0") if _ID.fullmatch(key) else key
