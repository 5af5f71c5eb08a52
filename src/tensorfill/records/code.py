"""Digests of the code that a method runs."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tensorfill.records.digests import digest
from tensorfill.registry import METHODS

TUNING = "tuning"
_EVERY_RUN = ("tensorfill.contract", "tensorfill.metrics")
# The rest of the core finds, reads, runs and draws things, but computes no estimate.
_NUMERICAL = (
    *("algebra", "arrays", "contract", "holdout", "metrics", "patterns", "progress", "toolkit"),
    *("harness.tuning", "methods", "datasets", "experiments"),
)


def code_digests(names: Iterable[str]) -> dict[str, str]:
    """Today's digest for each name of the form "code:METHOD" that exists here, and for tuning."""
    wanted = set(names)
    roots = {f"code:{name}": _roots(name) for name in METHODS.names() if f"code:{name}" in wanted}
    roots[TUNING] = ("tensorfill.harness.tuning",)
    return {name: _code_digest(roots[name]) for name in wanted & set(roots)}


def imported_by(method: str) -> list[str]:
    """Every module that the method's code names, even inside a function."""
    return sorted({name for source in _closure(_roots(method)) for name in source.imports})


def normal_form(node: Any) -> Any:
    """Syntax without docstrings or layout, and without what differs between Python versions."""
    if isinstance(node, list):
        return [normal_form(child) for child in node if not _is_docstring(child)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return node
    fields = {name: normal_form(value) for name, value in ast.iter_fields(node)}
    if isinstance(node, ast.JoinedStr):
        fields["values"] = [part for part in fields["values"] if part != "''"]
    return [type(node).__name__, {name: value for name, value in fields.items() if value}]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@dataclass(frozen=True)
class _Source:
    digest: str
    imports: frozenset[str]


def _roots(method: str) -> tuple[str, ...]:
    return (*(cls.__module__ for cls in METHODS.get(method).__mro__), *_EVERY_RUN)


@cache
def _code_digest(roots: tuple[str, ...]) -> str:
    return digest(sorted({source.digest for source in _closure(roots)}))


def _closure(roots: tuple[str, ...]) -> Iterator[_Source]:
    packages = {"tensorfill", roots[0].partition(".")[0]}
    waiting, seen = list(roots), set()
    while waiting:
        module = waiting.pop()
        top, _, rest = module.partition(".")
        if not module or module in seen:
            continue
        seen.add(module)
        if top == "tensorfill" and not rest.startswith(_NUMERICAL):
            continue
        if (top in packages or _is_local(top)) and (source := _source(module)):
            waiting += [*source.imports, module.rpartition(".")[0]]
            yield source


@cache
def _is_local(package: str) -> bool:
    """Whether a top-level module is the user's own, rather than an installed library."""
    if package in sys.stdlib_module_names or not (spec := _spec(package)):
        return False
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or []
    return not any({"site-packages", "dist-packages"} & set(Path(at).parts) for at in places)


def _spec(module: str) -> importlib.machinery.ModuleSpec | None:
    try:
        return importlib.util.find_spec(module)
    except Exception:  # `from a import b` need not name a module.
        return None


@cache
def _source(module: str) -> _Source | None:
    spec = _spec(module)
    if not (spec and spec.origin and Path(spec.origin).is_file()):
        return None
    content = Path(spec.origin).read_bytes()
    try:
        tree, imports = ast.parse(content), set()
    except (SyntaxError, ValueError):  # Compiled code, or a fault that the run will report.
        return _Source(hashlib.sha256(content).hexdigest(), frozenset())
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and (spec.parent or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), spec.parent)
            imports |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
    return _Source(digest(normal_form(tree)), frozenset(imports))
