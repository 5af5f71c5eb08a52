"""What a plug-in declares of itself, such as the data that it takes."""

import importlib.util
from typing import Any, NamedTuple

from tensorfill.arrays import KINDS
from tensorfill.contract import Solver
from tensorfill.errors import require, require_choice
from tensorfill.plugins.parameters import declared

# A method that lists no kinds may know only the first four. These two have a video's three axes.
_NEAREST = {"cube": "video", "volume": "video"}


class MetricFacts(NamedTuple):
    name: str
    title: str
    higher_is_better: bool


def metric_facts(cls: type, name: str) -> MetricFacts:
    return MetricFacts(
        name, str(declared(cls, "title", name)), bool(declared(cls, "higher_is_better", False))
    )


def takes_any_order(cls: type) -> bool:
    return bool(declared(cls, "any_order", False))


def denoises(cls: type) -> bool:
    """Whether a method estimates the observed entries too."""
    return bool(declared(cls, "denoises", False))


def solver(method: Any, denoise: bool) -> Solver:
    """A method that works in another way when it may change the readings has a `recover`."""
    own = getattr(method, "recover", None)
    return own if denoise and callable(own) else method.complete


def kinds(cls: type) -> tuple[str, ...]:
    """The kinds of data that a method, pattern or metric suits."""
    listed = declared(cls, "kinds", KINDS)
    listed = (listed,) if isinstance(listed, str) else tuple(listed)
    for kind in listed:
        require_choice(f"kind of {cls.__name__}", kind, KINDS)
    return listed


def kind_for(cls: type, kind: str | None) -> str | None:
    """What a method is told that the data is."""
    is_known = declared(cls, "kinds", None) and kind in kinds(cls)
    return kind if is_known or kind is None else _NEAREST.get(kind, kind)


def install_command(cls: type) -> str:
    """The command that installs what a method lacks, or nothing."""
    return _lacking(cls)[1]


def require_extras(cls: type, name: str) -> None:
    what, command = _lacking(cls)
    require(not command, f"{name} needs {what}: {command}.")


def _lacking(cls: Any) -> tuple[str, str]:
    if hasattr(cls, "_lacking"):
        return cls._lacking()
    needed = declared(cls, "requires", {})
    extras = {extra for module, extra in needed.items() if not importlib.util.find_spec(module)}
    return "an extra", f"pip install 'tensorfill[{','.join(sorted(extras))}]'" if extras else ""
