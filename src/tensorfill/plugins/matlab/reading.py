"""What can be told from a `.m` file's text: whether it is a method, and what it uses."""

import codecs
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tensorfill.errors import TensorfillError, require_choice

SIGNATURE = "function X = {}(T, Omega, opts)"
NAME = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)
_TEXTS = ("title", "latex_title", "citation")
DECLARATIONS = ("params", "search_space", "kinds", "any_order", "denoises", "tuned_on", *_TEXTS)

_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", re.M | re.S)
_PIECE = re.compile(  # A quote after a value is a transpose.
    r"""(?P<text>(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*")|[%#].*|(?P<more>\.\.\..*\n)"""
)
_METHOD = re.compile(
    r"\s*function\b\s*(\w+|\[\s*\w+\s*\])\s*=\s*\w+\s*"
    r"\(\s*(T|~)\s*,\s*(Omega|~)\s*,\s*(opts|~)\s*\)"
)
_CODE = re.compile(r"\.(m|p|oct|mex\w*)")
_CALLS_BY_TEXT = re.compile(r"\b(feval|eval|evalc|str2func|run)\b")
_CLEARS = re.compile(r"\bclear\b[^\n;]*\b(all|functions|classes|-[af])\b")
_WRITES = re.compile(r"""\b(save|diary|\w*write\w*|delete)\b|\bfopen\b.*['"][wa][+bt]*['"]""")


@dataclass(frozen=True)
class Script:
    text: str
    code: str  # Without comments, and with continued lines joined.

    @classmethod
    def read(cls, file: Path) -> "Script":
        content = file.read_bytes() if file.suffix == ".m" else b""
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_wide else "utf-8-sig", "replace")
        text = re.sub(r"\r\n?", "\n", text)
        bare = _BLOCK_COMMENT.sub("", text)
        return cls(text, _PIECE.sub(lambda found: found["text"] or " ", bare))

    @property
    def is_method(self) -> bool:
        return bool(_METHOD.match(self.code))

    @property
    def purpose(self) -> str:
        """Its first comment, as `help` shows it."""
        found = re.search(r"^[ \t]*[%#]+(?![{}])[ \t]*(?!tensorfill\.)(\w.*)", self.text, re.M)
        return found[1] if found else ""

    def declarations(self) -> dict[str, Any]:
        """From lines such as `% tensorfill.params: {rank: 5}`."""
        lines = re.findall(r"^[ \t]*[%#]+[ \t]*tensorfill\.(\w+)[ \t]*:(.*)", self.text, re.M)
        return {name: _value(name, text.strip()) for name, text in lines}


def is_method(file: Path) -> bool:
    """A file that cannot be read counts as one, so that loading it tells why."""
    try:
        return not file.is_dir() and Script.read(file).is_method
    except OSError:
        return True


def code_of(file: Path) -> dict[Path, Script]:
    """The method's file, and each helper that it can reach by name."""
    reached, count = {file: Script.read(file)}, 0
    while count < len(reached):
        count, code = len(reached), "\n".join(script.code for script in reached.values())
        words, calls_any = set(NAME.findall(code)), _CALLS_BY_TEXT.search(code)
        for path in _search_path(file.parent, code):
            is_named = path.stem in words or path.parent.name[:1] == "@"  # Operators have no name.
            if path not in reached and (is_named or calls_any):
                reached[path] = Script.read(path)
    return reached


def code_among(paths: list[Path], scripts: dict[Path, Script]) -> set[Path]:
    """The files among them. A folder's count too if the code clears the list of what has run."""
    clears = any(_CLEARS.search(script.code) for script in scripts.values())
    inside = (path for folder in paths if clears and folder.is_dir() for path in folder.iterdir())
    return {path for path in (*paths, *inside) if _CODE.fullmatch(path.suffix) and path.is_file()}


def data_of(file: Path, scripts: dict[Path, Script]) -> list[Path]:
    """The files that its code names, other than to write them."""
    code = "\n".join(script.code for script in scripts.values())
    lines = [line for line in re.split(r";\s|\n", code) if not _WRITES.search(line)]
    words = Counter(word for line in lines for word in set(NAME.findall(line)))
    # As in `out = 'result.mat'`, where nothing but `save(out)` uses that variable.
    assigned = (re.fullmatch(r"\s*(\w+)\s*=\s*(fullfile\([^()]*\)|[^(]*)", x) for x in lines)
    unread = {found[0] for found in assigned if found and words[found[1]] == 1}
    named = "\n".join(line for line in lines if line not in unread)
    names = {*_paths(named), *re.findall(r"\bload[ \t]+([^\s;,(]+)", named)}
    folders = {file.parent, *(path.parent for path in scripts), *_named_folders(file.parent, code)}
    names |= {name.lstrip("/") for name in names}  # As in [folder '/weights.mat'].
    paths = {folder / (name + end) for folder in folders for name in names for end in ("", ".mat")}
    return sorted(path for path in paths if os.path.isfile(path))  # noqa: PTH113  It never raises.


def options_of(scripts: dict[Path, Script]) -> list[str]:
    """The fields that its code may look for in `opts`, under whatever name that is passed on."""
    code = "\n".join(script.code for script in scripts.values())
    holders = {"opts", *re.findall(r"\b(\w+)\s*=\s*(?:\w+\s*\([^()\n]*)?\bopts\s*[,;)\n]", code)}
    for inputs in re.findall(r"\bfunction\b[^(\n]*\(([^)]*)\)", code):
        holders |= set(NAME.findall(inputs))
    holder = rf"(?<![\w.])(?:{'|'.join(sorted(holders))})"
    names = re.findall(rf"{holder}\.([A-Za-z]\w*)", code)
    names += re.findall(
        rf"""(?:isfield|field|get|opt)\w*\s*\(\s*{holder}\s*,\s*['"](\w+)['"]""", code
    )
    names += re.findall(r"""\(\s*opts\s*,\s*['"](\w+)['"]""", code)
    if re.search(
        r"\b(fieldnames|inputParser)\b|\bopts\.\(|\bisfield\s*\(\s*opts\s*,\s*[^'\"\s]", code
    ):
        names += [*re.findall(r"\w\.([A-Za-z]\w*)", code), *_texts(code)]  # It takes any field.
    return [name for name in dict.fromkeys(names) if NAME.fullmatch(name)]


def _texts(code: str) -> list[str]:
    return [found["text"][1:-1] for found in _PIECE.finditer(code) if found["text"]]


def _paths(code: str) -> list[str]:
    """Each text, and those of one `fullfile` joined."""
    joined = ("/".join(_texts(rest)) for rest in re.findall(r"\bfullfile\b([^;\n]*)", code))
    return [*_texts(code), *joined]


def _named_folders(home: Path, code: str) -> list[Path]:
    names = [*_paths(code), *re.findall(r"\baddpath[ \t]+([^\s;,(]+)", code)]
    paths = (home / end for name in names if name.strip("/\\") for end in (name, name.lstrip("/")))
    return [Path(os.path.normpath(path)) for path in paths if os.path.isdir(path)]  # noqa: PTH112


def _search_path(home: Path, code: str) -> Iterator[Path]:
    folders = [home, *(_named_folders(home, code) if re.search(r"\b(addpath|cd)\b", code) else ())]
    for top in dict.fromkeys(folders):
        for folder, below, names in os.walk(top):
            is_searched = "[^.].*" if "genpath" in code else "private|[+@].*"
            below[:] = sorted(name for name in below if re.fullmatch(is_searched, name))
            paths = (Path(folder, name) for name in sorted(names) if name[0] != ".")
            yield from (path for path in paths if _CODE.fullmatch(path.suffix) and path.is_file())


def _value(name: str, text: str) -> Any:
    from omegaconf import OmegaConf  # It reads 1e-3 as a number, which YAML does not.

    require_choice("declaration", name, DECLARATIONS)
    if name in _TEXTS:
        return text
    try:
        value = OmegaConf.to_container(OmegaConf.create(f"value: {text}"))["value"]  # type: ignore[index, call-overload]
    except Exception as error:
        raise TensorfillError(f"tensorfill.{name} cannot be read: {text}") from error
    example, fits = {
        "params": ("{rank: 5}", isinstance(value, dict)),
        "search_space": ("{rank: [2, 5]}", _maps_to_lists(value)),
        "kinds": ("[image, video]", isinstance(value, list | str)),
        "tuned_on": ("[bsds]", isinstance(value, list | str)),
    }.get(name, ("true", isinstance(value, bool)))
    if not fits or (isinstance(value, dict) and not all(NAME.fullmatch(str(k)) for k in value)):
        raise TensorfillError(f"tensorfill.{name} must look like {example}, not {text}")
    return value


def _maps_to_lists(value: Any) -> bool:
    return isinstance(value, dict) and all(x and isinstance(x, list) for x in value.values())
