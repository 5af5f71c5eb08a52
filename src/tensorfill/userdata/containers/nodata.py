"""The entries that hold a number which is said to mark gaps."""

import numpy as np

from tensorfill.arrays import Array, Mask

_HUGE = 1e30  # A marker beyond it is a number type's limit, which may be typed rounded.


def matches(values: Array, marker: float) -> Mask:
    with np.errstate(over="ignore"):
        if values.dtype.kind != "f" or not _HUGE < abs(marker) < np.inf:
            return values == marker
        edge = float(np.finfo(values.dtype).max)  # The marker may be the limit of a wider type.
        return np.isclose(values, np.clip(marker, -edge, edge), rtol=1e-3, atol=0)
