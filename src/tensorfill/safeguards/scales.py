"""Showing a method the data in a unit that suits it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tensorfill.algebra.units import Units
from tensorfill.arrays import Array, Mask, blocks
from tensorfill.containers import columns
from tensorfill.contract import Completion, erased
from tensorfill.safeguards.readings import Readings

Solve = Callable[[Array, Mask], Completion]
_FAR = 30  # Standard deviations from 0, beyond which a level drowns what varies around it.
_FEWEST = 10  # Readings from which a column has a level of its own.


def standardising(solve: Solve, axis: int) -> Solve:
    """`solve`, shown each slice along `axis` with mean 0 and standard deviation 1."""

    def solve_standardised(tensor: Array, mask: Mask) -> Completion:
        known, dtype = erased(tensor, mask), tensor.dtype
        units = Units.of(known, mask, axis)
        completion = solve(units.standardise(known, mask, dtype, out=known), mask)
        # A method's own estimate of its error is in no column's unit.
        notes = {
            key + "_in_deviations" * key.startswith("expected_"): fact
            for key, fact in completion.notes.items()
        }
        completion = replace(completion, notes=notes | {"standardised": columns.NOTE})
        return completion.mapped(lambda x: units.restore(x, np.float64).astype(dtype, copy=False))

    return solve_standardised


def distant_levels(readings: Readings) -> Array | None:
    """The mean, if it is far from 0 for the spread. Columns that lie far apart have their own."""
    is_read = readings.counts > 0
    if not (peak := np.nanmax(np.abs(readings.sample), initial=0)):
        return None
    sample = readings.sample[is_read] / peak
    means = np.nanmean(sample, axis=1, keepdims=True)
    if np.median(readings.counts) < _FEWEST or np.ptp(means) <= _FAR * np.nanstd(sample - means):
        means[:] = np.nanmean(sample)
    if not np.abs(means).max() > _FAR * np.nanstd(sample - means) > 0:
        return None
    levels = np.interp(np.arange(len(is_read)), np.flatnonzero(is_read), means[:, 0])
    return readings.across(peak * levels).astype(readings.tensor.dtype)


def centring(solve: Solve, level: Array) -> Solve:
    """`solve`, shown the data less `level`."""

    def solve_centred(tensor: Array, mask: Mask) -> Completion:
        return solve(tensor - level, mask).mapped(lambda x: np.add(x, level, out=x))

    return solve_centred


def keeping_readings(completion: Completion, tensor: Array, mask: Mask) -> Completion:
    """With the observed values exactly as given, whatever rounding they went through."""
    gaps, known = ~mask, erased(tensor, mask)  # Copies: the caller may change both meanwhile.

    def put_back(array: Array) -> Array:
        for rows in blocks(array):
            array[rows] = erased(array[rows], gaps[rows]) + known[rows]
        return array

    return completion.mapped(put_back)
