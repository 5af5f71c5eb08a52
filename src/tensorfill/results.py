"""Reading a results folder. Tables and figures are drawn from this alone."""

import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfill.arrays import Array
from tensorfill.errors import require, require_choice
from tensorfill.plugins.traits import MetricFacts, metric_facts
from tensorfill.records import rows
from tensorfill.records.code import code_digests
from tensorfill.records.rows import Record
from tensorfill.records.store import Store
from tensorfill.records.used_files import file_digests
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


class Results:
    """The runs of a folder, whether its sweeps have finished or not.

    Parameters
    ----------
    directory : path
        The `out` of a sweep.
    metric : str
        What the general rankings go by.
    pick : str, optional
        The method that their figures pick out.

    Examples
    --------
    >>> runs = Results("results/leaderboard").runs  # doctest: +SKIP
    >>> runs.pivot_table("rmse", "method", "dataset")  # doctest: +SKIP
    """

    def __init__(
        self, directory: Path | str, metric: str = "rmse", pick: str | None = None
    ) -> None:
        self.directory, self.pick = Path(directory), pick
        require(self.directory.is_dir(), f"{directory} is not a folder.")
        self._store = Store(self.directory)
        self._plan = self._store.plan()
        self._records = self._plan.pending | self._store.records()
        require(self._records, f"{directory} holds no runs.")
        self.profile = self._plan.profile
        self.experiments = list(self._plan.experiments)
        require_choice("metric", metric, self.metrics)
        self.metric = self.metrics[metric]
        if metric != "rmse":
            require(
                self.runs[metric].notna().any(), f"no run in {directory} has a value of {metric}."
            )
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
        other.metric = self.metrics[metric]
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

    def preview(self, run: str) -> Preview | None:
        """The `Preview` of the run with this `id`, or None if the folder has none."""
        if not self._usable(run):
            return None
        path = self._store.preview_path(self.record(run))
        if not path.is_file():
            return None
        with np.load(path, allow_pickle=False) as arrays:
            return Preview(**arrays)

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
