"""What each part of BDTFN adds. The sweep labels each run as "Group: variant"."""

import textwrap
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

import tensorfill
from tensorfill.reporting.plots import look_of
from tensorfill.reporting.runs import measure, quantity, repeats_note, shortfall, split
from tensorfill.reporting.style import ALARM, GREY, figure, look
from tensorfill.results import Results

from ._studies import NETWORKS, PLAIN, cases_of, grouped_table, groups_of, variants


@tensorfill.register_experiment("ablation")
class Ablation:
    """From the network as printed to the trained one, then our additions, then one part varied."""

    title = "Ablation"
    artefacts = ("ablation",)
    order = 9
    ranked = False

    def draw(self, results: Results, out: Path) -> None:
        runs = variants(results, "ablation")
        groups, cases = groups_of(runs), cases_of(runs)
        notes = [
            "A row with + builds on the one above it. Other groups vary one part of BDTFN, or are "
            "references, tuned on held-back entries where they say so. With a validation stop, a "
            "network that never beats its first input on held entries returns that input.",
            *(
                f"Of {data}: {', '.join(same['item'].unique())}."
                for data, same in split(runs[runs["item"] != "all"], "data")
            ),
            repeats_note(runs),
        ]
        grouped_table("Ablation of BDTFN.", runs, notes).save(out, "ablation_bdtfn")

        notes.append("The dashed line is BDTFN with its defaults.")
        height = 1.1 + 0.16 * (runs.label.nunique() + len(groups))
        with figure(out, "ablation_bdtfn", "Ablation of BDTFN", notes, height) as drawing:
            grid = drawing.subplots(1, len(cases), sharey=True, squeeze=False)[0]
            places = _name_rows(grid[0], groups)
            for axes, (title, same) in zip(grid, cases.items(), strict=True):
                axes.set_title(
                    textwrap.fill(title, 72 // len(cases), break_on_hyphens=False), size=7
                )
                _dots(axes, same, places)


def _name_rows(axes: Axes, groups: dict[str, dict[str, str]]) -> dict[str, int]:
    """Write the groups and their variants down the axis, and return each label's place."""
    rows = [row for group, names in groups.items() for row in [(None, group), *names.items()]]
    axes.set_yticks(range(len(rows)), [name for _, name in rows], size=7)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    for text, (label, _) in zip(axes.get_yticklabels(), rows, strict=True):
        text.set_fontweight("normal" if label else "bold")
    return {label: place for place, (label, _) in enumerate(rows) if label}


def _dots(axes: Axes, runs: pd.DataFrame, places: dict[str, int]) -> None:
    for label, same in split(runs, "label"):
        run, found = same.iloc[0], measure(same, "rmse")
        if found:
            style = look(run.method) if run.method in NETWORKS else look_of(same)
            style["label"] = None  # Its row names it.
            axes.errorbar(found.mean, places[label], xerr=found.deviation, **style)
            if run.method == PLAIN and not run.params:
                axes.axvline(found.mean, color=GREY, linestyle="--", linewidth=0.7, zorder=1)
        elif lacking := shortfall(same):
            colour, edge = ALARM if lacking.failed else GREY, axes.get_yaxis_transform()
            style = {"size": 6.5, "color": colour, "va": "center", "transform": edge}
            axes.text(0.03, places[label], lacking.text, **style)
    axes.set_xlabel(quantity(runs, "rmse"), size=7)
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labelsize=6.5)
    if runs.rmse.min() > 0:
        axes.set_xscale("log")
