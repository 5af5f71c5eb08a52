"""A text file as rows of cells, kept so that it can be written back byte for byte."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.files.options import Options

SEPARATORS = "\t;|,"  # In order of trust: a comma may also be a decimal mark.
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|"}
_NAMED |= {"spaces": " "}
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SPACE = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff\x1a"
_OPEN_QUOTE = re.compile(r'(?:^|[\t;|,]) *"(?:[^"]|"")*\Z')
_ALIGNED = re.compile(r' ((?:(?<=^ )# )? *(?:"[^"]*"|[^ ])*(?: +\Z)?)')
_ENDS_IN_READING = re.compile(r"\S +([-+]?[\d.]+(e[-+]?\d+)?|nan?|-?inf)\s*$", re.IGNORECASE)
_GROUPED = re.compile(r"\s*[-+]?[1-9]\d{0,2}( \d{3})+(\.\d*)?\s*")
_COLOURS = re.compile(r"\x1b\[[\d;]*m")  # Of a terminal, in a copied log.
_HEAD = 1 << 16  # Bytes from which the encoding is told.
_LONGEST_CELL = 100  # Lines.


@dataclass(frozen=True)
class Sheet:
    path: Path
    options: Options
    notices: list[str]  # On how it is read. Each step adds its own.
    bom: bytes
    encoding: str
    separator: str
    rows: list[str]  # Each with its line ending. A quoted cell may span lines.
    is_aligned: bool  # Any run of spaces is one separator.

    def raw(self, row: int) -> list[str]:
        text = self.rows[row].rstrip("\r\n")
        return _ALIGNED.findall(" " + text) if self.is_aligned else split(text, self.separator)

    def cells(self, row: int) -> list[str]:
        return [clean(cell) for cell in self.raw(row)]

    def is_blank(self, row: int) -> bool:
        return not self.rows[row].strip(_SPACE + self.separator + '"')

    def is_comment(self, row: int) -> bool:
        start = "#" if self.path.suffix.lower() == ".tns" else ("# ", "```")
        return self.rows[row].startswith(start) or self.rows[row].rstrip() == "#"

    def line(self, row: int) -> int:
        return 1 + row + sum(text.rstrip("\r\n").count("\n") for text in self.rows[:row])

    def error(self, row: int, problem: str) -> TensorfillError:
        return TensorfillError(f"{self.path}, line {self.line(row)}: {problem}")


def read_sheet(path: Path, options: Options) -> Sheet:
    notices = []
    with path.open("rb") as stream:
        head = stream.read(_HEAD)
    bom = next((bom for bom in _BOMS if head.startswith(bom)), b"")
    encoding = _BOMS.get(bom) or options.encoding or _unmarked_encoding(head)
    try:
        if codecs.lookup(encoding).name in ("utf-8-sig", "utf-16", "utf-32"):  # They add a BOM.
            encoding = _unmarked_encoding(head)
        rows = _rows(path, bom, encoding, "strict")
    except LookupError as error:
        raise TensorfillError(f"--encoding {encoding!r} is not a known encoding.") from error
    except UnicodeError:
        require(
            encoding == "utf-8" and not bom and not options.encoding,
            f"{path} is truncated, or is not {encoding} text. Give its --encoding.",
        )
        # Digits and separators are alike in all Windows code pages, and labels keep their bytes.
        encoding, rows = "cp1252", _rows(path, bom, "cp1252", "surrogateescape")
        notices.append("it is not UTF-8, so labels are read as Windows-1252 (see --encoding).")
    require(not any("\0" in row for row in rows), f"{path} is damaged, or is not a text table.")
    require(any(row.strip(_SPACE) for row in rows), f"{path} is empty.")
    rows = [row.replace("\t", " ") for row in rows] if path.suffix.lower() == ".tns" else rows
    separator = _separator(path, rows, options)
    is_aligned = separator == " " and options.separator in (None, "spaces")
    return Sheet(path, options, notices, bom, encoding, separator, rows, is_aligned)


def split(text: str, separator: str) -> list[str]:
    """Cells with their quotes and spaces, so that joining them gives `text` again."""
    if '"' not in text:
        return text.split(separator)
    return _cell_pattern(separator).findall(separator + text)


def clean(cell: str) -> str:
    cell = cell.strip(_SPACE)
    if len(cell) > 1 and cell[-1] == '"' and cell.startswith(('"', '="')):
        return cell.removeprefix("=")[1:-1].replace('""', '"').strip(_SPACE)
    return cell


def visible(name: str) -> str:
    """One spelling for names that look the same: no odd spaces or invisible signs."""
    shown = (sign for sign in _COLOURS.sub("", name) if unicodedata.category(sign) != "Cf")
    return " ".join(unicodedata.normalize("NFC", "".join(shown)).split())


def quoted(text: str, separator: str, always: bool = False) -> str:
    if always or any(special in text for special in (separator, '"', "\n", "\r")):
        return '"' + text.replace('"', '""') + '"'
    return text


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    escaped = re.escape(separator)
    return re.compile(rf'{escaped}([ \xa0]*"(?:[^"]|"")*"[ \xa0]*(?={escaped}|\Z)|[^{escaped}]*)')


def _unmarked_encoding(head: bytes) -> str:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _rows(path: Path, bom: bytes, encoding: str, errors: str) -> list[str]:
    with path.open("rb") as stream:
        stream.seek(len(bom))
        with io.TextIOWrapper(stream, encoding, errors, newline="") as lines:
            return list(_joined(path, lines))


def _joined(path: Path, lines: Iterator[str]) -> Iterator[str]:
    numbered = enumerate(lines, 1)
    for number, row in numbered:
        if row.count('"') % 2 and _OPEN_QUOTE.search(row):
            for _, more in islice(numbered, _LONGEST_CELL):
                row += more
                if more.count('"') % 2:
                    break
            else:
                raise TensorfillError(f"{path}, line {number}: a quote is never closed. Truncated?")
        yield row


def _separator(path: Path, rows: list[str], options: Options) -> str:
    if options.separator is not None:
        separator = _NAMED.get(options.separator, options.separator)
        require(len(separator) == 1, f"--separator must be one character, not {separator!r}.")
        return separator
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', rows[0]):  # As Excel understands it.
        return declared[1]
    texts = [row.rstrip("\r\n") for row in rows[:: 1 + len(rows) // 200] if row.strip(_SPACE)]
    texts = texts[len(texts) // 3 :]  # Past any title.
    shares = {
        separator: sum(len(split(text, separator)) > 1 for text in texts) / max(1, len(texts))
        for separator in SEPARATORS
    }
    if all(re.search(r"[;,|] *\t|\t *[;,|]", text) for text in texts if "\t" in text):
        shares["\t"] = 0  # It only pads cells.
    usual = "\t" if path.suffix.lower() in (".tsv", ".tab") else ","
    best = max(shares, key=lambda separator: min(shares[separator], 0.75))
    if shares[best] >= 0.5:
        return best
    spaced = [text for text in texts if _ENDS_IN_READING.search(text)]
    if len(spaced) <= len(texts) / 2:
        return usual
    if not all(map(_GROUPED.fullmatch, spaced)):
        return " "
    require(
        len(spaced) < len(texts),
        f"{path}: {spaced[0].strip()[:40]!r} is ambiguous, as spaces may part columns or "
        "thousands. Give --separator spaces for columns, or --separator semicolon for one number.",
    )
    return usual
