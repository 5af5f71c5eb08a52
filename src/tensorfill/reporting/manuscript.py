"""A comparison as the results section of a paper."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from tensorfill.files.atomic import write_text
from tensorfill.plugins.parameters import CONTEXT
from tensorfill.registry import CLEAN
from tensorfill.reporting.bibliography import Bibliography
from tensorfill.reporting.report import TEMPLATES
from tensorfill.reporting.runs import (
    MOST_LISTED,
    are_noisy,
    caveats,
    counted,
    data_names,
    in_words,
    shapes_of,
    split,
    timing_setups,
)
from tensorfill.reporting.tables import latex_text, percent
from tensorfill.reporting.verdict import Verdict


def write(verdict: Verdict, out: Path, tables: Sequence[str], figures: Mapping[str, str]) -> None:
    """`tables` and `figures` name what has been saved. Each figure comes with its caption."""
    bibliography = Bibliography()
    findings = [latex_text(sentence) for sentence in verdict.sentences()]
    findings.insert(1, rf"Table~\ref{{tab:{tables[0]}}} has the ranking.")
    results = TEMPLATES.get_template("compare_results.tex").render(
        outcome=_wrapped(findings),
        tables=tables,
        figures={name: latex_text(caption) for name, caption in figures.items()},
    )
    protocol = _wrapped([r"\paragraph{Protocol.}", *_protocol(verdict, bibliography)])
    write_text(out / "compare_protocol.tex", f"{protocol}\n")
    write_text(out / "compare_results.tex", results)
    write_text(out / "compare.bib", bibliography.text())
    write_text(out / "compare.tex", TEMPLATES.get_template("compare.tex").render() + "\n")


def _wrapped(sentences: Sequence[str]) -> str:
    wrapper = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, sentences))


def _protocol(verdict: Verdict, bibliography: Bibliography) -> Iterator[str]:
    runs, record = verdict.runs, verdict.results.record
    own, rivals = runs[runs.is_picked], runs[~runs.is_picked]

    def cited(same: pd.DataFrame, group: str, name: str, field: str) -> str:
        first = record(same.id.iloc[0])
        return latex_text(name) + bibliography.cite(group, first[group], first.get(field, ""))

    first = record(own.id.iloc[0])
    versions = (record(run).get("versions", {}).get("tensorfill") for run in runs.id)
    software = f"tensorfill {next(filter(None, versions), '')}".strip()
    benchmark = bibliography.cite(
        "software", "tensorfill", f"{software}: a benchmark for tensor completion"
    )
    names = [cited(same, "method", x, "method_citation") for x, same in split(rivals, "label")]
    yield (
        f"We compared {cited(own, 'method', verdict.label, 'method_citation')} with "
        f"{counted(len(names), 'rival')}, as implemented in {latex_text(software)}{benchmark}: "
        f"{in_words(names)}."
    )
    if rivals.label.str.contains("(tensorfill", regex=False).any():
        yield "Those marked (tensorfill) are that benchmark's own, and not any cited author's."
    if verdict.results.profile == "quick":
        yield "The data is that of the quick profile, which is small and serves as a trial only."
    by_gaps = defaultdict(list)
    for data, same in split(own, "data"):
        shapes = " or ".join(shapes_of(verdict.results, same))
        size = latex_text(f"{counted(same['item'].nunique(), 'tensor')} of size {shapes}")
        has_seeds = own.data.nunique() <= MOST_LISTED
        gaps = "; ".join(_gaps(name, each, has_seeds) for name, each in split(same, "gaps"))
        by_gaps[gaps].append(f"{cited(same, 'dataset', data, 'citation')} ({size})")
        # A blur of 0 degrades nothing. A data set's own readings differ only where observed.
        degraded = same[same.rmse_degraded.notna()]
        if ((degraded.rmse_degraded != degraded.rmse) | (degraded.pattern == "own")).any():
            how = "was degraded before it was masked, and scored against the original"
            yield latex_text(f"{data} {how}.")
    for gaps, sets in by_gaps.items():
        yield f"On {in_words(sets)}, the gaps were: {latex_text(gaps)}."
    yield from map(latex_text, _procedure(verdict, own, rivals, first["settings"]["method"]))
    if verdict.rank:
        yield from map(latex_text, (verdict.scores.explained(), verdict.scores.tested()))


def _gaps(name: str, runs: pd.DataFrame, has_seeds: bool) -> str:
    ratios = in_words([percent(ratio) for ratio in sorted(runs.missing.unique())])
    if runs.pattern.iloc[0] in ("own", "file"):
        return f"a given mask with {ratios} missing"
    seeds = [str(seed) for seed in sorted(runs.seed.unique())]
    drawn = f" (seed{'s' * (len(seeds) > 1)} {in_words(seeds)})"
    return f"‘{name}’ with {ratios} missing{drawn * has_seeds}"


def _procedure(
    verdict: Verdict, own: pd.DataFrame, rivals: pd.DataFrame, settings: Mapping[str, object]
) -> Iterator[str]:
    runs = verdict.runs
    yield (
        f"That makes {counted(own.trial.nunique(), 'mask')}. On each, all methods were given the "
        "same observed entries and no hidden value. RMSE is over the hidden entries."
    )
    for _, same in split(own[own.corruption != CLEAN], "gaps"):
        record = verdict.results.record(same.id.iloc[0])
        listed = _listed(record["settings"]["corruption"]) or "no parameters"
        yield f"The corruption ‘{record['corruption']}’ had {listed}."
    if are_noisy(runs):
        yield (
            "No method was told which readings were corrupt. Scores are against the clean truth, "
            "and those over all entries take a denoising method's own values at the readings too."
        )
    if rivals.groupby("label").trial.nunique().min() < own.trial.nunique():
        yield "Slow rivals, and those made for one kind of data, ran on a part of the masks."
    if note := caveats(runs):
        yield note
    if trials := int(runs.trials.max()):
        yield (
            f"Those marked as tuned had up to {trials} trials on each mask that they ran on, "
            "scored on held-back observed entries."
        )
    if not own.trials.any():
        is_varied = rivals.params.map(bool).any() or trials
        varied = ", unless their names say otherwise" * bool(is_varied)
        yield f"The rivals ran with the benchmark's default settings{varied}."
        if listed := _listed(settings):
            yield f"{verdict.label} ran with {listed}."
    if (tuning := runs.tuning_data.eq(True)).any():
        yield f"The benchmark's defaults were chosen partly on {data_names(runs[tuning])}."
    if stored := int(rivals.stored.sum()):
        share = "All" if stored == len(rivals) else stored
        yield (
            f"{share} of the rivals' {len(rivals)} scores ship with the benchmark, and were paired "
            "with ours by the checksum of data and mask. Their times are from another machine, "
            "and are not compared."
        )
    if setups := timing_setups(runs[~runs.stored]):
        yield f"Our runs were timed on {' and on '.join(setups)}."


def _listed(settings: Mapping[str, object]) -> str:
    return in_words(f"{k} = {x}" for k, x in settings.items() if k not in CONTEXT and x is not None)
