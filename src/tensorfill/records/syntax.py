"""What one file's code says and imports, whatever its layout and comments."""

import ast
import hashlib
import importlib.util
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from tensorfill.records.bulk import in_bulk
from tensorfill.records.digests import digest


@dataclass(frozen=True)
class Code:
    digest: str
    imports: frozenset[str]
    file: str = ""


@cache
@in_bulk()
def parsed(content: bytes, package: str | None) -> Code:
    """It goes by the content, and so need not be forgotten after an edit."""
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # Compiled code, or a fault that the run will report.
        return Code(hashlib.sha256(content).hexdigest()[:16], frozenset())
    return Code(digest(normal_form(tree)), frozenset(_imports(tree, package)))


def source_digest(content: bytes) -> str:
    return parsed.__wrapped__(content, None).digest


def normal_form(node: Any) -> Any:
    """Syntax without docstrings or layout, and without what differs between Python versions."""
    if (sort := type(node)) is list:
        return [normal_form(child) for child in node if not _is_docstring(child)]
    if sort is ast.Constant:
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return node
    fields = {}
    for name in node._fields:
        if (value := getattr(node, name, None)) and (value := normal_form(value)):
            fields[name] = value
    if sort is ast.JoinedStr and (parts := [x for x in fields.pop("values", ()) if x != "''"]):
        fields["values"] = parts
    return [sort.__name__, fields]


def _is_docstring(node: Any) -> bool:
    return type(node) is ast.Expr and type(node.value) is ast.Constant


def _imports(node: ast.AST, package: str | None) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        with suppress(ImportError):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield from _imports(statement, package)
