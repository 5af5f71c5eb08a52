"""Solving in view of the user: for the fill, and again to estimate its error."""

import sys
from typing import Any

import numpy as np
from tqdm import tqdm

from tensorfill import metrics
from tensorfill.api import Completer
from tensorfill.arrays import Array, Mask
from tensorfill.contract import Completion
from tensorfill.files.loading import Loaded
from tensorfill.holdout import holdout

_MOST_LISTED = 12  # Columns with an error of their own.


def run(method: Completer, tensor: Array, mask: Mask | None, label: str) -> Completion:
    pause = 0.1 if sys.stderr.isatty() else 10  # A log gets a line's worth, not a flood.
    with tqdm(desc=label, bar_format="{desc}: {n} iterations, {elapsed}", mininterval=pause) as bar:
        return method.run(tensor, mask, lambda *_: bar.update() and None)


def estimated_error(
    method: Completer, loaded: Loaded, tensor: Array, notes: dict[str, Any], seed: int
) -> str:
    if notes.get("expected_rmse") is not None:
        return f"RMSE {notes['expected_rmse']:.4g}, by {method.name} on entries that it held back"
    observed = ~np.isnan(tensor)
    # The padding of a last day is no gap of the user's, so the held-back entries must not copy it.
    held = holdout(~loaded.folding.fold(loaded.gaps, padding=False), seed=seed) & observed
    if not held.any() or not (observed & ~held).any():
        return "unknown, as too few values are observed to hold some back"
    trial = run(method, tensor, observed & ~held, "Estimating the error")
    if loaded.is_unlike:
        return _column_errors(loaded, tensor, trial.filled, held)
    scores = metrics.errors(tensor, trial.filled, held)
    return f"RMSE {scores['rmse']:.4g}, MAE {scores['mae']:.4g}, on {held.sum()} held-back entries"


def _column_errors(loaded: Loaded, *tensors: Array) -> str:
    """Each in its own unit. Of many columns, those with the largest error for their spread."""
    truth, filled, held = (loaded.folding.unfold(tensor).T for tensor in tensors)
    errors = {
        column: metrics.errors(truth[column], filled[column], held[column])["rmse"] or 0.0
        for column in np.flatnonzero(held.any(axis=1))
    }
    worst = sorted(errors, key=lambda column: -errors[column] / (np.nanstd(truth[column]) or 1))
    names = loaded.content.form.names
    listed = ", ".join(f"{errors[c]:.4g} for {names[c]}" for c in sorted(worst[:_MOST_LISTED]))
    which = f" (the worst of {len(errors)} for their spread)" * (len(errors) > _MOST_LISTED)
    return f"RMSE {listed}{which}, on {held.sum()} held-back entries"
