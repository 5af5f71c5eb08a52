"""The methods, data sets, patterns and metrics, as the registries and results/published have it."""

import inspect
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from tensorfill.arrays import KINDS
from tensorfill.plugins import traits
from tensorfill.plugins.credit import credit
from tensorfill.plugins.parameters import CONTEXT, REQUIRED, declared, defaults
from tensorfill.registry import CORRUPTIONS, DATASETS, METHODS, METRICS, PATTERNS, Registry
from tensorfill.reporting.tables import markdown_text
from website import results
from website.markdown import ROOT, Files, facts, heading, page, table

_ORIGINS = {"published": "Published methods", "ours": "Our own methods", "baseline": "Baselines"}
# Our title for a method that was printed under another. Our BCPF gives images the mixture prior.
_PRINTED_AS = {"LCR-2D": "LCR", "t-SVD": "TNN", "BCPF-MP": "BCPF", "BCPF": ""}
_FIELD = re.compile(r"^    (\w+): .*?  # (.*)$", re.M)


def files() -> Files:
    return {
        "catalogue/methods.md": page(*_methods()),
        "catalogue/datasets.md": page(*_datasets()),
        "catalogue/patterns.md": page(*_patterns_and_metrics()),
    }


def _methods() -> Iterator[str]:
    yield "# Catalogue of methods"
    yield (
        "Choose one with `method=NAME`, and set a parameter with `method.PARAMETER=VALUE`. A"
        " default of `null` follows from the data, or leaves a feature off. The run supplies `kind`"
        " and `seed`. [The paper's methods](/docs/methods.md), [the rivals](/docs/rivals.md) and"
        " [ours](/docs/auto.md) have pages that explain them."
    )
    yield (
        "Where a figure was printed for a protocol that we run, it stands beside our score. That"
        " score is with our defaults, which are not the authors' settings. With theirs, the tests"
        " [hold each rival to its authors' code](/docs/rivals.md#how-closely-they-match). For"
        " BDTFN, see the [replication](/results/standard/replication.md)."
    )
    methods, matches = _shipped(METHODS), _matches()
    groups = {
        title: {name: cls for name, cls in methods.items() if credit(cls).origin == origin}
        for origin, title in _ORIGINS.items()
    }
    yield table(
        ["Name", "Origin", "Suits", "Source"],
        (
            [f"[`{name}`](#method-{name})", credit(cls).origin, _suits(cls), _short(cls)]
            for group in groups.values()
            for name, cls in group.items()
        ),
    )
    for section, group in groups.items():
        yield f"## {section}"
        for name, cls in group.items():
            title, (origin, citation) = declared(cls, "title", name), credit(cls)
            extras = ", ".join(f"`{x}`" for x in sorted({*declared(cls, "requires", {}).values()}))
            yield heading(
                3, markdown_text(title) + " (ours)" * (origin == "ours"), f"method-{name}"
            )
            yield _purpose(cls)
            yield facts(
                {
                    "Name": f"`{name}`",
                    "Source": markdown_text(citation),
                    "Suits": _suits(cls),
                    "Axes": "any number" if traits.takes_any_order(cls) else "three",
                    "Needs the extra": extras,
                }
            )
            yield _parameters(cls, hidden=CONTEXT)
            header = ["Protocol", "Our run", "Printed", "Difference", "Printed in"]
            if compared := table(header, matches[title]):
                yield "Beside the printed figures:"
                yield compared
            elif origin == "published":
                yield "We have no printed figure for it on a protocol that we run."


def _matches() -> dict[str, list[list[str]]]:
    """By a method's title, a row for each protocol with both a run of ours and a printed figure."""
    found = defaultdict(list)
    for path in sorted(ROOT.glob("results/published/tables/published_*.md")):
        caption, grid, *_ = path.read_text(encoding="utf-8").split("\n\n")
        header, _, *rows = (line[2:-2].replace("**", "").split(" | ") for line in grid.splitlines())
        scores = {row[1]: row[2] for row in rows}
        protocol = f"[{caption.rstrip('.')}](#{results.label(path)}): {header[2]}"
        for _, method, printed, *_, source, remark in rows:
            name = method.removesuffix(" (printed)")
            title = _PRINTED_AS.get(name, name)
            if name != method and re.fullmatch(r"[\d.]+", ours := scores.get(title, "")):
                gap = float(ours) - float(printed)
                change = f"{gap:+z.2f} dB" if "dB" in header[2] else f"{gap / float(printed):+z.1%}"
                where = "; ".join(filter(None, [source, f"as {name}" * (name != title), remark]))
                found[title].append([protocol, ours, printed, change, where])
    return found


def _datasets() -> Iterator[str]:
    yield "# Catalogue of data sets"
    yield (
        "Choose one with `dataset=NAME`, and set a parameter with `dataset.PARAMETER=VALUE`."
        " Methods' defaults were chosen on the tuning data, so it is no independent test."
        " [Data sets](/docs/datasets.md) says where the files come from, and `dataset=file` reads"
        " [your own](/docs/files.md#datasetfile)."
    )
    datasets = {
        name: (cls, cls().about())
        for name, cls in _shipped(DATASETS).items()
        if REQUIRED not in defaults(cls).values()
    }
    yield table(
        ["Name", "Kind", "Origin", "Tuning data"],
        (
            [f"[`{name}`](#dataset-{name})", about.kind, about.origin, "yes" * about.tuning]
            for name, (_, about) in datasets.items()
        ),
    )
    for name, (cls, about) in datasets.items():
        known = {"Name": f"`{name}`", "Kind": about.kind, "Unit": about.unit}
        known |= {"Source": about.citation, "Terms": about.terms}
        yield heading(2, markdown_text(about.label), f"dataset-{name}")
        yield _purpose(cls)
        yield facts({key: _prose(text) for key, text in known.items()})
        yield _parameters(cls)


def _patterns_and_metrics() -> Iterator[str]:
    yield "# Patterns, corruptions and metrics"
    for title, registry in (("Patterns of gaps", PATTERNS), ("Corruptions", CORRUPTIONS)):
        yield f"## {title}"
        key = registry.noun
        yield f"Choose one with `{key}=NAME`, and set a parameter with `{key}.PARAMETER=VALUE`."
        yield table(
            ["Name", "Effect", "Suits", "Parameters"],
            (
                [f"`{name}`", _purpose(cls), _suits(cls), _settings(cls)]
                for name, cls in _shipped(registry).items()
            ),
        )
    yield "## Metrics"
    yield (
        "Each is a column of `runs.csv`, and `metric=NAME` ranks by it. The scored entries are"
        " those that were hidden and whose truth is known."
    )
    yield table(
        ["Name", "Meaning", "Better", "Suits"],
        (
            [f"`{name}`", _purpose(cls), "higher" if is_higher else "lower", _suits(cls)]
            for name, cls in _shipped(METRICS).items()
            for is_higher in [traits.metric_facts(cls, name).higher_is_better]
        ),
    )


def _shipped(registry: Registry) -> dict[str, Any]:
    classes = {name: registry.get(name) for name in registry.names()}
    return {name: cls for name, cls in classes.items() if cls.__module__.startswith(registry.group)}


def _purpose(cls: type) -> str:
    return _prose((cls.__doc__ or "").strip().partition("\n\n")[0])


def _prose(text: str) -> str:
    """Plain text on one line, of which only `code` is markup."""
    parts = " ".join(text.split()).split("`")
    return "`".join(x if i % 2 else re.sub(r"([*_|<\[])", r"\\\1", x) for i, x in enumerate(parts))


def _suits(cls: type) -> str:
    return "all data" if set(kinds := traits.kinds(cls)) == set(KINDS) else ", ".join(kinds)


def _short(cls: type) -> str:
    """The citation without a title."""
    return markdown_text(re.sub(r", A .*", "", credit(cls).citation))


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _settings(cls: type) -> str:
    return " ".join(
        f"`{name}` (required)" if value is REQUIRED else f"`{name}={_typed(value)}`"
        for name, value in defaults(cls).items()
    )


def _parameters(cls: type, hidden: tuple[str, ...] = ()) -> str:
    """Each with the comment that follows its field, here or in a base class."""
    sources = (inspect.getsource(x) for x in cls.__mro__ if "__dataclass_fields__" in vars(x))
    remarks = dict(reversed(_FIELD.findall("".join(sources))))
    rows = [
        [f"`{name}`", f"`{_typed(value)}`", _prose(remarks.get(name, ""))]
        for name, value in defaults(cls).items()
        if name not in hidden
    ]
    columns = 3 if any(row[2] for row in rows) else 2
    return table(["Parameter", "Default", "Note"][:columns], (row[:columns] for row in rows))
