"""Tensor completion methods behind one interface, and a benchmark that compares them fairly."""

from typing import TYPE_CHECKING, Any

from tensorfill import moved as moved
from tensorfill.api import Completer, complete, get_method, list_methods, recover
from tensorfill.contract import Completion
from tensorfill.data import About, Dataset, Given
from tensorfill.errors import TensorfillError, TensorfillWarning
from tensorfill.progress import note, report_iteration, with_interval
from tensorfill.registry import (
    register,
    register_corruption,
    register_dataset,
    register_experiment,
    register_metric,
    register_pattern,
)

if TYPE_CHECKING:
    from tensorfill.interactive.calls import compare, sweep

__all__ = [
    "About", "Completer", "Completion", "Dataset", "Given", "TensorfillError", "TensorfillWarning",
    "compare", "complete", "get_method", "list_methods", "note", "recover", "register",
    "register_corruption", "register_dataset", "register_experiment", "register_metric",
    "register_pattern", "report_iteration", "sweep", "with_interval",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Who only fills gaps does not wait for Hydra, pandas and Matplotlib."""
    if name not in ("compare", "sweep"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tensorfill.interactive import calls

    return getattr(calls, name)
