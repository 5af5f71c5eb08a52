"""Names for the things that every module passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]

KINDS = ("image", "video", "traffic", "generic")
PIXEL_KINDS = ("image", "video")
