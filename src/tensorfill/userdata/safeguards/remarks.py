"""What a user should know about the data, whichever method is to fill it."""

import numpy as np

from tensorfill.userdata.safeguards.markers import suspected_markers
from tensorfill.userdata.safeguards.readings import Readings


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
    return notices
