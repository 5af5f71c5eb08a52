"""Overrides as people type them. Refuse the Hydra settings that would have no effect."""

import os
import re

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from tensorfill.errors import require

QUOTING = """To give text as it is, quote it for the shell and for Hydra: "key='a=b'" """.strip()
_OBEYED = re.compile(  # Of Hydra's own settings: these work, or ask for what happens anyway.
    r"hydra[./](launcher|sweeper|mode|searchpath|help|hydra_help|job\.name)\b"
    r"|hydra(/\w+_logging=(none|disabled)|\.output_subdir=null|\.(job\.chdir|verbose)=false)$",
    re.IGNORECASE,
)
_STRUCTURE = re.compile(
    r"""['"\[{]|(range|glob|choice|interval|sort|shuffle|tag|int|float|str)\("""
)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def quoted(text: object) -> str:
    """Any text as the value of a Hydra override."""
    return "'" + re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + "\\'" * bool(m[2]), str(text)) + "'"


def checked(override: str, multirun: bool) -> str:
    """The override, with quotes where Hydra's grammar has no room for people's paths and units."""
    key, _, value = override.partition("=")
    name = key_of(override)
    if key.startswith("-") or not value:
        return override
    if re.match("hydra[./]", name) and not _OBEYED.match(f"{name}={value}"):
        instead = "Use out=DIR." if re.search(r"(run|sweep)\.(sub)?dir$", name) else "Leave it out."
        require(False, f"{name} has no effect here, since the runs are not Hydra's jobs. {instead}")
    is_reversed = re.search(r"sort\(.*range\(.*\..*reverse", value)
    require(not is_reversed, f"{override}: Hydra would shift its values. Give a negative step.")
    is_path = name == "out" or name.endswith((".path", ".mask"))
    if is_path and _exists(value):
        return f"{key}={quoted(value)}"
    if name == "out" and value[0] not in "'\"":
        plain = re.sub(r"\$\{.*\}", "", value)
        advice = "Name each run's folder by its settings, as in 'out=results/${method._name_}'."
        require(not (multirun and "," in plain), f"out cannot be swept. {advice}")
        return f"{key}={quoted(value)}"
    if _STRUCTURE.match(value) or re.search(r"""\$\{|['"\\]""", value):
        return override
    pieces = value.split(",")
    needs_quotes = [(is_path and _exists(piece)) or not _parses(piece) for piece in pieces]
    spelled = (quoted(p) if needs else p for p, needs in zip(pieces, needs_quotes, strict=True))
    return f"{key}={','.join(spelled)}" if all(pieces) else override


def _exists(path: str) -> bool:
    return os.path.exists(os.path.expanduser(path))  # noqa: PTH110, PTH111  These never raise.


def _parses(value: str) -> bool:
    try:
        OverridesParser.create().parse_override(f"key={value}")
    except HydraException:
        return False
    return True
