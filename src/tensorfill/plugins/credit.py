"""Whose a method is, as it declares."""

import logging
from functools import cache
from typing import Any, NamedTuple

from tensorfill.plugins.parameters import declared

ORIGINS = ("published", "baseline", "ours")
_SYSTEMS = ("auto", "auto_published", "latc_tubal_blended", "tnn_blended")


class Credit(NamedTuple):
    origin: str  # Empty if the method does not say.
    citation: str


@cache
def credit(cls: Any) -> Credit:
    origin, citation = (str(declared(cls, name, "")) for name in Credit._fields)
    if origin not in ("", *ORIGINS):
        logging.getLogger("tensorfill").warning(
            "%s has the origin %r, which is none of %s", cls.__name__, origin, ", ".join(ORIGINS)
        )
    return Credit(origin if origin in ORIGINS else "", citation)


def is_system(method: str, cls: type | None = None) -> bool:
    """Whether it blends other methods, and so is no like rival for one of them."""
    return method in _SYSTEMS or bool(cls and declared(cls, "is_system", False) is True)
