"""The error of a fill in words: the method's own estimate, or one from held-back entries."""

from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.filling.solving import Job
from tensorfill.uncertainty import holdouts, long_gaps

_MOST_LISTED = 12  # Columns with an error of their own.
_TRIALS = 3  # Where some gaps are long: few copies of them fit in one trial.
_ENOUGH = 5000  # Entries of such copies, after which no more trials are needed.


def estimated_error(job: Job, gaps: Mask, notes: dict[str, Any], seed: int) -> str:
    if notes.get("expected_rmse") is not None:
        apart = _apart(notes.get("expected_rmse_short"), notes.get("expected_rmse_long"))
        by = job.method.name
        return f"RMSE {notes['expected_rmse']:.4g}{apart}, by {by} on entries that it held back"
    # The padding of a last day is no gap of the user's, so the held-back entries must not copy it.
    whole = ~job.data.folding.fold(gaps, padding=False)
    long = long_gaps(whole)
    errors, columns, are_long = _trials(job, whole, _TRIALS if long.any() else 1, seed)
    if not len(errors):
        return "unknown, as too few values are observed to hold some back"
    readings, tail = job.plan.readings, f", on {len(errors)} held-back entries"
    if job.plan.unlike_axis is None:
        share = np.count_nonzero(long) / np.count_nonzero(gaps)
        rmse, mae, apart = _scores(errors, are_long, share)
        return f"RMSE {rmse:.4g}{apart}, MAE {mae:.4g}{tail}"

    # Each column in its own unit. Of many, those with the largest error for their spread.
    scores = {}
    for column in np.unique(columns):
        own, missing = columns == column, np.count_nonzero(~readings.by_column(whole)[column])
        share = np.count_nonzero(readings.by_column(long)[column]) / max(1, missing)
        scores[column] = _scores(errors[own], are_long[own], share)
    worst = sorted(scores, key=lambda c: -scores[c][0] / (np.nanstd(readings.sample[c]) or 1))
    listed = ", ".join(
        f"{scores[c][0]:.4g} for {readings.named([c])}{scores[c][2]}"
        for c in sorted(worst[:_MOST_LISTED])
    )
    which = f" (the worst of {len(scores)} for their spread)" * (len(scores) > _MOST_LISTED)
    return f"RMSE {listed}{which}{tail}"


def _trials(job: Job, whole: Mask, count: int, seed: int) -> tuple[Array, Array, Mask]:
    """For each held-back entry: its error, its column, and whether it lay in a long gap."""
    readings = job.plan.readings
    numbers = np.broadcast_to(readings.across(np.arange(len(readings.sample))), whole.shape)
    errors, columns, are_long = np.empty(0), np.empty(0, int), np.empty(0, bool)
    for held in holdouts(whole, count, seed=seed, kind=job.data.kind):
        held = held & readings.mask
        if (
            np.count_nonzero(are_long) < _ENOUGH
            and held.any()
            and (shown := readings.mask & ~held).any()
        ):
            misses = job.trial(shown)[held].astype(np.float64) - readings.tensor[held]
            errors, columns = np.append(errors, misses), np.append(columns, numbers[held])
            are_long = np.append(are_long, long_gaps(whole & ~held)[held])
    return errors, columns, are_long


def _scores(errors: Array, are_long: Mask, share: float) -> tuple[float, float, str]:
    """RMSE and MAE for gaps of which this `share` is long, and the RMSE of either sort in words."""
    unit = np.abs(errors).max() or 1  # So that no square overflows.
    if are_long.all() or not are_long.any():
        parts, weights = [errors / unit], np.ones(1)
    else:
        parts, weights = (
            [errors[~are_long] / unit, errors[are_long] / unit],
            np.array([1 - share, share]),
        )
    squares = np.array([np.square(part).mean() for part in parts])
    mae = unit * weights @ [np.abs(part).mean() for part in parts]
    apart = _apart(*unit * np.sqrt(squares)) if len(parts) > 1 and 0 < share < 1 else ""
    return unit * np.sqrt(weights @ squares), mae, apart


def _apart(short: float | None, long: float | None) -> str:
    return (
        ""
        if short is None or long is None
        else f" ({short:.4g} in short gaps, {long:.4g} in long ones)"
    )
