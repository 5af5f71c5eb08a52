"""Every method on every kind of data and gap."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import tensorfill
from tensorfill.arrays import PIXEL_KINDS
from tensorfill.registry import DATASETS
from tensorfill.reporting import plots, rank_plots
from tensorfill.reporting.comparisons import ranking, side_by_side
from tensorfill.reporting.overview import FRONT_NOTE
from tensorfill.reporting.runs import (
    data_names,
    failures,
    headline,
    in_words,
    labels_outside,
    leakage_note,
    listing,
    runs_of,
    shapes_of,
    shortfall_notes,
    split,
    timing_note,
)
from tensorfill.reporting.scores import best_first, largest_subset, ranked, subsets
from tensorfill.reporting.style import figure
from tensorfill.reporting.tables import file_names, percent
from tensorfill.results import Results

from . import robust as robust
from .auto import auto_table
from .claim import claim_table
from .tuning import draw_tuning
from .views import leaders_table, ratios_table, views


@tensorfill.register_experiment("leaderboard")
class Leaderboard:
    """All methods on many independent sources, with random and structured gaps."""

    title = "Leaderboard"
    artefacts = ("leaderboard",)
    views = staticmethod(views)  # For the site's front page.

    def draw(self, results: Results, out: Path) -> None:
        (name,) = self.artefacts
        runs = runs_of(results, name)
        runs = runs[~runs.diagnostic]
        counted, _ = headline(runs)
        runs = best_first(runs, ranked(largest_subset(counted), results.metric))
        general, absent = largest_subset(counted), _absent(runs)
        for_any_data = runs[runs.label.isin(general.label)]

        def notes(same: pd.DataFrame, among: pd.DataFrame = runs) -> list[str]:
            return [_data_note(same), absent, headline(among[among.label.isin(same.label)])[1]]

        def rank(file: str, caption: str, same: pd.DataFrame, among: pd.DataFrame) -> None:
            others = listing("Ranked only where they ran", labels_outside(among, same))
            remarks = [*notes(same, among), others, "No run failed." * failures(same).empty]
            ranking(caption, same, remarks, results.metric).save(out, f"{name}_{file}")

        rank("overall", "Methods for any data.", general, runs[runs.trials == runs.trials.min()])
        is_pixels, fullest = runs.kind.isin(PIXEL_KINDS), {}
        for file, among in (
            ("pixels", runs[is_pixels]),
            ("others", runs[~is_pixels]),
            ("core", runs),
        ):
            if len(among):
                fullest[file] = same = _fullest(headline(among)[0])
                rank(file, f"{_GROUPS[file]}, with every method that suits.", same, among)
        for column, among in (("kind", runs), ("pattern", for_any_data)):
            for value, same in split(among, column):
                parts = list(subsets(headline(same)[0]))
                files = file_names([value, *[f"{value} subset"] * (len(parts) - 1)])
                for file, part in zip(files, parts, strict=True):
                    more = " A subset, on which more methods ran." * (part is not parts[0])
                    rank(f"{column}_{file}", f"By {column}: {value}.{more}", part, same)

        whole = [_data_note(runs), absent, leakage_note(runs)]
        tables = {
            "leaders": leaders_table(results, runs, whole),
            "ratios": ratios_table(results, for_any_data, whole),
            "bdtfn": claim_table(results, counted, notes(counted)),
            "auto": auto_table(counted, notes(counted)) if "auto" in set(runs.method) else None,
        }
        for file, table in tables.items():
            if table and table.rows:
                table.save(out, f"{name}_{file}")
        _each_data_set(results, runs, out, name)
        rank_plots.standings(results, general, out, f"{name}_ranks", notes(general)[1:])
        rank_plots.wins(results, general, out, f"{name}_wins", notes(general))
        draw_tuning(results, counted, out, f"{name}_tuning", notes(fullest["core"]))
        panels = {_GROUPS[file]: same for file, same in fullest.items() if file != "core"}
        _times(results, {"Any data": general} | panels, out, f"{name}_time", notes(counted))


@tensorfill.register_experiment("patterns")
class Patterns(Leaderboard):
    """All methods on a few large tensors, under every pattern of gaps that fits."""

    title = "Patterns of gaps"
    artefacts = ("patterns",)


_GROUPS = {"pixels": "Pixels", "others": "All but pixels", "core": "Any data"}
_PANELS = "Each panel covers the masks that all its methods ran."


def _fullest(runs: pd.DataFrame) -> pd.DataFrame:
    """All the methods that ran on every source, on the masks that they share."""
    everywhere = runs.groupby("label").source.transform("nunique") == runs.source.nunique()
    *_, fullest = subsets(runs[everywhere] if everywhere.any() else runs)
    return fullest


def _data_note(runs: pd.DataFrame) -> str:
    gaps = (
        f"{name} with {in_words(map(percent, same.missing.unique()))}"
        for name, same in split(runs, "gaps")
    )
    return f"Data: {data_names(runs)}. Gaps: {'; '.join(gaps)} missing."


def _absent(runs: pd.DataFrame) -> str:
    """A note for a run of the suite that lacks some of it, as when a file could not be had."""
    facts = {name: getattr(DATASETS.get(name), "facts", None) for name in DATASETS.names()}
    suite = pd.Index([name for name, about in facts.items() if about and not about.tuning])
    absent = suite.difference(runs.dataset.unique())
    return listing("Sources of the suite that did not run", absent) * (len(absent) < len(suite))


def _each_data_set(results: Results, runs: pd.DataFrame, out: Path, name: str) -> None:
    sets = dict(split(runs, "data"))
    for file, (data, same) in zip(file_names(sets), sets.items(), strict=True):
        items = same["item"][same["item"] != "all"]
        shapes = " or ".join(shapes_of(results, same.drop_duplicates("item")))
        notes = [f"Size: {shapes}." * bool(shapes), listing("Items", items), leakage_note(same)]
        caption = f"RMSE ({same.unit.iloc[0]}) on {data}."
        table = side_by_side(caption, same, notes=notes, columns=("gaps", "missing"))
        table.save(out, f"{name}_rmse_{file}")


def _times(
    results: Results, groups: dict[str, pd.DataFrame], out: Path, name: str, notes: Sequence[str]
) -> None:
    """Tuned runs are left out, since their time is mostly that of their trials."""
    runs = pd.concat(groups.values()).drop_duplicates("id")
    runs = plots.mute_all_but_best(results, runs[runs.trials == runs.trials.min()])
    notes = [FRONT_NOTE, _PANELS, *notes, timing_note(runs), *shortfall_notes(runs)]
    height = 1.25 * plots.height_for(runs, len(groups), columns=2)
    with figure(out, name, "Error against time", notes, height) as drawing:
        for axes, same in zip(plots.panels(drawing, list(groups), 2), groups.values(), strict=True):
            plots.error_against_time(axes, runs[runs.id.isin(same.id)], results.metric)
