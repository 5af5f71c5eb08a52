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


def distant_level(readings: Readings) -> float:
    """The mean of readings that lie far from 0 for their spread, or else 0."""
    values = readings.sample[~np.isnan(readings.sample)]
    if not (peak := np.abs(values).max(initial=0)) or not np.ptp(values / peak):
        return 0.0
    mean, deviation = (values / peak).mean(), (values / peak).std()
    return float(peak * mean) if abs(mean) > _FAR * deviation else 0.0


def centring(solve: Solve, level: float) -> Solve:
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
