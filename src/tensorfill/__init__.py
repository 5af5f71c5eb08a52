"""Tensor completion methods behind one interface, and a benchmark that compares them fairly."""

from tensorfill.api import Completer, complete, get_method, list_methods
from tensorfill.contract import Completion
from tensorfill.data import About, Dataset, Given
from tensorfill.errors import TensorfillError, TensorfillWarning
from tensorfill.progress import note, report_iteration
from tensorfill.registry import (
    register,
    register_dataset,
    register_experiment,
    register_metric,
    register_pattern,
)

__all__ = [
    "About", "Completer", "Completion", "Dataset", "Given", "TensorfillError", "TensorfillWarning",
    "complete", "get_method", "list_methods", "note", "register", "register_dataset",
    "register_experiment", "register_metric", "register_pattern", "report_iteration",
]  # fmt: skip
