"""Whose a method is, as it declares."""

import logging
from functools import cache
from typing import Any, NamedTuple

from tensorfill.plugins.parameters import defaults

ORIGINS = ("published", "baseline", "ours")


class Credit(NamedTuple):
    origin: str  # Empty if the method does not say.
    citation: str


@cache
def credit(cls: Any) -> Credit:
    """A parameter that happens to have one of these names is no declaration."""
    origin, citation = (
        "" if name in defaults(cls) else str(getattr(cls, name, "")) for name in Credit._fields
    )
    if origin not in ("", *ORIGINS):
        logging.getLogger("tensorfill").warning(
            "%s has the origin %r, which is none of %s", cls.__name__, origin, ", ".join(ORIGINS)
        )
    return Credit(origin if origin in ORIGINS else "", citation)
