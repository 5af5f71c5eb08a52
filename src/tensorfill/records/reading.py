"""Records as they lie in files. A damaged one costs only itself."""

import gzip
import json
import logging
import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tensorfill.errors import TensorfillError
from tensorfill.records.rows import INTERVALS, MEASURES, Record
from tensorfill.records.upgrades import upgraded

FORMAT = 2
_BATCH = 500
_NAME = re.compile(r"\w+")
# A byte of a file's name that is no UTF-8. Python keeps it as half a surrogate pair.
_STRAY_BYTE = re.compile(rb"(?<!\\ud[89ab][0-9a-f]{2})\\udc[89a-f][0-9a-f]")
_TEXTS = (
    *("id", "key", "status", "method", "dataset", "item", "pattern", "label", "data_label", "kind"),
    *("origin", "case", "mask_hash", "hardware", "launcher", "finished"),
)
_MAPS = ("params", "dataset_params", "pattern_params", "settings", "depends", "versions")
_PLAN_MAPS = ("current", "view", "observed")
_ASKED = {"format", "id", "status", "method", "dataset", "dataset_params", "settings"}
_METRIC = {"title", "higher_is_better", "code", "value"}
_NUMBER = int, float
_FIELDS: dict[str, Any] = {  # Of every record of any format, with their types.
    **dict.fromkeys(_TEXTS, str),
    **dict.fromkeys(_MAPS, dict),
    **dict.fromkeys(("format", "seed", "trials", "threads", "diagnostic"), int),
    **{"missing": _NUMBER, "shape": list, "curve": list},
}
_FIELDS_IF_OK = _FIELDS | {"notes": dict, "iterations": int}
_FIELDS_IF_OK |= dict.fromkeys(("rmse", "seconds", "zero_fill_rmse"), _NUMBER)
logger = logging.getLogger("tensorfill")


class Line(NamedTuple):
    id: str
    merit: tuple[bool, str]  # Of two records of one run, the higher counts.
    line: bytes
    record: Record

    @classmethod
    def of(cls, record: Record, text: bytes = b"") -> "Line":
        """The `text` that it was read from saves spelling it again."""
        is_line = text.endswith(b"\n") and text.count(b"\n") == 1
        merit = not record.get("stored"), record["finished"]
        return cls(record["id"], merit, text if is_line else compact(record).encode(), record)


class Reader:
    """Reads a file again only if it has changed, and parses each record once."""

    def __init__(self) -> None:
        self._files: dict[Path, tuple[str, list[Line]]] = {}
        self._entries: dict[bytes, Line | None] = {}

    def entries(self, path: Path, stamp: str | None = None) -> list[Line]:
        """Without its `stamp` the file is always opened, which gets past a network's caches."""
        if path in self._files and self._files[path][0] == stamp:
            return self._files[path][1]
        try:
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
                texts = [file.read()] if path.suffix == ".json" else list(file)
        except FileNotFoundError:
            return []
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise TensorfillError(f"{path} is damaged: {error}") from error
        new = [text for text in texts if text not in self._entries]
        for text, content in zip(new, decoded(new), strict=True):
            is_whole = is_sound(content, path, _is_record)
            self._entries[text] = Line.of(upgraded(content), text) if is_whole else None
        found = [entry for text in texts if (entry := self._entries[text])]
        self._files[path] = stamp or "", found
        return found


def stamp_of(file: Path | os.DirEntry[str]) -> str:
    """It changes whenever the file is written."""
    try:
        status = file.stat()
    except FileNotFoundError:
        return "absent"
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns}"


def compact(content: Any) -> str:
    return json.dumps(content, separators=(",", ":")) + "\n"


def decoded(texts: list[bytes]) -> list[Any]:
    """None for a damaged one. Those decoded together share their keys, which saves memory."""
    if len(texts) == 1:
        with suppress(ValueError):
            return [_loaded(texts[0])]
        return [None]
    if len(texts) <= _BATCH:
        with suppress(ValueError):
            if len(contents := _loaded(b"[%b]" % b",".join(texts))) == len(texts):
                return contents
    half = len(texts) // 2
    return decoded(texts[:half]) + decoded(texts[half:])


def _loaded(text: bytes) -> Any:
    return json.loads(_STRAY_BYTE.sub(rb"\\ufffd", text) if rb"\udc" in text else text)


def is_sound(content: Any, source: Path, is_whole: Callable[[Any], bool]) -> bool:
    """Whether it is of a known format, and whole."""
    with suppress(TypeError, KeyError, AttributeError):
        if (version := content["format"]) > FORMAT:
            message = f"{source} has format {version}, but this tensorfill reads up to {FORMAT}."
            raise TensorfillError(message)
        if is_whole(content):
            return True
    logger.warning("%s holds a damaged entry, which is ignored", source)
    return False


def is_plan(content: Any) -> bool:
    entries = (entry for entries in content["experiments"].values() for entry in entries)
    return (
        content.keys() <= {"format", "profile", "experiments", "pending", "commands", *_PLAN_MAPS}
        and all(len(entry) == 3 for entry in entries)
        and all(record.keys() >= _ASKED for record in content.get("pending", {}).values())
        and all(isinstance(content.get(name, {}), dict) for name in _PLAN_MAPS)
        and all(isinstance(command, str) for command in content.get("commands", []))
    )


def _is_record(content: Record) -> bool:
    fields = _FIELDS_IF_OK if content["status"] == "ok" else _FIELDS
    return (
        all(map(isinstance, map(content.get, fields), fields.values()))
        and all(_NAME.fullmatch(content[name]) for name in ("id", "key"))
        and all(isinstance(content.get(name) or 0, _NUMBER) for name in (*MEASURES, *INTERVALS))
        and all(isinstance(x, dict) for x in content["settings"].values())
        and all(metric.keys() >= _METRIC for metric in content.get("metrics", {}).values())
        and all(isinstance(content.get(name, ""), str) for name in ("message", "corruption"))
        and ("corruption" not in content or isinstance(content["corruption_params"], dict))
    )
