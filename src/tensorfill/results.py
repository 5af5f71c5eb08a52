"""Reading a results folder. Tables and figures are drawn from this alone."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.errors import require, require_choice
from tensorfill.plugins.traits import MetricFacts, metric_facts
from tensorfill.records import rows
from tensorfill.records.code import code_digests
from tensorfill.records.previews import preview
from tensorfill.records.rows import Record
from tensorfill.records.store import Store
from tensorfill.records.used_files import file_digests
from tensorfill.records.views import View, metric_names
from tensorfill.registry import METRICS


@dataclass(frozen=True)
class Preview:
    """A small three-way part of one run: a whole image, one frame, three bands or sensors.

    Attributes
    ----------
    truth : array
        NaN where unknown.
    observed : array
        What the method was given, with NaN in the gaps.
    filled : array
        What it returned.
    index : array
        The frames, bands or sensors shown, counted from 0.
    lower, upper : array or None
        The bounds, if the run asked for intervals.
    """

    truth: Array
    observed: Array
    filled: Array
    index: Array
    lower: Array | None = None
    upper: Array | None = None


@dataclass(frozen=True)
class Fill:
    """The whole result of one run, beside its data.

    Attributes
    ----------
    truth, observed, filled : array
        As in a `Preview`.
    scored : array of bool
        The entries that were hidden and scored.
    """

    truth: Array
    observed: Array
    filled: Array
    scored: Array


class Results:
    """The runs of a folder, whether its sweeps have finished or not.

    Parameters
    ----------
    directory : path
        The `out` of a sweep.
    metric : str or list of str, optional
        The first is what the general rankings go by, and the main table shows all. By default
        those of the folder's comparison, or else `rmse`.
    pick : str, optional
        The method that their figures pick out.
    show : dict, optional
        Changes of what the main table and the figures show, such as `{"band": 12}`.

    Examples
    --------
    >>> runs = Results("results/leaderboard").runs  # doctest: +SKIP
    >>> runs.pivot_table("rmse", "method", "dataset")  # doctest: +SKIP
    """

    def __init__(
        self,
        directory: Path | str,
        metric: str | Sequence[str] | None = None,
        pick: str | None = None,
        show: Mapping[str, Any] | None = None,
    ) -> None:
        self.directory, self.pick = Path(directory), pick
        require(self.directory.is_dir(), f"{directory} is not a folder.")
        self._store = Store(self.directory)
        self._plan = self._store.plan()
        self._records = self._plan.pending | self._store.records()
        require(self._records, f"{directory} holds no runs.")
        self.profile = self._plan.profile
        self.experiments = list(self._plan.experiments)
        self.commands, remembered = self._plan.commands, dict(self._plan.view)
        names = metric_names(metric or remembered.get("metric") or "rmse")
        remembered.pop("metric", None)
        self.view = View.of(remembered | dict(show or {}))
        for name in names:
            require_choice("metric", name, self.metrics)
        self.shown_metrics = [self.metrics[name] for name in names]
        self.metric = self.shown_metrics[0]
        if metric and names[0] != "rmse":
            has_value = self.runs[names[0]].notna().any()
            require(has_value, f"no run in {directory} has a value of {names[0]}.")
        if pick is not None:
            require_choice("method", pick, {record["method"] for record in self._records.values()})

    @cached_property
    def metrics(self) -> dict[str, MetricFacts]:
        """Each metric's title and direction, even if its plug-in is not loaded now."""
        stored = {
            name: MetricFacts(name, metric["title"], metric["higher_is_better"])
            for record in self._records.values()
            for name, metric in record.get("metrics", {}).items()
        }
        return stored | {name: metric_facts(METRICS.get(name), name) for name in METRICS.names()}

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run, with those still pending."""
        records = rows.in_plan_order(self._records, self._plan.experiments)
        table = pd.DataFrame(rows.table(records, self._plan.current))
        added = [name for name in self.metrics if name not in rows.RESERVED]
        table = table.reindex(columns=list(dict.fromkeys([*table, *added])))
        numbers = [*rows.MEASURES, *rows.INTERVALS, *added]
        return table.astype(dict.fromkeys(numbers, float)).copy()  # In one block.

    def ranked_by(self, metric: str) -> "Results":
        """The same folder, whose general rankings go by another metric."""
        require_choice("metric", metric, self.metrics)
        other = copy.copy(self)
        other.metric, other.shown_metrics = self.metrics[metric], [self.metrics[metric]]
        return other

    def experiment(self, name: str, grid: str | None = None) -> pd.DataFrame:
        """The runs that an experiment asked for, in its order, with its `grid` and `label`."""
        entries = self._plan.experiments.get(name, [])
        planned = pd.DataFrame(entries, columns=["grid", "label", "id"], dtype=str)
        if grid is not None:
            planned = planned[planned.grid == grid]
        return planned.merge(self.runs.drop(columns="label"), on="id")

    def record(self, run: str) -> Record:
        """Everything stored about the run with this `id`."""
        if run not in self._records:
            require_choice("run", run, self._records)
        return self._records[run]

    def curve(self, run: str) -> pd.DataFrame:
        """`iteration`, `seconds` and `rmse` on the way to the result. It may be empty."""
        points = self.record(run)["curve"] if self._usable(run) else []
        return pd.DataFrame(points, columns=["iteration", "seconds", "rmse"])

    def reported(self, run: str) -> pd.DataFrame:
        """A column for each quantity that the method gave to `report_iteration`, by iteration."""
        found = self.record(run).get("reported", {}) if self._usable(run) else {}
        return pd.DataFrame({name: dict(x) for name, x in found.items() if x}).sort_index()

    def observed(self, run: str) -> dict[str, float | None]:
        """The scores of the run's input with 0 in its gaps, as far as a report has needed them."""
        record = self.record(run)
        usual = {"rmse": record.get("zero_fill_rmse")} if record["missing"] else {}
        return usual | self._plan.observed.get(record.get("case", ""), {})

    def fill(self, run: str) -> Fill | None:
        """The `Fill` of the run with this `id`, or None if the folder has not kept it."""
        kept = self._store.fills.load(self.record(run)) if self._usable(run) else None
        return Fill(**kept) if kept else None

    def preview(self, run: str, at: int | None = None) -> Preview | None:
        """The `Preview` of the run with this `id`, or None if the folder has none.

        `at` chooses the band, frame or sensor, counted from 0. That needs the run's `fill`.
        """
        if not self._usable(run):
            return None
        if at is None and (path := self._store.preview_path(self.record(run))).is_file():
            with np.load(path, allow_pickle=False) as arrays:
                return Preview(**arrays)
        if not (fill := self.fill(run)):
            return None
        whole = {name: vars(fill)[name] for name in ("truth", "observed", "filled")}
        return Preview(**preview(whole, self.record(run)["kind"], at))

    def has_fill(self, run: str) -> bool:
        """Whether `fill` would find one, without reading it."""
        return self._usable(run) and all(
            map(Path.is_file, self._store.fills.paths(self.record(run)))
        )

    def has_picture(self, run: str) -> bool:
        """Whether `preview` would find one, without reading it."""
        has_preview = self._usable(run) and self._store.preview_path(self.record(run)).is_file()
        return has_preview or self.has_fill(run)

    def latex_titles(self) -> dict[str, str]:
        """The `latex_title` of each method that declares one, by its `title`."""
        titled = (x for x in self._records.values() if x.get("method_latex_title"))
        return {x["method_title"]: x["method_latex_title"] for x in titled}

    def outdated(self) -> list[str]:
        """The methods whose numbers here came from other code than today's."""
        usable = [record for run, record in self._records.items() if self._usable(run)]
        names = {name for record in usable for name in record["depends"]}
        today = code_digests(names)
        today |= {f"1:{name}": "" for name in today}  # Format 1 came from an earlier release.
        today |= file_digests(name for name in names if name.startswith("file:"))
        return sorted({r["method"] for r in usable if not rows.is_current(r, today)})

    def _usable(self, run: str) -> bool:
        record = self.record(run)
        return record["status"] == "ok" and rows.is_current(record, self._plan.current)
