"""Values that count as data, but are of the sort that loggers write for gaps."""

import numpy as np

from tensorfill.arrays import Array, Mask

_SAMPLE = 1 << 20
_MARKERS = (0, -99999, -9999, -999.9, -999, -99, 9999, 99999)
_FEWEST = 5  # Readings from which a column can be judged.
_MOST_NAMED = 5


def suspected_markers(values: Array, gaps: Mask, columns: list[str], pooled: bool) -> list[str]:
    """Notes on them. Each of the named `columns` is judged apart, and all together if `pooled`."""
    if values.dtype == bool:
        return []
    picked = np.random.default_rng(0).integers(values.size, size=_SAMPLE)
    where = np.unravel_index(picked, values.shape) if values.size > _SAMPLE else ...
    sample = values[where][~gaps[where]].astype(np.float64)
    notices = []
    for marker in _MARKERS:
        if not (count := np.count_nonzero(sample == marker)):
            continue
        what, advice = marker or "zeros", f"If they are gaps, give --missing-value {marker}"
        if pooled and _stands_apart(sample, marker):
            notices.append(
                f"{count / sample.size:.2%} of the values are {what}, which look like gaps but "
                f"count as data. {advice}."
            )
        elif names := [
            name
            for index, name in enumerate(columns)
            if _stands_apart_in_column(values[:, index][~gaps[:, index]], marker)
        ]:
            listed = ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
            notices.append(
                f"some values of {listed} are {what}, which look like gaps but count as data. "
                f"{advice}, which applies to every column."
            )
    return notices


def _stands_apart(sample: Array, marker: float) -> bool:
    """Whether the marker is far from the other values, or far more frequent than its neighbours."""
    distances = np.abs(sample.astype(np.float64) - marker)
    count, others = np.count_nonzero(distances == 0), distances[distances > 0]
    if not count or not others.size:
        return False
    if marker:
        return bool(others.min() > np.ptp(others))
    near = max(0.05 * np.median(others), float(not (others % 1).any()))
    is_spike = count > 3 * np.count_nonzero(others <= near) + 2
    return bool(is_spike or others.min() > 0.5 * np.median(others) > near)


def _stands_apart_in_column(readings: Array, marker: float) -> bool:
    others = readings[readings != marker].astype(np.float64)
    if not _FEWEST <= len(others) < len(readings):
        return False
    if not marker and len(others) < 2 / 3 * len(readings):  # Rain and sunshine often are zero.
        return bool(np.abs(others).min() > np.ptp(others) > 0)
    return _stands_apart(readings, marker)
