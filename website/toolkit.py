"""The toolkit's reference, in the sections of docs/toolkit.md."""

import inspect
import re

from tensorfill import algebra, toolkit
from website.markdown import ROOT, Files, page

_LEAD = """Toolkit
=======

These names are in `tensorfill.toolkit`. :doc:`/docs/toolkit` has a whole method that is built from
them. A *tensor* has the caller's shape and 0 in its gaps, and a mask is True where an entry is
observed. :class:`~tensorfill.algebra.Problem` is described with the :doc:`algebra <algebra>`.

.. module:: tensorfill.toolkit"""


def files() -> Files:
    guide = (ROOT / "docs/toolkit.md").read_text(encoding="utf-8")
    blocks, waiting = [_LEAD], set(toolkit.__all__) - set(algebra.__all__)
    for title, text in re.findall(r"^## (.*?)$(.*?)(?=^## |\Z)", guide, re.M | re.S):
        names = [name for name in dict.fromkeys(re.findall(r"`(\w+)", text)) if name in waiting]
        waiting -= set(names)
        if entries := [entry for name in names if (entry := _entry(name))]:
            blocks += [f"{title}\n{'-' * len(title)}", *entries]
    return {"reference/toolkit.rst": page(*blocks)}


def _entry(name: str) -> str:
    """Constants and names of types have no docstring, and so no entry."""
    if inspect.isclass(part := getattr(toolkit, name)):
        return f".. autoclass:: {name}\n   :members:"
    return f".. autofunction:: {name}" if inspect.isroutine(part) else ""
