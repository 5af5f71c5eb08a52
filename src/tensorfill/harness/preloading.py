"""Getting a method into a fork server, which loads no other plug-in unless a run asks for it."""

import base64
import importlib
import importlib.util
import logging
import pickle
from contextlib import suppress
from functools import cache, partial
from typing import Any

from threadpoolctl import threadpool_info

from tensorfill.errors import TensorfillError
from tensorfill.plugins.scopes import is_installed, place_of
from tensorfill.plugins.sources import Source
from tensorfill.records.code import pickled
from tensorfill.registry import METHODS
from tensorfill.seeding import seeded


def described_methods() -> dict[str, Any]:
    """In the owner: the arguments of `adopt`, with each method's source or else its class."""
    described: dict[str, Any] = {}
    for name in METHODS.names():
        with suppress(TensorfillError):  # A sweep that asks for it has been refused already.
            described[name] = METHODS.sources.get(name) or base64.b64encode(pickled(name)).decode()
    plain = [name for name, source in METHODS.sources.items() if source and source.is_plain]
    return {"described": described, "plain": plain}


def adopt(described: dict[str, Any], plain: list[str]) -> None:
    """In the server: know every method, and load the shipped ones, since they call each other."""
    logging.getLogger("tensorfill").addFilter(lambda entry: not entry.msg.startswith("plug-in"))
    METHODS.promise({name: partial(_load, name, how) for name, how in described.items()})
    for name in plain:
        preload(name, ())


@cache
def preload(method: str, imports: tuple[str, ...]) -> None:
    """Load the method, and the libraries that it would otherwise import on its clock."""
    with suppress(Exception, SystemExit):  # The worker will meet the error itself.
        METHODS.get(method)
    # After an edit of sys.path, a library's name may come to mean one of the user's files.
    for module in () if "sys" in imports else imports:
        with suppress(Exception, SystemExit):
            top = module.partition(".")[0]
            is_ours = top == "tensorfill" and ".loaded." not in module
            if is_ours or is_installed(place_of(importlib.util.find_spec(top)) or ""):
                importlib.import_module(module)
    threadpool_info()  # It remembers where the libraries lie, which each worker would look up.


def _load(name: str, how: list[str] | str) -> None:
    with seeded(0):  # A repository may draw its first weights as it is imported.
        if isinstance(how, list):
            METHODS.load(Source(*how))
        else:  # These bytes came from the owner's memory, and never from a file.
            METHODS.register(name)(pickle.loads(base64.b64decode(how)))
