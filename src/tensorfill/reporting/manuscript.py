"""A comparison as the results section of a paper, and its appendix."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from tensorfill.files.atomic import write_text
from tensorfill.patterns import SLICES
from tensorfill.plugins.traits import MetricFacts
from tensorfill.reporting.protocol import Protocol
from tensorfill.reporting.report import TEMPLATES
from tensorfill.reporting.runs import counted, failures, in_words, split
from tensorfill.reporting.scopes import ENOUGH, IN_GENERAL
from tensorfill.reporting.scores import EQUIVALENT, LOSES, UNDECIDED, WINS, Scores, ranked
from tensorfill.reporting.tables import latex_text, number
from tensorfill.reporting.verdict import ABLATION, Verdict

_SHOWS = {
    "main": "the scores",
    "recoveries": "the recoveries and their errors",
    "series": "a stretch of one sensor's readings",
    "slices": "the score of each band or frame",
    "convergence": "the convergence",
    "sensitivity": "how the score depends on the settings",
    "ablation": "the ablation",
}
_FINDS = {
    WINS: "better than",
    LOSES: "worse than",
    EQUIVALENT: "equivalent to",
    UNDECIDED: "not significantly different from",
}


def write(verdict: Verdict, out: Path, section: Sequence[str], appendix: Sequence[str]) -> None:
    """Both name what has been saved, as in "tables/compare_main" and "figures/compare_ranks"."""
    protocol = Protocol(verdict)
    first, *pointers = [*_pointers(section)] or [""]
    parts = {
        "protocol": _wrapped(protocol.short()),
        "outcome": _wrapped([first, *map(latex_text, _findings(verdict))]),
        "pointers": _wrapped([*pointers, latex_text(_ablation(verdict))]),
        "procedure": "\n\n".join(map(_wrapped, protocol.full())),
        "verdict": _wrapped(map(latex_text, verdict.sentences())),
    }
    for name in ("compare_protocol", "compare_results", "compare_appendix", "compare"):
        template = TEMPLATES.get_template(f"{name}.tex")
        text = template.render(parts, section=section, appendix=appendix)
        write_text(out / f"{name}.tex", f"{text.rstrip()}\n")
    write_text(out / "compare.bib", protocol.bibliography.text())


def _wrapped(sentences: Iterable[str]) -> str:
    wrapper = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, filter(None, sentences)))


def _pointers(saved: Sequence[str]) -> Iterator[str]:
    for part, content in _SHOWS.items():
        found = [path.split("/") for path in saved if f"/compare_{part}" in path]
        if names := [rf"\ref{{{folder[:3]}:{name}}}" for folder, name in found]:
            noun = "Table" if found[0][0] == "tables" else "Figure"
            subject = f"{noun}s~{in_words(names)} show" if names[1:] else f"{noun}~{names[0]} shows"
            yield f"{subject} {content}."


def _findings(verdict: Verdict) -> Iterator[str]:
    label, runs = verdict.label, verdict.shown
    for name, same in split(runs, "label"):
        if len(failed := failures(same)):
            causes = in_words(failed.status.unique())
            yield f"{name} failed on {len(failed)} of its {counted(len(same), 'mask')} ({causes})."
    shown = [name for name in verdict.ranks if name in set(runs.label)]
    if label not in shown or len(shown) < 2:
        return
    has_failures = bool(len(failures(verdict.subset[verdict.subset.label.isin(shown)])))
    yield "In the ranks, a failed run takes the worst score on its mask." * has_failures
    yield from _ranks(verdict, shown)
    strongest = next(name for name in shown if name != label)
    if failures(runs[runs.label.isin((label, strongest))]).empty:
        margin = f"{_margin(verdict.scores, label, strongest)} that of {strongest}"
        yield f"On average its {_name(verdict.metric)} is {margin}, the strongest of these rivals."
    pairs = [pair for pair in verdict.pairs if pair.rival in shown]
    scope, *more = {pair.scope.name: pair.scope for pair in pairs}.values()
    if more or scope.units.max() + 1 < ENOUGH:
        yield "These are means on this data, and no test of significance."
        return
    rivals = {x: [pair.rival for pair in pairs if pair.outcome == x] for x in _FINDS}
    found = [
        f"{_FINDS[x]} {'each of them' if len(names) == len(pairs) > 2 else in_words(names)}"
        for x, names in rivals.items()
        if names
    ]
    over = scope.sample + f" of {scope.name}" * (scope.name != IN_GENERAL)
    yield f"Paired t-tests over the {over}, with Holm's correction, find it {'; '.join(found)}."


def _ranks(verdict: Verdict, shown: list[str]) -> Iterator[str]:
    label, ranks, subset = verdict.label, verdict.ranks, verdict.subset
    rest = verdict.runs[~verdict.runs.trial.isin(verdict.headline_runs.trial)]
    left_out = ["the rivals' tuning data"] * bool(rest.tuning_data.eq(True).any())
    left_out += ["lost slices"] * bool(rest.pattern.eq(SLICES).any())
    start = f"Leaving out {in_words(left_out)}, {label}" if left_out else label
    place = f"{_ordinal(shown.index(label) + 1)} of these {len(shown)} methods"
    field = f", and {_ordinal(ranks[label])} of the {len(ranks)} in the appendix's ranking"
    yield f"{start} ranks {place} by {_name(verdict.metric)}{field * (len(ranks) > len(shown))}."
    others = [
        f"{_ordinal(rank)} by {_name(metric)}"
        for metric in verdict.results.shown_metrics[1:]
        if (rank := ranked(subset[subset.label.isin(shown)], metric).ranks.get(label))
    ]
    yield f"Of these methods it is {in_words(others)}." * bool(others)


def _ablation(verdict: Verdict) -> str:
    runs = verdict.variants(ABLATION)
    runs = runs[runs.trial.isin(verdict.headline_runs.trial)]
    runs = runs[~runs.label.isin(failures(runs).label)]
    if not verdict.rank or verdict.label not in set(runs.label):
        return ""
    scores = Scores(runs, verdict.metric)
    return " ".join(
        f"The {_name(verdict.metric)} of ‘{name}’ is {_margin(scores, name, verdict.label)} "
        "the full method's."
        for name in scores.losses
        if name != verdict.label
    )


def _name(metric: MetricFacts) -> str:
    return re.sub(r", (all entries)", r" over \1", metric.title.partition(" (")[0])


def _margin(scores: Scores, name: str, rival: str) -> str:
    distance = scores.distance(name, rival)
    if not scores.by_ratio:
        unit = " dB" * scores.metric.title.endswith("(dB)")
        return f"{number(abs(distance), 2)}{unit} {'above' if distance > 0 else 'below'}"
    if distance >= 2:
        return f"{number(distance, 2)} times"
    return f"{100 * abs(distance - 1):.1f}% {'above' if distance > 1 else 'below'}"


def _ordinal(place: int) -> str:
    if place <= 3:
        return ("first", "second", "third")[place - 1]
    return f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place % 10 * (place // 10 != 1), 'th') }"
