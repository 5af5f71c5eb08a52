"""What a user should know about the data, and about a fill of it."""

import numpy as np

from tensorfill.algebra.units import Units
from tensorfill.arrays import Array
from tensorfill.contract import erased
from tensorfill.userdata.safeguards.markers import suspected_markers
from tensorfill.userdata.safeguards.readings import Readings

_MOST_FEATURES, _UNLIKE = 100, 100
_FEWEST = 8  # Entries of a slice, from which it can be called flat.


def remarks(readings: Readings) -> list[str]:
    notices = [] if readings.tensor.dtype == bool else suspected_markers(readings)
    seen = readings.by_column(readings.mask)
    unsampled = np.flatnonzero(readings.counts == 0).tolist()
    silent = [column for column in unsampled if not seen[column].any()]
    if silent:
        notices.append(
            f"there is no reading at all in {readings.named(silent)}, so the fill there is only "
            "a guess."
        )
    return notices + _unlike_slices(readings)


def _unlike_slices(readings: Readings) -> list[str]:
    """An array counts as being in one unit, but may hold several quantities along a short axis."""
    if readings.columns or readings.are_pixels:
        return []
    is_short = np.less_equal(readings.tensor.shape, _MOST_FEATURES)
    some = tuple(np.s_[:: 1 + n // (2 * _MOST_FEATURES)] for n in readings.tensor.shape)
    mask = readings.mask[some]
    for axis in np.flatnonzero(is_short).tolist():
        units = Units.of(np.where(mask, readings.tensor[some], 0.0), mask, axis)
        levels, spreads = units.centre[units.spread > 0], units.spread[units.spread > 0]
        # Counts of all sizes differ much in spread too, but have no level.
        most = _UNLIKE if (np.abs(levels) > 2 * spreads).any() else _UNLIKE**2
        if len(spreads) and max(np.ptp(levels) / 10, spreads.max()) > most * spreads.min():
            return [
                f"the slices along axis {axis} differ widely in scale, so the small ones may be "
                "filled badly. If they are in different units, standardise each, and scale the "
                "result back."
            ]
    return []


def unreached(readings: Readings, filled: Array) -> list[str]:
    """A note if wholly lost slices come out flat or far off, as a low rank leaves them."""
    for axis, length in enumerate(filled.shape):
        others = tuple(other for other in range(filled.ndim) if other != axis)
        lost, is_column = (
            ~readings.mask.any(others),
            readings.columns and readings.columns.axis == axis,
        )
        if is_column or not 0 < lost.sum() < length - 1:
            continue
        own = readings.columns.axis if readings.columns else None
        units = Units.of(erased(filled, readings.mask), readings.mask, own)
        scaled = units.standardise(filled, np.ones_like(readings.mask))
        levels, spreads = scaled.mean(others), scaled.std(others)
        usual = np.median(spreads[~lost]) * (filled.size >= _FEWEST * length)
        slack = np.ptp(levels[~lost]) / 2 + 0.5
        is_off = (levels < levels[~lost].min() - slack) | (levels > levels[~lost].max() + slack)
        is_flat = (spreads < usual / 4) & ((usual > 0.1) | (np.abs(levels) < 0.05))
        if (is_off | is_flat)[lost].mean() > 0.5:
            return [
                "whole slices, such as days or frames, have no reading, and their fill is flat or "
                "far off. The method may not reach them: compare it with others, such as interp."
            ]
    return []
