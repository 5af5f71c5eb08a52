"""`tensorfill.compare` and `tensorfill.sweep`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from tensorfill.commands.compare import written_up
from tensorfill.comparing.comparison import Request, comparing
from tensorfill.comparing.variants import Variants
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import plain
from tensorfill.harness.sweep import ad_hoc, solve_all
from tensorfill.interactive.registration import TemporaryRegistration
from tensorfill.planning.configs import Configs
from tensorfill.planning.options import options_for
from tensorfill.planning.sweeps import Sweep, entries, expand, flattened
from tensorfill.registry import METRICS
from tensorfill.reporting.comparisons import both_errors, side_by_side
from tensorfill.reporting.report import TEMPLATES
from tensorfill.reporting.runs import are_noisy, cell, named, peak_note, quantity, repeats_note
from tensorfill.reporting.tables import Table
from tensorfill.results import Results


@dataclass(frozen=True, repr=False, eq=False)
class Outcome:
    """What one call found. It displays as its table.

    Attributes
    ----------
    runs : DataFrame
        Those of this call, with the columns of `runs.csv`.
    table : Table
        The ranking of a comparison, or the scores of a sweep.
    results : Results
        The whole folder.
    sentences : sequence of str
        A comparison's verdict in words.
    rank : int or None
        The method's rank in a comparison, if it has one.
    """

    runs: pd.DataFrame
    table: Table
    results: Results
    sentences: Sequence[str] = ()
    rank: int | None = None

    def __repr__(self) -> str:
        return "\n".join([*self.sentences, self.table.plain()])

    def _repr_html_(self) -> str:
        return TEMPLATES.get_template("notebook.html").render(vars(self))


def compare(
    method: Any,
    dataset: Any = None,
    *,
    name: str | None = None,
    rivals: Any = None,
    pattern: Any = None,
    missing: Any = None,
    seed: Any = None,
    item: Any = None,
    corruption: Any = None,
    kind: str = "generic",
    vary: Mapping[str, Sequence[Any]] | None = None,
    variants: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Outcome:
    """Rank one method against the stored runs of the others, as `tensorfill compare` does.

    Parameters
    ----------
    method : name, class, instance or function f(tensor, mask)
        `{"name": "tnn", "params": {"rho": 0.01}}` sets the parameters of one that has a name.
        For a rival, `{"name": "tnn", "tune": True}` tunes it.
    dataset, rivals, pattern, missing, seed, item, corruption : one or a list of each, optional
        By default, the cases and the rivals that have stored runs.
    name : str, optional
        What the method is called in tables.
    kind : str
        That of data which is given as bare arrays, such as `"cube"`.
    vary : dict, optional
        Values of one or two of its parameters, such as `{"rank": [2, 4, 8]}`, for a figure.
    variants : dict, optional
        The rows of an ablation table: from each name to changed parameters, or to another method.
    **settings
        `out`, `profile`, `metric`, `stored`, `tune`, `trials`, `interval`, `curve`, `fills_gb`,
        `force`, `threads`, `launcher`, `jobs`, and `show` and `limits` as dicts.

    Returns
    -------
    Outcome
        The tables, figures and LaTeX section are in `out`, by default `results/compare_NAME`.

    Examples
    --------
    >>> def median(tensor, mask):
    ...     return np.full(tensor.shape, np.median(tensor[mask]))
    >>> tensorfill.compare(median, "sample_images", profile="quick").rank  # doctest: +SKIP
    """
    with TemporaryRegistration(kind) as names:
        grid = _grid(names, dataset, pattern, corruption, items=item, missing=missing, seed=seed)
        swept = entries("method", [names.entry("method", method, name)], plain(vary or {}))
        ablated = {
            label: {"params": plain(x)} if isinstance(x, Mapping) else names.entry("method", x)
            for label, x in (variants or {}).items()
        }
        others = names.entries("method", rivals)
        asked = {"method": swept, "variants": ablated, "rivals": others, **grid, **plain(settings)}
        listed = ", ".join(f"{key}={x!r}" for key, x in asked.items() if x)
        request = Request(grid, Variants(swept, ablated), others, f"# tensorfill.compare: {listed}")
        with comparing(request, Configs(), _overrides(settings), settings) as done:
            verdict = written_up(done)
        runs = _runs_of(verdict.results, done.records)
        return Outcome(runs, verdict.ranking(), verdict.results, verdict.sentences(), verdict.rank)


def sweep(
    method: Any,
    dataset: Any = "sample_images",
    *,
    pattern: Any = None,
    missing: Any = 0.5,
    seed: Any = 0,
    item: Any = None,
    corruption: Any = None,
    kind: str = "generic",
    **settings: Any,
) -> Outcome:
    """Run every combination, as `tensorfill run -m` does.

    Each run has a process of its own, and is reused until its code or data changes.

    Parameters
    ----------
    method : one, a list, or a dict from names to methods
        Each is given as in `compare`.
    dataset, pattern, corruption : one or a list of each
        A name, `{"name": …, "params": …}`, a class or an instance. Data may be a bare array.
        The default pattern is the data's own mask, or else `random`.
    missing, seed, item : one or a list of each
        The share to hide, the seed of the mask and the method, and the data's items (by default
        all).
    kind : str
        That of data which is given as bare arrays.
    **settings
        Those of `compare`, without `profile`, `stored` and `show`, and with `preview`.

    Returns
    -------
    Outcome
        The records are in `out`, by default `results/run`.

    Examples
    --------
    >>> outcome = tensorfill.sweep(["tnn", "interp"], missing=[0.3, 0.7])  # doctest: +SKIP
    >>> outcome.runs.pivot_table("rmse", "method", "missing")  # doctest: +SKIP
    """
    with TemporaryRegistration(kind) as names:
        grid = _grid(names, dataset, pattern, corruption, items=item, missing=missing, seed=seed)
        grid["methods"] = names.entries("method", method)
        configs, cases = Configs(), Cases()
        config = configs.settings("sweep", _overrides(settings), settings)
        METRICS.get(config["metric"])
        asked = list(expand(Sweep.of(grid, config, configs), cases))
        options = options_for(config, asked)
        records = solve_all(ad_hoc(asked), options, cases)
        results = Results(Path(options.out))
        labels = {run.id: run.label for run in asked}
        runs = _runs_of(results, records).assign(label=lambda runs: runs.id.map(labels))
        return Outcome(runs, _scores(named(runs), results, config["metric"]), results)


def _grid(
    names: TemporaryRegistration, dataset: Any, pattern: Any, corruption: Any, **lists: Any
) -> dict[str, Any]:
    grid = {
        "datasets": names.entries("dataset", dataset),
        "patterns": names.entries("pattern", pattern),
        "corruptions": names.entries("corruption", corruption),
    }
    return grid | {key: plain(flattened(values)) or None for key, values in lists.items()}


def _overrides(settings: dict[str, Any]) -> list[str]:
    """Takes out the settings that choose one of Hydra's configs."""
    groups = {"profile": "profile", "launcher": "hydra/launcher"}
    return [f"{group}={settings.pop(key)}" for key, group in groups.items() if key in settings]


def _runs_of(results: Results, records: list[dict[str, Any]]) -> pd.DataFrame:
    runs = results.runs
    return runs[runs.id.isin({record["id"] for record in records})].reset_index(drop=True)


def _scores(runs: pd.DataFrame, results: Results, name: str) -> Table:
    metric = results.metrics[name]
    if name == "rmse" and are_noisy(runs) and runs.data.nunique() == 1:
        return both_errors(runs)
    return side_by_side(
        f"{quantity(runs, metric)}.",
        runs.assign(data=runs.data + ": " + runs.gaps),
        partial(cell, column=name, digits=4),
        ["Means over items.", repeats_note(runs), peak_note(runs, name)],
        highest=metric.higher_is_better,
    )
