"""Figures 3 to 5, and Table 3."""

from functools import partial
from pathlib import Path

import pandas as pd

import tensorfill
from tensorfill.reporting import plots
from tensorfill.reporting.comparisons import by_method
from tensorfill.reporting.recoveries import Recoveries, name_columns
from tensorfill.reporting.runs import (
    cell,
    leakage_note,
    notes_on,
    quantity,
    runs_of,
    setting,
    split,
)
from tensorfill.reporting.style import WIDTH, figure
from tensorfill.reporting.tables import Row, Table
from tensorfill.results import Results

SCORING = "The score is against the clean image, before blur and noise."


@tensorfill.register_experiment("images")
class Images:
    """Blurred, noisy colour images with half of the entries missing."""

    title = "Images"
    artefacts = ("fig3", "fig4", "fig5", "table3")
    order = 2

    def draw(self, results: Results, out: Path) -> None:
        runs = runs_of(results, "images", grid="main")
        _per_image(runs, "rmse", "RMSE on each image, on a log scale", out, "fig3_image_rmse")
        _per_image(runs, "seconds", "Running time on each image", out, "fig4_image_time")
        examples = runs_of(results, "images", grid="examples")
        _table(examples).save(out, "table3_images")
        _recoveries(results, examples[examples.seed == examples.seed.min()], out)


def _per_image(runs: pd.DataFrame, column: str, title: str, out: Path, name: str) -> None:
    places, items = pd.factorize(runs["item"])
    notes = [*notes_on(runs, column), SCORING if column == "rmse" else ""]
    with figure(out, name, f"{title}: {setting(runs)}", notes, plots.height_for(runs)) as drawing:
        axes = drawing.subplots()
        plots.against(axes, runs.assign(place=places), "place", column, "Image", linewidth=0.5)
        axes.set_xticks(range(len(items)), items, rotation=60 if len(items) > 8 else 0)


def _table(runs: pd.DataFrame) -> Table:
    labels, columns = list(runs.label.unique()), ("seconds", "rmse")
    rows: list[Row] = []
    for item, same in split(runs, "item"):
        halves = [by_method(same, labels, partial(cell, column=column)) for column in columns]
        rows.append([item, *halves[0], *halves[1]])
    return Table(
        f"Running time and RMSE on {len(rows)} images: {setting(runs)}.",
        ["Image", *((quantity(runs, column), label) for column in columns for label in labels)],
        rows,
        [*notes_on(runs, "seconds"), SCORING, leakage_note(runs)],
    )


def _recoveries(results: Results, runs: pd.DataFrame, out: Path) -> None:
    images = {item: Recoveries(results, same) for item, same in split(runs, "item")}
    titles = next(iter(images.values())).titles
    width = max(WIDTH, 0.9 * len(titles))
    aspects = [image.aspect for image in images.values()]
    height = sum(aspects) * (width - 0.6) / len(titles) + 0.24 * len(images) + 0.4
    title, notes = f"Recovered images: {setting(runs)}", [f"{quantity(runs, 'rmse')}.", SCORING]
    with figure(out, "fig5_image_recoveries", title, notes, height, width) as drawing:
        grid = drawing.subplots(len(images), len(titles), squeeze=False, height_ratios=aspects)
        for row, (item, image) in zip(grid, images.items(), strict=True):
            image.draw(row)
            row[0].set_ylabel(item, size=7)
        name_columns(grid[0], titles, len(titles))
