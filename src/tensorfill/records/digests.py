"""Digests of values and arrays, the same in every process."""

import hashlib
import json
from typing import Any

import numpy as np

from tensorfill.arrays import Array, blocks


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def array_digest(array: Array) -> str:
    state = hashlib.sha256(f"{array.dtype.name}{array.shape}".encode())
    for block in blocks(array):
        state.update(np.ascontiguousarray(array[block]).data)
    return state.hexdigest()[:16]
