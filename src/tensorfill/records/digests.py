"""Digests of values and arrays, the same in every process."""

import hashlib
import json
import math
from typing import Any

import numpy as np

from tensorfill.arrays import Array, blocks

_encode = json.JSONEncoder(sort_keys=True).encode


def digest(*values: Any) -> str:
    return hashlib.sha256(_encode(values).encode()).hexdigest()[:16]


def array_digest(array: Array) -> str:
    state = hashlib.sha256(f"{array.dtype.name}{array.shape}".encode())
    for block in blocks(array):
        state.update(np.ascontiguousarray(array[block]).data)
    return state.hexdigest()[:16]


def snapped(value: Any) -> Any:
    """A float that misses a short decimal by rounding alone, as 0.1 + 0.2 does, is that decimal."""
    if isinstance(value, dict):
        return {key: snapped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [snapped(item) for item in value]
    if type(value) is float and math.isclose(short := float(f"{value:.9g}"), value, rel_tol=1e-13):
        return short
    return value
