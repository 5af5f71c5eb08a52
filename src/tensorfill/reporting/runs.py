"""Runs as tables and figures need them: named, averaged, and with notes. Failures stay visible."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tensorfill.patterns import SLICES
from tensorfill.plugins.leakage import NONE, UNDECLARED
from tensorfill.plugins.traits import MetricFacts, metric_facts
from tensorfill.records.digests import snapped
from tensorfill.records.rows import PARAMS, SHARED_FILES, share_hidden
from tensorfill.registry import CLEAN, METRICS
from tensorfill.reporting.naming import give_names
from tensorfill.reporting.tables import Cell, decimals, is_plain, number, percent
from tensorfill.results import Results

UNRUN = ("pending", "stale")
ELSEWHERE = "†"
MOST_LISTED = 12  # Data sets that a note names, or that a table gives rows of their own.


def runs_of(results: Results, *experiments: str, grid: str | None = None) -> pd.DataFrame:
    """The runs that these experiments planned, with the columns of `named`."""
    planned = pd.concat([results.experiment(name, grid) for name in experiments])
    return named(planned.drop_duplicates(["id", "label"]))


def named(runs: pd.DataFrame) -> pd.DataFrame:
    """Give whatever must not be pooled a name of its own, in `label`, `data` and `gaps`.

    Runs with one `trial` were given the same data and mask, and a run that was solved again under
    another name is left out. Of a method's variants, the one nearest to its defaults is `plainest`.
    A time is from `elsewhere` if it is stored, or if most others are from another machine.
    """
    runs = runs.reset_index(drop=True)
    runs["diagnostic"], runs["trial"] = runs.diagnostic.eq(True), runs.case
    runs["stored"] = runs.stored.eq(True)
    runs["family"] = runs.family.where(runs.family.notna() & (runs.family != ""), runs.kind)
    if (from_files := runs.pattern == "file").any():
        runs.loc[from_files, "missing"] = runs[from_files].apply(share_hidden, axis=1)
    for column in ("missing", *PARAMS.values()):
        runs[column] = [snapped(value) for value in runs[column].tolist()]
    give_names(runs)
    asked = ["label", "trial", "seed", "missing", "gaps", "diagnostic"]
    again = runs.sort_values("status", key=lambda s: s != "ok", kind="stable").duplicated(asked)
    runs = runs[~(again.sort_index() & runs.status.isin(("ok", *UNRUN)))]
    plainest = [
        min(same.itertuples(), key=lambda run: (run.diagnostic, len(run.params), run.trials)).label
        for _, same in split(runs[["method", "label", "diagnostic", "params", "trials"]], "method")
    ]
    runs = runs.assign(plainest=runs.label.isin(plainest), elsewhere=_timed_elsewhere(runs))
    return runs.reset_index(drop=True)


def split(runs: pd.DataFrame, by: str | list[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Groups in their planned order."""
    return iter(runs.groupby(by, sort=False, dropna=False))


def headline(runs: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The runs that a ranking over data sets counts, and a note on how independent they are."""
    note = ""
    if 0 < (tuning := runs.tuning_data.eq(True)).sum() < len(runs):
        runs, note = runs[~tuning], f"Left out as tuning data: {data_names(runs[tuning])}. "
    if 0 < (lost := runs.pattern == SLICES).sum() < len(runs):
        runs, note = (
            runs[~lost],
            f"{note}Lost slices do not count: most methods cannot reach them. ",
        )
    return runs, note + leakage_note(runs)


def leakage_note(runs: pd.DataFrame) -> str:
    """What was seen of this data while the settings of these methods were chosen."""
    known = runs[runs.method_leakage != UNDECLARED]
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (data, seen), same in split(known, ["data_label", "method_leakage"]):
        others = known.label[(known.data_label == data) & ~known.label.isin(same.label)].unique()
        who = in_words(same.label.unique())
        if same.label.nunique() > len(others) + 2:
            who = "all methods" + " that declare it" * (len(known) < len(runs))
            who += f" except {in_words(others)}" * bool(len(others))
        if seen != NONE:
            found[who][seen].append(data)
    leaks = [
        f"for {who}, {' and '.join(f'{seen} of {in_words(data)}' for seen, data in own.items())}"
        for who, own in found.items()
    ]
    silent = in_words(runs.label[runs.method_leakage == UNDECLARED].unique())
    notes = {
        "This is tuning data, and no independent test.": runs.tuning_data.eq(True).all(),
        "Synthetic data is no independent test.": runs.origin.eq("synthetic").all()
        and not runs.tuning_data.eq(True).all(),
        f"Seen while settings were chosen: {'; '.join(leaks)}.": leaks,
        "No method declares that this data steered its settings.": len(known) and not leaks,
        f"Not declared: what steered the settings of {silent}.": silent,
    }
    return " ".join(note for note, applies in notes.items() if applies and len(runs))


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[~runs.status.isin(("ok", *UNRUN))]


def shortfall(runs: pd.DataFrame) -> Cell | None:
    """What stands in place of a number, unless every run has finished well."""
    counts = Counter(runs.status)
    if counts["ok"] == len(runs) > 0:
        return None
    failed = {status: n for status, n in counts.items() if status not in ("ok", *UNRUN)}
    count = sum(failed.values()) or len(runs) - counts["ok"]
    share = f" ({count} of {len(runs)})" if count < len(runs) else ""
    if failed:
        return Cell(f"failed: {', '.join(sorted(failed))}{share}", failed=True)
    return Cell(f"not run{': stale' if counts['stale'] else ''}{share}")


@dataclass(frozen=True)
class Measure:
    mean: float
    deviation: float | None  # Over repeats.
    repeats: int


def measure(runs: pd.DataFrame, column: str) -> Measure | None:
    """Over the repeats that are whole. There is none if any run failed."""
    if not {"ok", *UNRUN}.issuperset(runs.status):
        return None
    values, seeds = runs[column].to_numpy(float), runs.seed.to_numpy()
    _, repeat, sizes = np.unique(seeds, return_inverse=True, return_counts=True)
    means = np.bincount(repeat, values) / sizes
    means = means[~np.isnan(means)]
    if not means.size:
        return None
    deviation = float(means.std(ddof=1)) if means.size > 1 else None
    return Measure(float(means.mean()), deviation, means.size)


def cell(runs: pd.DataFrame, column: str, scale: float = 1.0, digits: int = 3) -> Cell:
    """The mean ± the standard deviation over repeats, or why there is none."""
    found, lacking = measure(runs, column), shortfall(runs)
    if found is None:
        return lacking or Cell("undefined")
    mean = scale * found.mean
    text = number(mean, digits)
    if found.deviation is not None:
        deviation = scale * found.deviation
        spec = f".{decimals(mean, digits)}f" if is_plain(mean) else ".0e"
        text += f" ± {deviation:{spec}}"
    if lacking:
        return Cell(f"{text} ({found.repeats} of {runs.seed.nunique()} repeats run)")
    return timed(Cell(text, mean), runs) if column.endswith("seconds") else Cell(text, mean)


def timed(time: Cell, runs: pd.DataFrame) -> Cell:
    """A time from elsewhere is marked. Having no value, it neither sorts nor can be the best."""
    return Cell(time.text + ELSEWHERE) if time.value is not None and _any_elsewhere(runs) else time


def data_names(runs: pd.DataFrame) -> str:
    """Of very many, only the stand-ins and the synthetic ones are named."""
    names, unreal = runs.data_label.unique(), runs.data_label[runs.origin != "real"].unique()
    if len(names) <= MOST_LISTED:
        return "; ".join(names)
    return f"{len(names)} data sets" + f", among them {in_words(unreal)}" * bool(len(unreal))


def shapes_of(results: Results, runs: pd.DataFrame) -> list[str]:
    """Those of the tensors that were loaded, such as "144×176×40"."""
    shapes = (results.record(run).get("shape") for run in runs.id)
    return list(dict.fromkeys("×".join(map(str, shape)) for shape in shapes if shape))


def setting(runs: pd.DataFrame) -> str:
    """Such as "BSDS500 val, 50% missing"."""
    return f"{data_names(runs)}, {', '.join(map(percent, runs.missing.unique()))} missing"


def quantity(runs: pd.DataFrame, metric: str | MetricFacts) -> str:
    """The name and unit of `seconds` or of a metric."""
    metric = facts_of(metric)
    if is_in_unit(metric.name):
        return f"{metric.title} ({'; '.join(runs.unit.dropna().unique())})"
    return "Time (s)" if metric.name == "seconds" else metric.title


def is_in_unit(metric: str) -> bool:
    return metric.removesuffix("_all") in ("rmse", "mae")


def facts_of(metric: str | MetricFacts) -> MetricFacts:
    if metric == "seconds":
        return MetricFacts(metric, "time", higher_is_better=False)
    return metric_facts(METRICS.get(metric), metric) if isinstance(metric, str) else metric


def repeats_note(runs: pd.DataFrame) -> str:
    repeats = runs.seed.nunique()
    what = "seeds" if runs.groupby("trial").seed.nunique().max() > 1 else "masks"
    return f"Mean ± standard deviation over {repeats} {what}." if repeats > 1 else "One mask each."


def timing_setups(runs: pd.DataFrame) -> list[str]:
    return list(_setups(runs).unique())


def timing_note(runs: pd.DataFrame) -> str:
    setups = timing_setups(runs)
    marked = f" {ELSEWHERE}: timed elsewhere, and never ranked." * _any_elsewhere(runs)
    if len(setups) > 1:
        return (
            "Caution: these times mix different hardware or thread counts, and cannot be "
            f"compared: {'; '.join(setups)}.{marked}"
        )
    return f"Times cover the solve alone{''.join(f', on {setup}' for setup in setups)}.{marked}"


def _setups(runs: pd.DataFrame) -> pd.Series:
    done = runs.loc[runs.status == "ok", ["hardware", "threads", "stored"]]
    names = [
        f"{hardware}, {counted(int(threads), 'thread')}{' (stored runs)' * (stored is True)}"
        for hardware, threads, stored in done.values
    ]
    return pd.Series(names, done.index, object)


def _timed_elsewhere(runs: pd.DataFrame) -> pd.Series:
    home = _setups(runs[~runs.stored]).mode()[:1]
    return (~_setups(runs).isin(home)).reindex(runs.index, fill_value=False)


def _any_elsewhere(runs: pd.DataFrame) -> bool:
    return "elsewhere" in runs and bool(runs.elsewhere.any())


def listing(lead: str, labels: pd.Series | pd.Index) -> str:
    """The note "lead: A, B.", which is empty if there are no labels."""
    return f"{lead}: {', '.join(labels.unique())}." if len(labels) else ""


def labels_outside(runs: pd.DataFrame, subset: pd.DataFrame) -> pd.Series:
    return runs.label[~runs.label.isin(subset.label)]


def are_noisy(runs: pd.DataFrame) -> bool:
    """Whether the error over all entries tells more than that over the hidden ones."""
    return bool((runs.corruption != CLEAN).any() or runs.denoised.eq(True).any())


def caveats(runs: pd.DataFrame) -> str:
    """What sets some methods' runs apart from the others'."""
    folded = "These take three axes, and saw data of more with the later ones merged"
    sharing = "Caution: these read files that other runs wrote, and so may have seen hidden values"
    shares = [isinstance(notes, dict) and SHARED_FILES in notes for notes in runs.notes]
    keeping = "These do not denoise, so a score over all entries includes their corrupt readings"
    notes = (
        listing(keeping, runs.label[(runs.corruption != CLEAN) & ~runs.denoised.eq(True)]),
        "With 0% missing, every entry is scored." * bool((runs.missing == 0).any()),
        listing(folded, runs.label[runs.folded.eq(True)]),
        listing(sharing, runs.label.loc[shares]),
    )
    return " ".join(filter(None, notes))


def peak_note(runs: pd.DataFrame, *metrics: str) -> str:
    """For a table of these metrics, if one of them depends on the value of white."""
    known = runs[runs.peak.notna()]
    if known.empty or not {"psnr", "psnr_all", "mpsnr", "ssim", "mssim"} & set(metrics):
        return ""
    peaks = (f"{peak:g} for {in_words(x.data_label.unique())}" for peak, x in split(known, "peak"))
    return f"For PSNR and SSIM, the peak is {'; '.join(peaks)}."


def shortfall_notes(runs: pd.DataFrame) -> list[str]:
    lacking = ((label, shortfall(same)) for label, same in split(runs, "label"))
    return [f"{label} {cell.text}." for label, cell in lacking if cell]


def notes_on(runs: pd.DataFrame, column: str) -> list[str]:
    errors = f"RMSE is over the hidden entries. {leakage_note(runs)}"
    about = timing_note(runs) if column == "seconds" else errors
    return [
        repeats_note(runs),
        about,
        caveats(runs),
        peak_note(runs, column),
        *shortfall_notes(runs),
    ]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def in_words(items: Iterable[str]) -> str:
    *first, last = list(items) or [""]
    return " and ".join(filter(None, [", ".join(first), last]))
