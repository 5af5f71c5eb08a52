"""Digests of the code that a method runs."""

import importlib.util
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from tensorfill.errors import TensorfillError
from tensorfill.moved import today
from tensorfill.plugins.leakage import SHIPPED
from tensorfill.plugins.parameters import declared
from tensorfill.plugins.scopes import is_installed, place_of
from tensorfill.records.digests import digest
from tensorfill.records.pickling import digest_in_memory, fingerprint, modules_behind, pickled
from tensorfill.records.syntax import Code, parsed, source_digest
from tensorfill.registry import METHODS, METRICS, Registry

# It takes a run from its data to its record, so all that it imports can move a score.
_EVERY_RUN = "tensorfill.harness.runner"


def code_digests(names: Iterable[str]) -> dict[str, str]:
    """Today's digest for each of these names whose plug-in is known.

    "code:METHOD" covers all the code from data to score, and "own:METHOD" the user's part of it,
    if there is one. "metric:METRIC" covers a metric and what it imports.
    """
    found = {}
    for name in set(names):
        sort, _, plugin = name.partition(":")
        if sort == "metric" and plugin in METRICS.names():
            found[name] = _whole_digest(plugin, METRICS)
        elif sort == "code" and plugin in METHODS.names():
            found[name] = _whole_digest(plugin, METHODS, _EVERY_RUN)
        elif sort == "own" and plugin in METHODS.names() and not is_shipped(plugin):
            found[name] = _own_digest(plugin, METHODS)
    return found


def is_shipped(method: str) -> bool:
    """A file that a user has put into `methods/` is still the user's."""
    return method in SHIPPED


def shipped_digest(name: str, registry: Registry) -> str | None:
    """Of a plug-in that comes with the package. None for a user's, which may read anything."""
    is_ours = f"{registry.get(name).__module__}.".startswith(f"{registry.group}.")
    return _whole_digest(name, registry, _EVERY_RUN) if is_ours else None


def forget_code() -> None:
    """Read the files anew, since an interpreter can outlive an edit."""
    for remembered in (libraries_of, _whole_digest, _own_digest, _closure, _source, _spec):
        remembered.cache_clear()


def files_of(name: str, registry: Registry) -> dict[str, str]:
    """The digest of each file of a plug-in's code, by its path."""
    sources = [*_closure(_roots(name, registry)).values(), *_helpers(name, registry)]
    return {source.file: source.digest for source in sources}


@cache
def libraries_of(method: str) -> list[str]:
    """The installed modules that a method names, even inside a function, and ours that it needs."""
    roots, ours = _roots(method, METHODS), _closure(_roots(method, METHODS))
    if is_shipped(method):  # It shares a toolkit with methods that need more.
        own = [x for module, x in ours.items() if f"{module}.".startswith(f"{roots[0]}.")]
    else:
        own = [x for module, x in ours.items() if _is_own(module, roots)]
        own += _helpers(method, METHODS)
    named = {*declared(METHODS.get(method), "requires", {}), *(x for y in own for x in y.imports)}
    if not METHODS.sources.get(method) and b"torch" in pickled(method):
        named.add("torch")
    # After an edit of sys.path, a library's name may come to mean one of the user's files.
    tops = {name.partition(".")[0] for name in named} - {roots[0].partition(".")[0]}
    tops &= {"torch", *sys.modules} if "sys" in named else tops
    installed = {top for top in tops if _is_library(top, _search_path(method, METHODS))}
    shared = (x for source in ours.values() for x in source.imports if x.startswith("scipy"))
    return sorted({*shared, *(x for x in named if x.partition(".")[0] in installed)})


def _is_library(name: str, folders: list[str]) -> bool:
    with suppress(ImportError, ValueError):
        spec = PathFinder.find_spec(name, folders) or importlib.util.find_spec(name)
        return is_installed(place_of(spec) or "")
    return False


def _search_path(name: str, registry: Registry) -> list[str]:
    source = registry.sources.get(name)
    return source.search_path if source else sys.path


def _helpers(name: str, registry: Registry) -> list[Code]:
    """The user's other modules that a plug-in reaches by plain imports."""
    roots, found = _roots(name, registry), dict[str, Code]()
    waiting = [
        x for module, y in _closure(roots).items() if _is_own(module, roots) for x in y.imports
    ]
    if registry is METRICS and not registry.sources.get(name):
        waiting += modules_behind(registry.get(name))
    while waiting:
        spec, folders, parts = None, _search_path(name, registry), waiting.pop().split(".")
        for count in range(1, len(parts) + 1) if parts[0] != "tensorfill" else ():
            with suppress(KeyError):  # A namespace package whose parent is not imported.
                spec = PathFinder.find_spec(".".join(parts[:count]), folders) if folders else None
            if not spec or is_installed(place_of(spec) or ""):
                break
            if spec.name not in found and spec.origin and spec.has_location:
                found[spec.name] = _read(spec)
                waiting += found[spec.name].imports
            folders = list(spec.submodule_search_locations or ())
    return list(found.values())


def _roots(name: str, registry: Registry) -> tuple[str, ...]:
    classes, source = registry.get(name).__mro__, registry.sources.get(name)
    return (source.module if source else "", *(cls.__module__ for cls in classes))


@cache
def _whole_digest(name: str, registry: Registry, *more: str) -> str:
    sources = _closure(_roots(name, registry)) | _closure(more)
    own = _own_digest(name, registry)
    return own and digest(own, sorted({source.digest for source in sources.values()}))


@cache
def _own_digest(name: str, registry: Registry) -> str:
    """Of the plug-in without what it imports from tensorfill. Empty if that cannot be known."""
    roots = _roots(name, registry)
    files = sorted(x.digest for module, x in _closure(roots).items() if _is_own(module, roots))
    if registry is METRICS:  # A method's helpers are logged as it runs.
        files += sorted(helper.digest for helper in _helpers(name, registry))
    if foreign_code := getattr(registry.get(name), "_foreign_code", None):
        with suppress(OSError):
            return digest(files, [(name, source_digest(code)) for name, code in foreign_code()])
    if registry.sources.get(name):
        return digest(files)
    if registry is METRICS:  # It runs here, with its helpers as they were when they were imported.
        paths = {helper.file for helper in _helpers(name, registry)}
        for module in list(sys.modules.values()):
            if getattr(module, "__dict__", {}).get("__file__") in paths:
                files.append(digest_in_memory(module))
    with suppress(TensorfillError):
        return digest(files, fingerprint(name, registry))
    return ""


def _is_own(module: str, roots: tuple[str, ...]) -> bool:
    """Whether it is the plug-in's or a user's, and not one that tensorfill shares."""
    added = (x.module for name, x in METHODS.sources.items() if x and not is_shipped(name))
    is_ours = re.match(r"tensorfill(?!\.plugins\.loaded\.)(\.|$)", module)
    return not is_ours or f"{module}.".startswith(tuple(f"{x}." for x in (roots[0], *added)))


@cache
def _closure(roots: tuple[str, ...]) -> dict[str, Code]:
    """Within tensorfill and the first root's package. A run logs the user's other files itself."""
    waiting, found = list(roots), {}
    packages = {"tensorfill", *(root.partition(".")[0] for root in roots[:1])} - {""}
    while waiting:
        module = today(waiting.pop())
        counts = module.partition(".")[0] in packages and module not in found
        if counts and (source := _source(module)):
            found[module] = source
            waiting += [*source.imports, module.rpartition(".")[0]]
    return found


@cache
def _source(module: str) -> Code | None:
    if not (spec := _spec(module)) or not spec.origin or not Path(spec.origin).is_file():
        return None
    # It offers `compare` too, which would bring in all that draws. Every run imports the rest.
    return replace(_read(spec), imports=frozenset()) if module == "tensorfill" else _read(spec)


def _read(spec: ModuleSpec) -> Code:
    file = str(spec.origin)
    return replace(parsed(Path(file).read_bytes(), spec.parent), file=file)


@cache
def _spec(module: str) -> ModuleSpec | None:
    """Found without running any of the user's code. `from a import b` need not name a module."""
    parent = module.rpartition(".")[0]
    if not parent or module in sys.modules:
        return getattr(sys.modules.get(module), "__spec__", None)
    folders = (spec := _spec(parent)) and spec.submodule_search_locations
    with suppress(KeyError):  # A namespace package whose parent is not imported.
        return PathFinder.find_spec(module, folders) if folders else None
    return None
