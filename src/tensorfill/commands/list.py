"""`tensorfill list`: what exists, with parameters."""

import argparse
import json
import textwrap
from collections.abc import Iterator
from typing import Any

from tensorfill.arrays import KINDS
from tensorfill.harness.runs import GROUPS, defaults, options, plugin
from tensorfill.planning.configs import Configs
from tensorfill.plugins import traits
from tensorfill.plugins.credit import credit
from tensorfill.registry import EXPERIMENTS, METRICS

_GROUPS = {f"{group}s": group for group in GROUPS}
_SECTIONS = (*_GROUPS, "metrics", "experiments", "profiles", "presets")
_INDENT = 22


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tensorfill list", description="Show what exists.")
    parser.add_argument("section", nargs="?", choices=_SECTIONS)
    wanted = parser.parse_args(argv).section
    for section in [wanted] if wanted else _SECTIONS:
        print(f"{section.capitalize()}:")
        for name, paragraphs in _entries(section):
            lines = [line for text in paragraphs for line in textwrap.wrap(text, 100 - _INDENT)]
            print(f"  {name} ".ljust(_INDENT) + ("\n" + " " * _INDENT).join(lines))
        print()
    return 0


def _entries(section: str) -> Iterator[tuple[str, list[str]]]:
    if group := _GROUPS.get(section):
        for name in options(group):
            params = (f"{key}={_typed(value)}" for key, value in defaults(group, name).items())
            cls = plugin(group, name)
            whose = ": ".join(filter(None, credit(cls))) if group == "method" else ""
            yield (
                name,
                [_purpose(cls), whose[:1].upper() + whose[1:], *_traits(cls), " ".join(params)],
            )
    elif section == "metrics":
        for name in METRICS.names():
            cls = METRICS.get(name)
            best = "Higher" if traits.metric_facts(cls, name).higher_is_better else "Lower"
            yield name, [f"{_purpose(cls)} {best} is better.".strip(), *_traits(cls)]
    elif section == "experiments":
        for name in EXPERIMENTS.names():
            experiment = EXPERIMENTS.get(name)
            yield name, [_purpose(experiment), " ".join(getattr(experiment, "artefacts", ()))]
    else:
        folder = "profile" if section == "profiles" else section
        yield from ((name, []) for name in Configs().files(folder))


def _traits(cls: type) -> Iterator[str]:
    if set(suited := traits.kinds(cls)) != set(KINDS):
        yield f"Suits: {', '.join(suited)}"
    if traits.takes_any_order(cls):
        yield "Takes any number of axes"
    if traits.denoises(cls):
        yield "Denoises: it estimates the observed entries too"
    if command := traits.install_command(cls):
        yield f"Needs: {command}"


def _purpose(cls: type) -> str:
    """The first paragraph of the docstring, unless `dataclass` made that up."""
    text = (cls.__doc__ or "").strip().partition("\n\n")[0]
    return "" if text.startswith(f"{cls.__name__}(") else " ".join(text.split())


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
