"""Values that count as data, but are of the sort that loggers write for gaps."""

from collections import defaultdict

import numpy as np

from tensorfill.arrays import Array
from tensorfill.userdata.safeguards.readings import Readings

_USUAL = (-99999, -9999, -999.9, -999, -99, 9999, 99999)  # Suspect even if they occur once.
_FEWEST = 5  # Distinct readings from which their spread can be judged.
_MOST_JUDGED = 300  # Columns that are looked at apart.
_OUTERMOST = 3  # Distinct values at each end that may be markers.


def suspected_markers(readings: Readings) -> list[str]:
    """Notes on them. Each column is judged apart, and all together if they are alike."""
    sample, notices = readings.sample, []
    pooled = [] if readings.are_unlike else _markers(sample.ravel(), readings.are_pixels)
    pooled += [0.0] * _zeros_fill_fibres(readings)
    apart = defaultdict(list)
    if len(sample) > 1:
        for column in range(0, len(sample), 1 + len(sample) // _MOST_JUDGED):
            for marker in _markers(sample[column], readings.are_pixels):
                apart[marker].append(column)
    for marker in sorted({*pooled, *apart}):
        spelled = str(readings.tensor.dtype.type(marker)).removesuffix(".0") if marker else "0"
        if marker in pooled:
            which = (
                f"{np.count_nonzero(sample == marker) / readings.counts.sum():.2%} of the values"
            )
        else:
            which = f"some values of {readings.named(apart[marker])}"
        flag = f"give --missing-value {spelled}" + ", which applies to every column" * (
            marker not in pooled
        )
        notices.append(
            f"{which} are {spelled if marker else 'zeros'}, which look like gaps but count as "
            f"data. If they are gaps, {readings.advice(flag, 'replace them with NaN')}."
        )
    return notices


def _zeros_fill_fibres(readings: Readings) -> bool:
    """As lost days do, where zeros are rare otherwise."""
    if readings.are_pixels or not (readings.sample == 0).any():
        return False
    zeros, count, axes = (readings.tensor == 0) & readings.mask, readings.mask.sum(), []
    for axis in range(zeros.ndim):
        counts = zeros.sum(axis)
        whole = counts[(counts >= _FEWEST) & (counts == readings.mask.sum(axis))].sum()
        axes += [axis] * bool(counts.sum() - whole < min(whole / 4, count / 50))
    are_nights = len(axes) > 1 or (readings.kind == "traffic" and axes != [1])
    return bool(axes) and bool(zeros.sum() < (0.2 if are_nights else 0.7) * count)


def _markers(series: Array, are_pixels: bool) -> list[float]:
    series = series[np.isfinite(series)]
    distinct, counts = np.unique(series, return_counts=True)
    with np.errstate(over="ignore", invalid="ignore"):
        found = _far_below(distinct, counts, 1) + _far_below(-distinct[::-1], counts[::-1], -1)
        if 0 in distinct and _zeros_stand_apart(series[~np.isin(series, found)], are_pixels):
            found.append(0.0)
    return found


def _far_below(distinct: Array, counts: Array, sign: int) -> list[float]:
    """Those of the lowest values that recur, with a wide empty range between them and the rest."""
    found = []
    for rank, value in enumerate(distinct[:-1][:_OUTERMOST]):
        is_usual = np.isclose(sign * value, _USUAL, rtol=1e-7).any()
        rest, count = distinct[rank + 1 :], counts[rank]
        if not value or (count < 2 and not is_usual):
            continue
        gap, steps = rest[0] - value, np.diff(rest[: 1 + len(rest) // 2])
        is_only_negative = sign > 0 and value < 0 <= rest[0] and count > 2
        if is_only_negative and _rests_on_zero(rest, counts[rank + 1 :]):
            is_far = len(rest) >= _FEWEST or gap > 3 * rest[-1] > 0  # Not -1 beside 0 and 1.
        elif len(rest) < _FEWEST:
            is_far = gap > 10 * np.abs(rest).max() > 0 or (is_usual and gap > np.ptp(rest))
        elif is_only_negative:
            is_far = gap > 3 * np.median(steps)
        else:  # The more often it recurs, the less it can be a tie by chance.
            spread = np.ptp(np.quantile(rest, [0.05, 0.95], method="nearest"))
            needed = 1 if is_usual and count < 3 else max(0.3, 8 / count**2)
            is_far = gap > max(needed * spread, 2 * steps.max())
        if is_far:
            found.append(float(sign * value))
    return found


def _rests_on_zero(distinct: Array, counts: Array) -> bool:
    """As rain and sunlight do, which leaves no room for a negative reading."""
    return bool(distinct[0] == 0 and counts[0] > max(counts.sum() / 5, 3 * counts[1:2].sum()))


def _zeros_stand_apart(series: Array, are_pixels: bool) -> bool:
    """Whether zeros are far from the other values, or far more frequent than their neighbours."""
    is_zero, sizes = series == 0, np.abs(series)
    others, count = sizes[~is_zero], np.count_nonzero(is_zero)
    if not others.size:
        return False
    usual = np.median(others)
    near = max(0.05 * usual, float(not (others % 1).any()))
    is_frequent = count > 3 * np.count_nonzero(others <= near) + 2
    if not (is_frequent or others.min() > 0.5 * usual > near):
        return False
    if are_pixels or others.min() > np.ptp(others) > 0:
        return True
    # Real zeros, as of rain or sunlight, are common, or the readings come down to meet them.
    beside = (sizes[1:] + sizes[:-1])[is_zero[1:] != is_zero[:-1]]
    has_one_sign = series.min() >= 0 or series.max() <= 0
    is_met = np.median(beside) < 0.6 * usual or np.quantile(others, 0.25) < 0.6 * usual
    return bool(count < len(series) / 3 and not (has_one_sign and is_met))
