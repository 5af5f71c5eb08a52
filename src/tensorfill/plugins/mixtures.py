"""Several corruptions as one, which applies them in turn."""

import copy
from collections import Counter
from dataclasses import field, make_dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.contract import checked_result
from tensorfill.errors import require
from tensorfill.plugins import parameters, traits


@cache
def mixture(*parts: tuple[str, type]) -> type:
    """It has its parts' fields. A shared one gets its part's name, as in `impulse_rate`."""
    classes = dict(parts)
    require(len(classes) == len(parts), "a mixture takes each corruption once.")
    defaults = {part: parameters.defaults(cls) for part, cls in parts}
    uses = Counter(key for own in defaults.values() for key in own if key != "kind")

    def spelled(part: str, key: str) -> str:
        return f"{part}_{key}".replace("-", "_") if uses[key] > 1 else key

    def built(self: Any) -> list[Any]:
        given = {x: {key: getattr(self, spelled(x, key)) for key in defaults[x]} for x in classes}
        return [parameters.build(cls, part, given[part]) for part, cls in parts]

    def corrupt(self: Any, tensor: Array, mask: Mask, rng: np.random.RandomState) -> Array:
        for part in built(self):
            tensor = checked_result(part.corrupt(tensor.copy(), mask.copy(), rng), tensor, ~mask)
        return tensor

    fields = {
        spelled(part, key): field(default_factory=partial(copy.deepcopy, value))
        for part, own in defaults.items()
        for key, value in own.items()
    }
    kinds = tuple(x for x in KINDS if all(x in traits.kinds(cls) for cls in classes.values()))
    members = {"kinds": kinds, "corrupt": corrupt, "__post_init__": built}
    return make_dataclass("Mixture", [(x, Any, y) for x, y in fields.items()], namespace=members)
