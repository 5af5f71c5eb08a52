"""Names for methods, data and gaps, such that what must not be pooled never shares one."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from tensorfill.records.digests import snapped
from tensorfill.records.rows import marked
from tensorfill.registry import CLEAN


def give_names(runs: pd.DataFrame) -> None:
    """Set `label`, `data`, `gaps` and `variant`, in place."""
    runs["label"] = _each(cache(_label), runs, "label", "method", "method_origin")
    _use_first_spelling(runs, ["dataset", "dataset_params"], "data_label", "source")
    _use_first_spelling(runs, ["pattern_params"], where=runs.pattern == "file")
    asked_for = _each(lambda name, own: {"dataset": name, **own}, runs, "dataset", "dataset_params")
    runs["data"] = _with_differences(runs.data_label, asked_for)
    runs["gaps"] = _with_differences(runs.pattern, list(runs.pattern_params))
    if (runs.corruption != CLEAN).any():
        runs["gaps"] += _corruptions(runs)
    reached = runs.missing_reached.astype(float).round(3)  # A mask file ignores `missing`.
    runs["missing"] = runs.missing.where(runs.pattern != "file", reached)
    runs["variant"] = _each(_variant, runs, "method", "params", "trials")
    for label, same in runs.groupby("label", sort=False):
        if same.method.nunique() > 1 or same.groupby("trial").variant.nunique().max() > 1:
            runs.loc[same.index, "label"] = [f"{label} [{variant}]" for variant in same.variant]


def _corruptions(runs: pd.DataFrame) -> list[str]:
    """Such as " + impulse (rate=0.1)", with each parameter that any run of it sets."""
    varied = runs.groupby("corruption").corruption_params.agg(lambda x: sorted(set().union(*x)))

    def name(row: Any, corruption: str) -> str:
        values = {key: runs.at[row, f"corruption.{key}"] for key in varied[corruption]}
        settings = _settings({key: x for key, x in values.items() if x is not None and x == x})
        return f" + {corruption}" * (corruption != CLEAN) + f" ({settings})" * bool(settings)

    return list(map(name, runs.index, runs.corruption))


def _each(function: Callable[..., Any], runs: pd.DataFrame, *columns: str) -> list[Any]:
    """The function's value for each row. Going through whole rows takes many times as long."""
    return list(map(function, *(runs[column].tolist() for column in columns)))


def _label(label: str, method: str, origin: str) -> str:
    """Format 1 called our extended network by the paper's name, and kept a float's rounding."""
    label = re.sub(r"^BDTFN(?!\+)", "BDTFN+", label) if method == "bdtfn" else label
    label = re.sub(r"\d\.\d{13,}(e-?\d+)?", lambda found: str(snapped(float(found[0]))), label)
    return marked(label, origin)


def _variant(method: str, params: Mapping[str, Any], trials: int) -> str:
    return _settings({"method": method, **params, "trials": trials})


def _use_first_spelling(
    runs: pd.DataFrame, naming: list[str], *more: str, where: Any = None
) -> None:
    """Give all spellings that lead to one case, as two paths of one file do, the first of them."""
    rows = runs.index if where is None else runs.index[where]
    spellings = pd.Series(map(repr, runs.loc[rows, naming].values.tolist()), rows, object)
    first = pd.Series(rows, rows).groupby(runs.trial[rows]).transform("min")
    model = np.arange(len(runs))
    model[rows] = first.groupby(spellings).transform("min")
    for column in (*naming, *more):
        runs[column] = runs[column].to_numpy()[model]


def _with_differences(names: pd.Series, params: Sequence[Mapping[str, Any]]) -> list[str]:
    """Add to each name the parameters in which the runs of that name differ."""
    firsts: dict[str, Mapping[str, Any]] = {}
    differing: dict[str, set[str]] = defaultdict(set)
    pairs = list(zip(names.tolist(), params, strict=True))
    for name, given in pairs:
        if given != (first := firsts.setdefault(name, given)):
            differing[name] |= {key for key in {*given, *first} if given.get(key) != first.get(key)}

    def full_name(name: str, given: Mapping[str, Any]) -> str:
        own = {key: value for key, value in given.items() if key in differing[name]}
        return f"{name}, {_settings(own)}" if own else name

    return [full_name(name, given) for name, given in pairs]


def _settings(params: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in params.items())
