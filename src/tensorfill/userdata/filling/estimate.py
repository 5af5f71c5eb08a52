"""The error of a fill in words: the method's own estimate, or one from held-back entries."""

from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.holdout import holdouts
from tensorfill.holdout.gaps import long_gaps
from tensorfill.userdata.filling.solving import Filling

_MOST_LISTED = 12  # Columns with an error of their own.
_TRIALS = 3  # Where some gaps are long: few copies of them fit in one trial.
_FEWEST = 3  # Entries from which one sort of gap gets an error of its own.
_ENOUGH = 5000  # Entries of such copies, after which no more trials are needed.


def estimated_error(filling: Filling, gaps: Mask, notes: dict[str, Any], seed: int) -> str:
    readings = filling.safeguards.readings
    # Held-back entries copy neither a last day's padding nor a column with no reading at all.
    is_silent = readings.across(np.isnan(readings.extremes[0]))
    whole = ~filling.data.folding.fold(gaps, padding=False) | is_silent
    if whole.all():
        return "unknown, as all gaps are in columns with no reading"
    long = long_gaps(whole)
    if not is_silent.any() and (own := _own_estimate(notes, bool(long.any()))):
        return f"RMSE {own}, by {filling.method.name} on entries that it held back"
    errors, columns, are_long = _trials(filling, whole, _TRIALS if long.any() else 1, seed)
    if not len(errors):
        return "unknown, as too few values are observed to hold some back"
    tail = f", on {len(errors)} held-back entries"
    tail += ". It is unknown where a column has no reading" if is_silent.any() else ""
    if filling.safeguards.unlike_axis is None:
        rmse, mae, apart = _scores(errors, are_long, long[~whole].mean())
        return f"RMSE {rmse:.4g}{apart}, MAE {mae:.4g}{tail}"

    # Each column in its own unit. Of many, those with the largest error for their spread.
    scores, long, missing = {}, readings.by_column(long), ~readings.by_column(whole)
    for c in np.unique(columns).tolist():
        share = long[c].sum() / max(1, missing[c].sum())
        scores[c] = _scores(errors[columns == c], are_long[columns == c], share)
    worst = sorted(scores, key=lambda c: -scores[c][0] / (np.nanstd(readings.sample[c]) or 1))
    listed = ", ".join(
        f"{scores[c][0]:.4g} for {readings.named([c])}{scores[c][2]}"
        for c in sorted(worst[:_MOST_LISTED])
    )
    which = f" (the worst of {len(scores)} for their spread)" * (len(scores) > _MOST_LISTED)
    return f"RMSE {listed}{which}{tail}"


def _own_estimate(notes: dict[str, Any], has_long: bool) -> str:
    """The method's, unless it does not tell the long gaps from the short ones."""
    rmse, short, long = (notes.get(f"expected_rmse{sort}") for sort in ("", "_short", "_long"))
    if rmse is None or (has_long and long is None):
        return ""
    if has_long:
        return f"{rmse:.4g}{_apart(short, long)}"
    return f"{rmse if short is None else short:.4g}"  # Its long gap is the last day's padding.


def _trials(filling: Filling, whole: Mask, count: int, seed: int) -> tuple[Array, Array, Mask]:
    """For each held-back entry: its error, its column, and whether it lay in a long gap."""
    readings = filling.safeguards.readings
    numbers = np.broadcast_to(readings.across(np.arange(len(readings.sample))), whole.shape)
    errors, columns, are_long = np.empty(0), np.empty(0, int), np.empty(0, bool)
    for held in _holdouts(filling, whole, count, seed):
        shown, held = whole & ~held & readings.mask, held & readings.mask  # Without the spikes.
        if held.any() and shown.any() and np.count_nonzero(are_long) < _ENOUGH:
            misses = filling.trial(shown)[held].astype(np.float64) - readings.tensor[held]
            errors, columns = np.append(errors, misses), np.append(columns, numbers[held])
            are_long = np.append(are_long, long_gaps(whole & ~held)[held])
    return errors, columns, are_long


def _holdouts(filling: Filling, whole: Mask, count: int, seed: int) -> Array:
    """They lie in the columns that have gaps, and among a few unlike columns in each of those."""
    readings, sets = filling.safeguards.readings, np.zeros((count, *whole.shape), bool)
    axis, kind = readings.columns.axis if readings.columns else 0, filling.data.kind
    has_gaps = np.array([not column.all() for column in readings.by_column(whole)])
    is_listed = filling.safeguards.unlike_axis is not None and has_gaps.sum() <= _MOST_LISTED
    for columns in (np.flatnonzero(has_gaps), *np.argwhere(has_gaps & is_listed)):
        part = (*[slice(None)] * axis, columns if readings.columns else slice(None))
        if not sets[:, *part].any():
            sets[:, *part] = holdouts(whole[part], count, seed=seed, kind=kind)
    return sets


def _scores(errors: Array, are_long: Mask, share: float) -> tuple[float, float, str]:
    """RMSE and MAE for gaps of which this `share` is long, and the RMSE of either sort in words."""
    unit = np.abs(errors).max() or 1  # So that no square overflows.
    if not _FEWEST <= are_long.sum() <= len(errors) - _FEWEST:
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
