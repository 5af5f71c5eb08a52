"""How a comparison was run, in LaTeX: a paragraph for the section, and the rest for an appendix."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from tensorfill.plugins.parameters import CONTEXT
from tensorfill.registry import CLEAN
from tensorfill.reporting.bibliography import Bibliography
from tensorfill.reporting.main_table import MOST_BLOCKS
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
from tensorfill.reporting.style import SHIPPED
from tensorfill.reporting.tables import latex_text, percent
from tensorfill.reporting.verdict import Verdict

_OVER_HIDDEN = ("rmse", "mae", "mape", "psnr")
_GAPS = {
    "random": "entries missing at random",
    **{name: f"lost {name}" for name in ("days", "fibres", "frames", "pixels", "rectangles")},
    **{name: f"lost {name}" for name in ("slices", "stripes")},
    "own": "the data's own mask",
    "file": "a given mask",
}


class Protocol:
    def __init__(self, verdict: Verdict) -> None:
        self.bibliography, self._verdict, runs = Bibliography(), verdict, verdict.runs
        self._own, self._rivals = runs[runs.is_picked], runs[~runs.is_picked]
        self._record = verdict.results.record
        self._first = self._record(self._own.id.iloc[0])

    def short(self) -> Iterator[str]:
        verdict, own, label = self._verdict, self._own, latex_text(self._verdict.label)
        shown = verdict.shown[~verdict.shown.is_picked]
        yield from self._compared(label, shown)
        shipped = shown[shown.method.isin(SHIPPED)]
        if shipped.label.nunique() and self._rivals.label.nunique() > shown.label.nunique():
            asked = verdict.results.view.asked_rivals
            if any(isinstance(x, int) for x in asked) and "published" in set(shown.method_origin):
                verb = "are" if len(asked) == 1 and len(shipped) == len(shown) else "include"
                yield f"These {verb} the strongest of its published methods that ran on all cases."
            yield f"The appendix has all {self._rivals.label.nunique()} rivals."
        if own.data.nunique() > MOST_BLOCKS:
            sources = counted(own.source.nunique(), "independent source")
            yield latex_text(f"The data is {data_names(own)}, from {sources}.")
        else:
            yield f"The data is {in_words(self._data(x) for _, x in split(own, 'data'))}."
        if verdict.results.profile == "quick":
            yield "It is that of the quick profile, which is small and serves as a trial only."
        gaps = in_words(_gaps(name, same) for name, same in split(own, "gaps"))
        yield latex_text(f"The gaps are {gaps}." if own.gaps.nunique() < 7 else "")
        yield from map(latex_text, self._corruptions())
        masks = counted(own.trial.nunique(), "mask")
        yield latex_text(f"All methods run on the same {masks}. {self._scored()}")
        yield from map(latex_text, self._settings(shown, self._first["settings"]["method"]))
        if setups := timing_setups(own):
            yield latex_text(f"Times are from {' and '.join(setups)}.")

    def full(self) -> list[Iterable[str]]:
        """Its paragraphs."""
        label = self._cited(self._own, "method", self._verdict.label)
        compared = self._compared(label, self._rivals)
        return [compared, self._cases(), map(latex_text, self._procedure())]

    def _cases(self) -> Iterator[str]:
        own = self._own
        by_gaps = defaultdict(list)
        for _, same in split(own, "data"):
            gaps = in_words(_gaps(name, each) for name, each in split(same, "gaps"))
            if own.data.nunique() <= MOST_LISTED and same.pattern.iloc[0] not in ("own", "file"):
                seeds = [str(seed) for seed in sorted(same.seed.unique())]
                gaps += f" (seed{'s' * (len(seeds) > 1)} {in_words(seeds)})"
            by_gaps[gaps].append(self._data(same))
        for gaps, sets in by_gaps.items():
            yield f"On {in_words(sets)}, the gaps are {latex_text(gaps)}."

    def _compared(self, label: str, rivals: pd.DataFrame) -> Iterator[str]:
        versions = (self._record(x).get("versions", {}).get("tensorfill") for x in rivals.id)
        software = f"tensorfill {next(filter(None, versions), '')}".strip()
        about = f"{software}: a benchmark for tensor completion"
        benchmark = latex_text(software) + self.bibliography.cite("software", "tensorfill", about)
        is_shipped, parts = rivals.method.isin(SHIPPED), []
        for same, whose in ((rivals[is_shipped], benchmark), (rivals[~is_shipped], "")):
            if names := [self._cited(x, "method", name) for name, x in split(same, "label")]:
                parts.append(in_words(names) + f", as implemented in {whose}" * bool(whose))
        if not is_shipped.any():
            yield f"We compare {label} with {in_words(parts) or 'others'}, using {benchmark}."
        else:
            yield f"We compare {label} with {', and with '.join(parts)}."
        if rivals.label.str.contains("(tensorfill", regex=False).any():
            yield "Those marked (tensorfill) are that benchmark's own, and not any cited author's."

    def _cited(self, runs: pd.DataFrame, group: str, name: str) -> str:
        first = self._record(runs.id.iloc[0])
        citation = first.get("method_citation" if group == "method" else "citation", "")
        return latex_text(name) + self.bibliography.cite(group, first[group], citation)

    def _data(self, runs: pd.DataFrame) -> str:
        *shapes, last = shapes_of(self._verdict.results, runs)
        size = " or ".join([*shapes, last]) if len(shapes) < 2 else "several sizes"
        if (items := runs["item"].nunique()) > 1:
            size = f"{items} tensors of {size}"
        # A blur of 0 degrades nothing. A data set's own readings differ only where observed.
        clean = runs[runs.rmse_degraded.notna() & (runs.corruption == CLEAN)]
        if ((clean.rmse_degraded != clean.rmse) | (clean.pattern == "own")).any():
            size += ", degraded before masking and scored against the original"
        return f"{self._cited(runs, 'dataset', runs.data.iloc[0])} ({latex_text(size)})"

    def _corruptions(self) -> Iterator[str]:
        own = self._own
        for _, same in split(own[own.corruption != CLEAN], "gaps"):
            record = self._record(same.id.iloc[0])
            settings = listed(record["settings"]["corruption"]) or "no parameters"
            yield f"The corruption ‘{record['corruption']}’ has {settings}."

    def _scored(self) -> str:
        results, over = self._verdict.results, defaultdict(list)
        for metric in results.shown_metrics:
            if metric.name in self._first.get("metrics", ()) or metric.name.endswith("_all"):
                continue
            where = "the hidden entries" if metric.name in _OVER_HIDDEN else "all entries"
            over[where].append(metric.title.partition(" (")[0])
        verbs = {where: "are" if names[1:] else "is" for where, names in over.items()}
        return " ".join(f"{in_words(x)} {verbs[where]} over {where}." for where, x in over.items())

    def _settings(self, rivals: pd.DataFrame, own: Mapping[str, object]) -> Iterator[str]:
        label, shipped = self._verdict.label, rivals[rivals.method.isin(SHIPPED)]
        if len(shipped):
            is_varied = shipped.params.map(bool).any() or shipped.trials.any()
            whose = "rivals" if len(shipped) == len(rivals) else "benchmark's methods"
            varied = ", unless their names say otherwise" * bool(is_varied)
            yield f"The {whose} have the benchmark's default settings{varied}."
        if trials := int(max([*rivals.trials, *self._own.trials])):
            who = f"{label} and those" if self._own.trials.any() else "Those"
            yield (
                f"{who} marked as tuned have up to {trials} trials on each mask, scored on "
                "held-back observed entries."
            )
        if settings := listed(own):
            yield f"{label} {'starts' if self._own.trials.any() else 'runs'} with {settings}."

    def _procedure(self) -> Iterator[str]:
        verdict, own, rivals, runs = self._verdict, self._own, self._rivals, self._verdict.runs
        yield "No method is given a hidden value."
        if are_noisy(runs):
            yield (
                "No method is told which readings are corrupt. Scores are against the clean truth, "
                "and those over all entries take a denoising method's values at the readings too."
            )
        if rivals.groupby("label").trial.nunique().min() < own.trial.nunique():
            yield "Slow rivals, and those made for one kind of data, ran on a part of the masks."
        yield caveats(runs)
        yield from self._settings(rivals, {})
        if (tuning := runs.tuning_data.eq(True)).any():
            yield f"The benchmark's defaults were chosen partly on {data_names(runs[tuning])}."
        if stored := int(rivals.stored.sum()):
            yield (
                f"{'All' if stored == len(rivals) else stored} of the rivals' {len(rivals)} scores "
                "ship with the benchmark, and are paired with ours by the checksum of data and "
                "mask. Their times are from another machine, and are not compared."
            )
        if verdict.rank:
            yield from (verdict.scores.explained(), verdict.scores.tested())


def _gaps(name: str, runs: pd.DataFrame) -> str:
    rates = [percent(1 - ratio) for ratio in sorted(runs.missing.unique(), reverse=True)]
    pattern, plus, corruption = name.partition(" + ")
    what = _GAPS.get("file" if pattern.startswith("file") else pattern, f"‘{pattern}’")
    return f"{what}{f' under {corruption}' * bool(plus)} ({in_words(rates)} observed)"


def listed(settings: Mapping[str, object]) -> str:
    return in_words(f"{k} = {x}" for k, x in settings.items() if k not in CONTEXT and x is not None)
