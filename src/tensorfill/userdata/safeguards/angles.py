"""Quantities on a circle, such as wind direction, where 359 lies next to 0."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.contract import Completion
from tensorfill.userdata.safeguards.readings import Readings
from tensorfill.userdata.safeguards.scales import Solve
from tensorfill.userdata.safeguards.settings import as_turn, assigned

_USUAL_TURNS = (360, 2 * math.pi, 24)


def turns_of(readings: Readings, setting: Any) -> Array:
    """The size of a full turn in each column, or NaN."""
    turns = np.full(len(readings.sample), np.nan)
    for columns, value in assigned(setting, readings.columns):
        turns[columns] = as_turn(value)
    return turns


def suspected_angles(readings: Readings, turns: Array) -> list[str]:
    """Notes on columns with gaps that leave one end of a usual turn and come back at the other."""
    if not readings.columns:
        return []
    (least, most), notices = readings.extremes, []
    for turn in _USUAL_TURNS:
        start = np.where(least < 0, -turn / 2, 0)
        fits = (least > start - turn / 1000) & (most < start + 1.001 * turn) & np.isnan(turns)
        wrapping = [
            column
            for column in np.flatnonzero(fits & (most > least + 0.85 * turn)).tolist()
            if _wraps(readings.sample[column] / turn)
            and not readings.by_column(readings.mask)[column].all()
        ]
        if wrapping:
            label = readings.columns.labels[wrapping[0]]
            how = readings.advice(
                f"--circular {label}={turn:.7g}", f"circular={{{label!r}: {turn:.7g}}}"
            )
            notices.append(
                f"the values in {readings.named(wrapping)} wrap around at {turn:g}, as angles do. "
                f"To fill them on the circle, give {how}."
            )
    return notices


def _wraps(series: Array) -> bool:
    """Whether its jumps, in turns, are ordinary steps when taken the short way round."""
    series = series[~np.isnan(series)]
    if not series.size or np.mean(series == series.min()) > 0.2:  # It rests on 0, as rain does.
        return False
    steps = np.abs(np.diff(series))
    jumps, ordinary = 1 - steps[steps > 0.75], steps[steps < 0.4]
    if not ordinary.size or len(jumps) <= np.count_nonzero(np.abs(steps - 0.5) < 0.1):
        return False
    return bool(np.median(jumps) <= 3 * np.quantile(ordinary, 0.9))


def on_circle(solve: Solve, readings: Readings, turns: Array) -> Solve:
    """`solve` twice: with each angle's cosine in its place, and with its sine."""
    is_angle = readings.across(~np.isnan(turns))
    turn = readings.across(np.nan_to_num(turns, nan=1))
    start = np.where(readings.across(readings.extremes[0]) < 0, -turn / 2, 0)
    radian = turn / (2 * np.pi)

    def solve_angles(tensor: Array, mask: Mask) -> Completion:
        dtype, phase = tensor.dtype, np.where(mask, tensor, 0) / radian
        x, y = (
            solve(np.where(is_angle, part(phase), tensor).astype(dtype), mask)
            for part in (np.cos, np.sin)
        )
        angle = (np.arctan2(y.filled, x.filled) * radian - start) % turn % turn + start

        def joined(angles: Array, first: Array, second: Array) -> Array:
            return np.where(is_angle, angles, first / 2 + second / 2).astype(dtype)

        def bounds(level: float) -> tuple[Array, Array]:
            """An arc around the fill, whose ends are not wrapped, so that they stay in order."""
            (left, right), (bottom, top) = x.interval(level), y.interval(level)
            chord = np.hypot(right - left, top - bottom) / 2
            arc = 2 * np.arcsin((chord / 2).clip(0, 1)) * radian
            return joined(angle - arc, left, bottom), joined(angle + arc, right, top)

        # A method's own estimate of its error is of cosines, and in no unit of the user's.
        notes = {key: fact for key, fact in x.notes.items() if not key.startswith("expected_")}
        iterations = x.iterations + y.iterations
        filled = joined(angle, x.filled, y.filled)
        return replace(x, filled=filled, iterations=iterations, notes=notes, bounds=bounds)

    return solve_angles
